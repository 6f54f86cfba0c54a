"""Moves comparisons below the choices that merging has made.

`(c ? a : b) < x` becomes `c ? a < x : b < x`. Programs that mostly copy and count then compare the
same few pairs everywhere, and the solver reasons about single bits instead of words.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from pincers.logic.build import and_, apply, is_false, ite, or_, truth
from pincers.program.expr import Expr, Op
from pincers.proving.encoding.algebra import Algebra
from pincers.proving.encoding.shapes import bottom_up

_COMPARISONS = frozenset({Op.EQ, Op.ULT, Op.SLT})
_MOST_VALUES = 32
_MOST_SYMBOLIC = 6
_MOST_PAIRS = 64


class Alternatives(NamedTuple):
    """Exactly one of the conditions holds."""

    values: dict[Expr, Expr]
    """Values that an expression can have, each with the condition under which it does."""
    other: Expr
    """The condition under which it has one that is not listed."""


class Lifter:
    """Rewrites expressions for the solver, and remembers what each became."""

    def __init__(self, algebra: Algebra | None = None) -> None:
        self._algebra = algebra
        self.lifted: dict[Expr, Expr] = {}
        self._alternatives: dict[Expr, Alternatives] = {}
        self._ages: dict[Expr, int] = {}

    def lift(self, root: Expr) -> Expr:
        return bottom_up(root, self.lifted, lambda expr: expr.args, self._rebuild)

    def _rebuild(self, expr: Expr, args: list[Expr]) -> Expr:
        if not args:
            return expr
        plain = apply(expr.op, expr.width, *args, value=expr.value)
        if expr.op not in _COMPARISONS:
            return plain
        if self._algebra and expr.op is Op.EQ and (normal := self._algebra.equation(*args)):
            return normal
        operands = [bottom_up(arg, self._alternatives, _operands, self._split) for arg in args]
        if _pairs(operands) > _MOST_PAIRS:
            return plain
        outcomes, other = _combine(expr, operands)
        if len(outcomes) == 1 and is_false(other):
            return next(iter(outcomes))
        return or_(*(and_(when, holds) for holds, when in outcomes.items()), and_(other, plain))

    def _split(self, expr: Expr, operands: list[Alternatives]) -> Alternatives:
        if expr.op is Op.ITE:
            return self._oldest(_choose(expr.args[0], *operands))
        if operands and _pairs(operands) <= _MOST_PAIRS:
            constant = [all(value.op is Op.CONST for value in each.values) for each in operands]
            counts = expr.op is Op.ADD and expr.args[1].op is Op.CONST
            if all(constant) or counts or expr.op in (Op.ZEXT, Op.SEXT):
                return self._oldest(_combine(expr, operands))
        return self._oldest(Alternatives({expr: truth(True)}, truth(False)))

    def _oldest(self, found: Alternatives) -> Alternatives:
        """A few of the values. Those that a counter has first are the likeliest to be possible."""
        ages, (values, other) = self._ages, found
        kept: dict[Expr, Expr] = {}
        symbolic = 0
        for value in sorted(values, key=lambda value: ages.setdefault(value, len(ages))):
            symbolic += value.op is not Op.CONST
            if len(kept) < _MOST_VALUES and (value.op is Op.CONST or symbolic <= _MOST_SYMBOLIC):
                kept[value] = values[value]
            else:
                other = or_(other, values[value])
        return Alternatives(kept, other)


def _operands(expr: Expr) -> Sequence[Expr]:
    if expr.op is Op.ITE:
        return expr.args[1:]
    return () if expr.width == 1 or expr.op >= Op.FADD else expr.args


def _pairs(operands: list[Alternatives]) -> int:
    return math.prod(len(each.values) for each in operands)


def _choose(condition: Expr, then: Alternatives, otherwise: Alternatives) -> Alternatives:
    never = truth(False)
    values = {
        value: ite(condition, then.values.get(value, never), otherwise.values.get(value, never))
        for value in then.values | otherwise.values
    }
    return Alternatives(values, ite(condition, then.other, otherwise.other))


def _combine(expr: Expr, operands: list[Alternatives]) -> Alternatives:
    values: dict[Expr, Expr] = {}
    for choice in product(*(each.values.items() for each in operands)):
        value = apply(expr.op, expr.width, *(value for value, _ in choice), value=expr.value)
        when = and_(*(when for _, when in choice))
        values[value] = or_(values[value], when) if value in values else when
    return Alternatives(values, or_(*(each.other for each in operands)))
