"""What an expression's own structure says about its values, without a solver."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from pincers.logic.evaluate import meaning_of
from pincers.program.expr import Expr, Op

Result = TypeVar("Result")
Values = frozenset[int]

_MOST_VALUES = 32
_MOST_COMBINATIONS = 128
_BOTH: Values = frozenset((0, 1))


def bottom_up(
    root: Expr,
    cache: dict[Expr, Result],
    parts: Callable[[Expr], Sequence[Expr]],
    compute: Callable[[Expr, list[Result]], Result],
) -> Result:
    """Compute a result for the root from those of its parts, each only once."""
    pending = [] if root in cache else [root]
    while pending:
        expr = pending.pop()
        needed = parts(expr)
        if missing := [part for part in needed if part not in cache]:
            pending += (expr, *missing)
        elif expr not in cache:
            cache[expr] = compute(expr, [cache[part] for part in needed])
    return cache[root]


def outcomes(expr: Expr, operands: Sequence[Values | None]) -> Values | None:
    """The values of an integer operation on these operands; None if they may be many."""
    sets = [values for values in operands if values is not None]
    if len(sets) < len(operands) or math.prod(map(len, sets)) > _MOST_COMBINATIONS:
        return None
    return frozenset(itertools.starmap(meaning_of(expr), itertools.product(*sets)))


class Stride(NamedTuple):
    """The value is `residue` modulo `step`, a power of two."""

    step: int
    residue: int


class Shapes:
    """The possible values and the stride of each expression, worked out once."""

    def __init__(self) -> None:
        self._values: dict[Expr, Values | None] = {}
        self._strides: dict[Expr, Stride] = {}

    def values(self, expr: Expr) -> Values | None:
        """All possible values, if they are few."""
        return bottom_up(expr, self._values, _data_operands, _values)

    def stride(self, expr: Expr) -> Stride:
        return bottom_up(expr, self._strides, _data_operands, _stride)

    def at_most(self, expr: Expr, limit: int) -> bool:
        values = self.values(expr)
        return values is not None and max(values) <= limit


def _data_operands(expr: Expr) -> Sequence[Expr]:
    if expr.width == 1 or expr.op >= Op.FADD:
        return ()
    return expr.args[1:] if expr.op is Op.ITE else expr.args


def _values(expr: Expr, operands: list[Values | None]) -> Values | None:
    if expr.op is Op.CONST:
        return frozenset((expr.value,))
    if not operands:
        return _BOTH if expr.width == 1 else None
    if expr.op is Op.ITE:
        then, otherwise = operands
        if then is None or otherwise is None:
            return None
        found: Values | None = otherwise if then <= otherwise else then | otherwise
    else:
        found = outcomes(expr, operands)
    return found if found is not None and len(found) <= _MOST_VALUES else None


def _stride(expr: Expr, operands: list[Stride]) -> Stride:
    op, whole = expr.op, 1 << expr.width
    if op is Op.CONST:
        return Stride(whole, expr.value)
    if not operands:
        return Stride(1, 0)
    (step, residue), (other_step, other) = operands[0], operands[-1]
    if op is Op.ITE:
        step = math.gcd(step, other_step, residue - other)
    elif op is Op.MUL:
        step = math.gcd(step * other_step, step * other, other_step * residue, whole)
        residue *= other
    elif op is Op.SHL and other_step == whole and other < expr.width:
        step, residue = step << other, residue << other
    elif op in (Op.ADD, Op.OFFSET, Op.SUB):
        step, residue = min(step, other_step), meaning_of(expr)(residue, other)
    elif op not in (Op.ZEXT, Op.SEXT, Op.EXTRACT) or expr.value:
        step = 1
    step = min(step, whole)
    return Stride(step, residue % step)
