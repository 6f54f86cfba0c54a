"""What an operator does to sets of values, forwards and backwards."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product

from pincers.logic.evaluate import PARTLY_SPECIFIED, meaning_of
from pincers.program.expr import Expr, Op
from pincers.proving.cegar.post.ranges import (
    FALSE,
    TRUE,
    Interval,
    Ranges,
    common,
    complement,
    everything,
    includes,
    members,
    only,
    shifted,
    signed,
    single,
    size,
    united,
    wrapped,
)

FEW = 32
"""Up to this many values are worked out one by one."""
_PIECES = 4


def image(term: Expr, operands: Sequence[Ranges]) -> Ranges:
    """All that the term can be, or more, if its operands lie in these sets."""
    op, width, first = term.op, term.width, operands[0]
    if op is Op.ZEXT:
        return first
    if op is Op.SEXT:
        return wrapped(signed(first, term.args[0].width), width)
    if op is Op.NOT:
        return _inverted(first, width)
    if op is Op.EXTRACT:
        return wrapped([(low >> term.value, high >> term.value) for low, high in first], width)
    if op is Op.ITE:
        return united(operands[1] * (first != FALSE) + operands[2] * (first != TRUE))
    if op in _COMPARISONS:
        return _compared(op, first, operands[1], term.args[0].width)
    if op is Op.ADD and (amount := single(operands[1])) is not None:
        return shifted(first, amount, width)
    if (table := _table(term, operands)) is not None:
        return united((result, result) for _, result in table)
    if op not in _BOUNDS:
        return everything(width)
    is_signed, bounds = _BOUNDS[op]
    pairs = product(*(_pieces(each, width, is_signed) for each in operands))
    return wrapped([bounds(left, right, width) for left, right in pairs], width)


def preimage(
    term: Expr, result: Ranges, operands: Sequence[Ranges]
) -> tuple[list[tuple[Expr, Ranges]], bool]:
    """Where operands must lie for the term to lie in `result`, and whether that is also enough."""
    op, width, first = term.op, term.width, term.args[0]
    if op is Op.ZEXT:
        return [(first, result)], True
    if op is Op.SEXT:
        return [(first, wrapped(signed(result, width), first.width))], True
    if op is Op.NOT:
        return [(first, _inverted(result, width))], True
    if op is Op.ADD and (amount := single(operands[1])) is not None:
        return [(first, shifted(result, -amount, width))], True
    if op is Op.EXTRACT and term.value == 0:
        extended = wrapped(signed(everything(width), width), first.width)
        if includes(everything(width), operands[0]):
            return [(first, result)], True
        if includes(extended, operands[0]):
            return [(first, wrapped(signed(result, width), first.width))], True
    if op is Op.ITE:
        for outcome, taken, other in ((TRUE, 1, 2), (FALSE, 2, 1)):
            if not common(result, operands[other]):
                return [(first, outcome), (term.args[taken], result)], True
    if op in _COMPARISONS:
        sides = _sides(op, result == TRUE, operands[0], operands[1], first.width)
        exact = any(single(each) is not None for each in operands)
        return list(zip(term.args, sides, strict=True)), exact
    if (op is Op.OR and result == FALSE) or (op is Op.AND and width == 1 and result == TRUE):
        return [(each, result) for each in term.args], True
    unknown = [index for index, each in enumerate(operands) if single(each) is None]
    if len(unknown) == 1 and (table := _table(term, operands)) is not None:
        (index,) = unknown
        fitting = (values[index] for values, outcome in table if includes(result, only(outcome)))
        return [(term.args[index], united((each, each) for each in fitting))], True
    return [], False


def _table(term: Expr, operands: Sequence[Ranges]) -> list[tuple[tuple[int, ...], int]] | None:
    """The result for each choice of operands, if there are few."""
    count = 1
    for each in operands:
        count *= size(each)
    if count > FEW or term.op in PARTLY_SPECIFIED:
        return None
    meaning = meaning_of(term)
    return [(values, meaning(*values)) for values in product(*map(members, operands))]


def _inverted(ranges: Ranges, width: int) -> Ranges:
    mask = (1 << width) - 1
    return tuple((mask - high, mask - low) for low, high in reversed(ranges))


_COMPARISONS = (Op.EQ, Op.ULT, Op.SLT)


def _hull(ranges: Ranges) -> Interval:
    return ranges[0][0], ranges[-1][1]


def _compared(op: Op, left: Ranges, right: Ranges, width: int) -> Ranges:
    if op is Op.EQ:
        if not common(left, right):
            return FALSE
        return TRUE if left == right and single(left) is not None else everything(1)
    if op is Op.SLT:
        left, right = signed(left, width), signed(right, width)
    (a, b), (c, d) = _hull(left), _hull(right)
    return TRUE if b < c else FALSE if a >= d else everything(1)


def _sides(op: Op, holds: bool, left: Ranges, right: Ranges, width: int) -> tuple[Ranges, Ranges]:
    if op is Op.EQ and holds:
        return right, left
    if op is Op.EQ:
        return (
            left if single(right) is None else complement(right, width),
            right if single(left) is None else complement(left, width),
        )
    if op is Op.SLT:
        left, right = signed(left, width), signed(right, width)
    (a, b), (c, d) = _hull(left), _hull(right)
    bounds = ((a, min(b, d - 1)), (max(c, a + 1), d)) if holds else ((max(a, c), b), (c, min(d, b)))
    return wrapped([bounds[0]], width), wrapped([bounds[1]], width)


def _pieces(ranges: Ranges, width: int, is_signed: bool) -> Ranges:
    if len(ranges) > _PIECES:
        halves = signed(ranges, width)
        signs = (tuple(p for p in halves if p[0] < 0), tuple(p for p in halves if p[0] >= 0))
        ranges = wrapped([_hull(each) for each in signs if each], width)
    return signed(ranges, width) if is_signed else ranges


def _corners(operation: Callable[[int, int], int], left: Interval, right: Interval) -> Interval:
    results = [operation(a, b) for a in left for b in right]
    return min(results), max(results)


def _truncated(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _quotient(left: Interval, right: Interval, width: int) -> Interval:
    return (0, 1 << width) if right[0] == 0 else _corners(_truncated, left, right)


def _remainder(left: Interval, right: Interval, _: int) -> Interval:
    low, high = left
    least, most = sorted(map(abs, right))
    if least == most != 0 and _truncated(low, most) == _truncated(high, most):
        base = _truncated(low, most) * most
        return low - base, high - base
    if max(-low, high) < least:
        return left
    limit = most - 1 if least else max(-low, high)  # x % 0 is x
    return (max(low, -limit), 0) if low < 0 else (0, min(high, limit))


def _shift(operation: Callable[[int, int], int]) -> Callable[[Interval, Interval, int], Interval]:
    def bounds(left: Interval, right: Interval, width: int) -> Interval:
        inside = right[0] >= 0 and right[1] < width
        return _corners(operation, left, right) if inside else (0, 1 << width)

    return bounds


def _ceiling(left: Interval, right: Interval) -> int:
    return min((1 << max(left[1], right[1]).bit_length()) - 1, left[1] + right[1])


# Whether the operands are read with a sign, and bounds on the result before it wraps.
_BOUNDS: dict[Op, tuple[bool, Callable[[Interval, Interval, int], Interval]]] = {
    Op.ADD: (True, lambda a, b, _: (a[0] + b[0], a[1] + b[1])),
    Op.SUB: (True, lambda a, b, _: (a[0] - b[1], a[1] - b[0])),
    Op.MUL: (True, lambda a, b, _: _corners(int.__mul__, a, b)),
    Op.UDIV: (False, _quotient),
    Op.SDIV: (True, _quotient),
    Op.UREM: (False, _remainder),
    Op.SREM: (True, _remainder),
    Op.SHL: (True, _shift(int.__lshift__)),
    Op.LSHR: (False, _shift(int.__rshift__)),
    Op.ASHR: (True, _shift(int.__rshift__)),
    Op.AND: (False, lambda a, b, _: (0, min(a[1], b[1]))),
    Op.OR: (False, lambda a, b, _: (max(a[0], b[0]), _ceiling(a, b))),
    Op.XOR: (False, lambda a, b, _: (0, _ceiling(a, b))),
}
