"""What each operator does to sets of values."""

from __future__ import annotations

from functools import lru_cache
from itertools import product, starmap
from math import prod

from pincers.logic.evaluate import meaning
from pincers.program.expr import Op
from pincers.proving.intervals.domain import floats, integers, pointers
from pincers.proving.intervals.domain.values import REMEMBERED, Value, join, nothing, one_of

FEW = 64
"""Up to so many combinations of operands are tried one by one."""


@lru_cache(REMEMBERED)
def apply(op: Op, width: int, detail: int, *operands: Value) -> Value:
    """A set that holds every result. `detail` is the `value` of the expression's node."""
    if op is Op.ITE:
        condition, then, otherwise = operands
        taken = then if condition.has(1) else nothing(width)
        return join(taken, otherwise) if condition.has(0) else taken
    if any(operand.empty for operand in operands):
        return nothing(width)
    if any(operand.targets for operand in operands):
        if (result := pointers.apply(op, width, *operands)) is not None:
            return result
        operands = tuple(map(pointers.as_numbers, operands))
    if op >= Op.FADD:
        return floats.apply(op, width, detail, *operands)
    if prod(operand.count for operand in operands) <= FEW:
        calculate = meaning(op, width, operands[-1].width, detail)
        return one_of(width, starmap(calculate, product(*(each.numbers() for each in operands))))
    return integers.apply(op, width, detail, *operands)
