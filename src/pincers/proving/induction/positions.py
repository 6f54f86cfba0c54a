"""An offset into an object as an index, a stride and an offset within the element."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import reduce

from pincers.logic.build import add, apply, resize
from pincers.logic.evaluate import signed
from pincers.program.expr import Expr, Op, const

_MOST_PARTS = 40


@dataclass(frozen=True, slots=True)
class Position:
    """`index * stride + offset`, where the offset is less than the stride."""

    index: Expr
    stride: int
    offset: int


def position_of(offset: Expr) -> Position | None:
    factors, constant = _linear(offset)
    if not factors:
        return None
    stride = math.gcd(*factors.values())
    whole, rest = divmod(constant, stride)
    index = _sum({term: factor // stride for term, factor in factors.items()}, whole, offset.width)
    return Position(index, stride, rest)


def solved(index: Expr, unknown: Expr, value: Expr) -> Expr | None:
    """The unknown for which the index has this value, if nothing wraps."""
    factors, constant = _linear(index)
    for term, factor in factors.items():
        is_resized = term.op in (Op.SEXT, Op.ZEXT, Op.EXTRACT) and term.args[0] is unknown
        if abs(factor) == 1 and (term is unknown or is_resized):
            others = {other: -factor * each for other, each in factors.items() if other is not term}
            found = _sum({value: factor, **others}, -factor * constant, index.width)
            return resize(found, unknown.width, with_sign=True)
    return None


def _linear(root: Expr) -> tuple[dict[Expr, int], int]:
    """The factor of each term that is no sum or multiple, and the constant."""
    factors, constant, pending = Counter[Expr](), 0, [(root, 1)]
    for count, (expr, factor) in enumerate(pending):
        last = expr.args[-1] if expr.args and count < _MOST_PARTS else None
        if expr.op is Op.CONST:
            constant += factor * expr.value
        elif last and expr.op in (Op.ADD, Op.SUB):
            pending += [(expr.args[0], factor), (last, factor if expr.op is Op.ADD else -factor)]
        elif last and expr.op is Op.MUL and last.op is Op.CONST:
            pending.append((expr.args[0], factor * last.value))
        else:
            factors[expr] += factor
    modulus = 1 << root.width
    kept = {term: signed(f % modulus, root.width) for term, f in factors.items() if f % modulus}
    return kept, signed(constant % modulus, root.width)


def _sum(factors: dict[Expr, int], constant: int, width: int) -> Expr:
    terms = (apply(Op.MUL, width, term, const(factor, width)) for term, factor in factors.items())
    return add(reduce(add, terms), const(constant, width))
