"""Pointers as cases of an object and an offset, so that formulas rarely mention an address."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from pincers.logic.addresses import extent, never_overlap
from pincers.logic.build import add, and_, apply, eq, is_false, ite, not_, or_, truth
from pincers.program.expr import Address, Expr, Op, const
from pincers.program.memory import MemoryObject
from pincers.proving.encoding.shapes import Shapes, bottom_up
from pincers.proving.encoding.unknowns import SHARED_ADDRESS, Unknowns

_MOST_CASES = 256
_MOST_PAIRS = 1024


class Bare(Enum):
    """Bases that are no object. The offset from them is the address itself."""

    NULL = auto()
    UNKNOWN = auto()


class Case(NamedTuple):
    """When a pointer has a certain base, and how far it then is from there."""

    condition: Expr
    offset: Expr


Base = Address | Bare
Cases = dict[Base, Case]
"""Exactly one of the conditions holds."""


class Pointers:
    """Traces pointers back to their objects, and compares them by those."""

    def __init__(
        self,
        null_range: int,
        shapes: Shapes,
        unknowns: Unknowns,
        is_live: Callable[[MemoryObject], bool],
    ) -> None:
        self._null_range = null_range
        self._shapes = shapes
        self._unknowns = unknowns
        self._is_live = is_live
        self._cases: dict[Expr, Cases | None] = {}

    def cases(self, pointer: Expr) -> Cases:
        return self._traced(pointer) or _bare(pointer)

    def combine(self, op: Op, left: Expr, right: Expr) -> Expr | None:
        """A comparison or difference of pointers by their cases; None if that does not help."""
        if not (self._traced(left) or self._traced(right)):
            return None
        first, second = self.cases(left), self.cases(right)
        if op in (Op.EQ, Op.NE) and len(first) * len(second) <= _MOST_PAIRS:
            same = self._equal(first, second)
            return same if op is Op.EQ else not_(same)
        base = next(iter(first))
        if not (isinstance(base, Address) and first.keys() == second.keys() == {base}):
            return None
        offsets = first[base].offset, second[base].offset
        if op is Op.SUB:
            return apply(op, left.width, *offsets)
        inside = all(self._shapes.at_most(offset, extent(base.target)) for offset in offsets)
        return apply(op, 1, *offsets) if inside and op in (Op.ULT, Op.ULE) else None

    def _equal(self, first: Cases, second: Cases) -> Expr:
        ways = []
        for base, (condition, offset) in first.items():
            for other, (other_condition, other_offset) in second.items():
                same = self._same_place(base, offset, other, other_offset)
                if not is_false(same):
                    ways.append(and_(same, condition, other_condition))
        return or_(*ways)

    def _same_place(self, base: Base, offset: Expr, other: Base, other_offset: Expr) -> Expr:
        if not isinstance(base, Address):
            base, offset, other, other_offset = other, other_offset, base, offset
        if base is other or not isinstance(base, Address):
            return eq(offset, other_offset)
        if not isinstance(other, Address):
            if is_false(other_offset) and self._shapes.at_most(offset, extent(base.target)):
                return truth(False)
            return eq(add(base, offset), other_offset)
        first, second = base.target, other.target
        apart = never_overlap(first, second) or (self._is_live(first) and self._is_live(second))
        inside = self._shapes.at_most(offset, extent(first) - 1)
        if apart and inside and self._shapes.at_most(other_offset, extent(second) - 1):
            return truth(False)
        same = eq(add(base, offset), add(other, other_offset))
        self._unknowns.expect(SHARED_ADDRESS, same, not_(same))
        return same

    def _traced(self, pointer: Expr) -> Cases | None:
        return bottom_up(pointer, self._cases, _pointer_operands, self._trace)

    def _trace(self, expr: Expr, operands: list[Cases | None]) -> Cases | None:
        if isinstance(expr, Address):
            return {expr: Case(truth(True), const(0, expr.width))}
        if expr.op is Op.ITE and any(operands):
            condition, then, otherwise = expr.args
            merged = _choose(condition, operands[0] or _bare(then), operands[1] or _bare(otherwise))
            return merged if len(merged) <= _MOST_CASES else None
        if expr.op is Op.OFFSET and is_false(expr.args[0]):
            return {Bare.NULL: Case(truth(True), expr.args[1])}
        if not operands or operands[0] is None:
            return None
        moved = {
            base: Case(condition, add(offset, expr.args[1]))
            for base, (condition, offset) in operands[0].items()
        }
        if expr.op is Op.OFFSET:
            return moved
        # Arithmetic on an address as a number may lead anywhere, even from null to an object.
        stays = all(
            self._shapes.at_most(
                offset, extent(base.target) if isinstance(base, Address) else self._null_range - 1
            )
            for base, (_, offset) in moved.items()
            if base is not Bare.UNKNOWN
        )
        return moved if stays else None


def _pointer_operands(expr: Expr) -> Sequence[Expr]:
    if expr.op is Op.ITE:
        return expr.args[1:]
    return expr.args[:1] if expr.op in (Op.OFFSET, Op.ADD) else ()


def _bare(pointer: Expr) -> Cases:
    return {Bare.NULL if is_false(pointer) else Bare.UNKNOWN: Case(truth(True), pointer)}


def _choose(condition: Expr, then: Cases, otherwise: Cases) -> Cases:
    merged: Cases = {}
    for base in then | otherwise:
        first, second = then.get(base), otherwise.get(base)
        if first and second:
            merged[base] = Case(*(ite(condition, a, b) for a, b in zip(first, second, strict=True)))
        elif first:
            merged[base] = Case(and_(condition, first.condition), first.offset)
        elif second:
            merged[base] = Case(and_(not_(condition), second.condition), second.offset)
    return merged
