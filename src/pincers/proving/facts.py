"""What `Invariants.facts` holds: bounds that are true whenever a run enters a block.

Facts travel between processes, where variables and objects lose their identity, so they hold
names. A `FactReader` turns them into expressions over one program's own nodes.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from pincers.engine import Invariants
from pincers.program import ProofProgram
from pincers.program.expr import Expr, Op, Variable, const, node, symbol
from pincers.program.memory import MemoryObject


class Cell(NamedTuple):
    """Bytes of an object that has a single instance."""

    object: str
    offset: int


@dataclass(frozen=True, slots=True)
class Fact:
    """Bounds on the bits of a variable, given by its name, or of a cell."""

    subject: str | Cell
    width: int
    low: int
    high: int
    """Both ends are included. A negative `low` makes the comparison signed."""
    known: int = 0
    bits: int = 0
    """The value of the bits in the mask `known`."""
    values: tuple[int, ...] = ()
    """All possible values, unsigned, if they are few."""

    def on(self, value: Expr, signed: bool = False) -> list[Expr]:
        """The fact as conditions on this value. `signed` says that `high` fits a signed type."""
        width = self.width
        if self.values:
            cases = (node(Op.EQ, 1, value, const(each, width)) for each in self.values)
            return [reduce(lambda left, right: node(Op.OR, 1, left, right), cases)]
        order, least = (Op.SLE, -(1 << width - 1)) if signed or self.low < 0 else (Op.ULE, 0)
        conditions = []
        if self.low > least:
            conditions.append(node(order, 1, const(self.low, width), value))
        if self.high < least + (1 << width) - 1:
            conditions.append(node(order, 1, value, const(self.high, width)))
        if self.known:
            masked = node(Op.AND, width, value, const(self.known, width))
            conditions.append(node(Op.EQ, 1, masked, const(self.bits, width)))
        return conditions


@dataclass(frozen=True, slots=True)
class Facts:
    """For loop heads and function entries, what holds there in every calling context.

    They speak of globals, cells and the locals of the block's function that are live there.
    """

    at: Mapping[int, tuple[Fact, ...]]
    certificate: Mapping[str, object] | None = None
    """An inductive invariant that implies them."""


class CellFact(NamedTuple):
    """`condition` holds once `value` stands for what a load from this place would give."""

    object: MemoryObject
    offset: int
    value: Variable
    condition: Expr


class FactReader:
    """The facts of a board, for one program."""

    def __init__(self, program: ProofProgram, invariants: Iterable[Invariants]) -> None:
        self._facts = [each.facts for each in invariants if isinstance(each.facts, Facts)]
        self._objects = {each.name: each for each in program.objects}
        self._variables = {variable.name: variable for variable in program.globals}
        for function in program.functions.values():
            self._variables.update((variable.name, variable) for variable in function.locals)

    def blocks(self) -> set[int]:
        """The blocks about which something is known."""
        return {block for facts in self._facts for block in facts.at}

    def conditions(self, block: int) -> list[Expr]:
        """Width-1 expressions over variables that hold on entry to the block."""
        return [
            condition
            for fact in self._at(block)
            if isinstance(fact.subject, str)
            for condition in fact.on(self._variables[fact.subject])
        ]

    def cells(self, block: int) -> list[CellFact]:
        """What holds of memory on entry to the block."""
        found: list[CellFact] = []
        for fact in self._at(block):
            if isinstance(fact.subject, Cell):
                name, offset = fact.subject
                value = symbol(f"{name}+{offset}", fact.width)
                owner = self._objects[name]
                found += (CellFact(owner, offset, value, each) for each in fact.on(value))
        return found

    def _at(self, block: int) -> Iterable[Fact]:
        return dict.fromkeys(fact for facts in self._facts for fact in facts.at.get(block, ()))
