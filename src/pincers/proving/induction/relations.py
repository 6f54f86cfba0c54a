"""The cutpoints where the abstraction forgets values, and so needs an invariant."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pincers.logic.build import add, apply
from pincers.program.expr import Expr, Op, Variable, const
from pincers.program.memory import MemoryObject
from pincers.proving.encoding.machine import Machine
from pincers.proving.encoding.memory import Cell
from pincers.proving.encoding.state import State


class Cutpoint(NamedTuple):
    """A loop in its calling context, or the entry or exit of a summarised function."""

    kind: Literal["loop", "entry", "exit"]
    block: int
    """The loop's head, or the function's entry."""
    calls: tuple[int, ...] = ()
    """For a loop, where the calls that it is inlined in go on."""


@dataclass(frozen=True, slots=True)
class Element:
    """The bytes at `index * stride + offset`, in an invariant that holds for every index."""

    instance: MemoryObject
    stride: int
    offset: int


class Quantity(NamedTuple):
    """Something that an invariant may speak of."""

    subject: Variable | Cell | Element | None
    """None is the function's result."""
    width: int
    old: bool = False
    """Its value when the loop or the call began."""


@dataclass(frozen=True, slots=True)
class Moment:
    """A visit of a cutpoint."""

    now: State
    before: State
    result: Expr | None = None

    def value(self, quantity: Quantity, machine: Machine, index: Expr | None = None) -> Expr:
        state, subject = self.before if quantity.old else self.now, quantity.subject
        if isinstance(subject, Cell):
            return machine.memory.cell(state, subject)
        if isinstance(subject, Element):
            assert index is not None
            start = apply(Op.MUL, index.width, index, const(subject.stride, index.width))
            offset = add(start, const(subject.offset, index.width))
            return machine.memory.at(state, subject.instance, offset, quantity.width)
        if subject is not None:
            return machine.read(subject, state)
        return self.result or machine.unknowns.fresh(quantity.width)


class Use(NamedTuple):
    """Runs go on from this moment only if `holds`, a symbol that stands for the invariant."""

    holds: Expr
    moment: Moment


@dataclass(eq=False)
class Relation:
    """The invariant of one cutpoint. It is assumed at each use and must hold at each obligation."""

    cutpoint: Cutpoint
    rounds: tuple[int, ...] = ()
    """For a loop: the round of each loop around it, and its own, when it forgets."""
    footprint: dict[MemoryObject, frozenset[tuple[int, int]]] = field(default_factory=dict)
    """For a loop: the objects that it may write but that are forgotten only in these spans."""
    uses: list[Use] = field(default_factory=list)
    obligations: list[Moment] = field(default_factory=list)
    loads: slice = field(default_factory=lambda: slice(0))
    """The stretch of `Memory.loaded` that the loop or the function added."""
    accesses: slice = field(default_factory=lambda: slice(0))
    """The same for `Memory.accesses`."""
    conditions: slice = field(default_factory=lambda: slice(0))
    """The same for `Executor.conditions`."""


class Invariant(NamedTuple):
    """A condition over quantities."""

    condition: Expr
    quantities: Mapping[Variable, Quantity]
    """What the condition's variables stand for, apart from the bound index."""
