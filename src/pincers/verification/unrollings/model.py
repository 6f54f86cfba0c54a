"""An unrolling as read from its certificate."""

from __future__ import annotations

from typing import NamedTuple

from pincers.certificates.subjects import Count, Saved
from pincers.errors import DamagedData
from pincers.program.expr import Expr
from pincers.program.memory import MemoryObject
from pincers.verification.symbolic.structure import Structure
from pincers.verification.tables import Document, Tables, number, reading

Conditions = list[list[Expr]]
Stretches = list[tuple[int, int]]
"""Offsets and sizes."""
Footprint = dict[MemoryObject, Stretches]
"""For some objects, all the bytes of their instances that a loop changes."""

_LARGEST = 1 << 31


class Where(NamedTuple):
    """One stay in a loop."""

    head: int
    calls: tuple[int, ...]
    outer_rounds: tuple[int, ...]


class Induction(NamedTuple):
    """The invariant that closes one stay in a loop."""

    round: int
    """The one at whose start all that the loop changes is forgotten."""
    holds: Conditions
    footprint: Footprint


class Summary(NamedTuple):
    """The precondition and the postcondition that replace the calls of a function."""

    before: Conditions
    after: Conditions


class Lemma(NamedTuple):
    """An inductive invariant of its own, and the facts that are said to follow from it."""

    invariant: Document
    facts: dict[int, Conditions]


class Unrolling:
    """The bounds, inductions, summaries and lemmas of a certificate."""

    def __init__(self, document: Document, structure: Structure) -> None:
        self.tables = tables = Tables(document, structure)
        self._objects = {each.name: each for each in structure.program.objects}
        self._end_of_memory = 1 << structure.program.target.pointer_bits
        if any(isinstance(leaf, Saved | Count) for leaf in tables.leaves):
            raise DamagedData("leaves: only a graph can speak of saved locals and counts")
        with reading("limits"):
            self.k, self.recursion = (number(document[key], _LARGEST) for key in ("k", "recursion"))
            self.rounds = {tables.block(at): number(n, _LARGEST) for at, n in document["rounds"]}
        with reading("loops"):
            self.inductions = dict(map(self._induction, document["loops"]))
        with reading("summaries"):
            self.summaries = {
                structure.program.functions[each["function"]].name: Summary(
                    tables.conditions(each["before"]), tables.conditions(each["after"])
                )
                for each in document["summaries"]
            }
        with reading("lemmas"):
            self.lemmas = [
                Lemma(
                    dict(each["invariant"]),
                    {tables.block(at): tables.conditions(holds) for at, holds in each["facts"]},
                )
                for each in document["lemmas"]
            ]

    def _induction(self, listed: Document) -> tuple[Where, Induction]:
        *outer, own = (number(each, _LARGEST) for each in listed["rounds"])
        if own < self.k:
            raise DamagedData(f"loops: {self.k}-induction needs {self.k} rounds before it")
        calls = tuple(map(self.tables.block, listed["calls"]))
        where = Where(self.tables.block(listed["head"]), calls, tuple(outer))
        footprint = {
            self._objects[name]: [self._stretch(*each) for each in stretches]
            for name, stretches in listed["footprint"].items()
        }
        return where, Induction(own, self.tables.conditions(listed["holds"]), footprint)

    def _stretch(self, offset: object, size: object) -> tuple[int, int]:
        start = number(offset, self._end_of_memory)
        return start, number(size, min(self._end_of_memory - start + 1, self._end_of_memory), 1)
