"""What integer operators make of numbers, and bounds on what they make of ranges."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import product
from math import prod

from pincers.program.expr import Op
from pincers.verification.symbolic import spans as sets
from pincers.verification.symbolic.spans import Span, Spans, everything, mask, signed

_FEW_COMBINATIONS = 128
_MOST_SPANS = 128


def _quotient(dividend: int, divisor: int) -> int:
    size = abs(dividend) // abs(divisor)
    return size if (dividend < 0) == (divisor < 0) else -size


def _signed_division(w: int, a: int, b: int) -> int:
    if not b:
        return 1 if signed(a, w) < 0 else -1
    return _quotient(signed(a, w), signed(b, w))


_MEANINGS: dict[Op, Callable[..., int]] = {
    Op.ADD: lambda w, a, b: a + b,
    Op.OFFSET: lambda w, a, b: a + b,
    Op.SUB: lambda w, a, b: a - b,
    Op.MUL: lambda w, a, b: a * b,
    Op.UDIV: lambda w, a, b: a // b if b else -1,
    Op.UREM: lambda w, a, b: a % b if b else a,
    Op.SDIV: _signed_division,
    Op.SREM: lambda w, a, b: a - b * _signed_division(w, a, b),
    Op.SHL: lambda w, a, b: a << min(b, w),
    Op.LSHR: lambda w, a, b: a >> min(b, w),
    Op.ASHR: lambda w, a, b: signed(a, w) >> min(b, w),
    Op.AND: lambda w, a, b: a & b,
    Op.OR: lambda w, a, b: a | b,
    Op.XOR: lambda w, a, b: a ^ b,
    Op.NOT: lambda w, a: ~a,
    Op.ZEXT: lambda w, a: a,
    Op.SEXT: lambda w, a: signed(a, w),
    Op.EXTRACT: lambda w, a: a,
    Op.CONCAT: lambda w, high, low: high << w | low,
    Op.POPCOUNT: lambda w, a: a.bit_count(),
    Op.CLZ: lambda w, a: w - a.bit_length(),
    Op.CTZ: lambda w, a: sets.trailing_zeros(a, w),
}
"""`w` is the width of the last operand."""


@lru_cache(1 << 15)
def bounds(op: Op, width: int, operands: Sequence[Spans], inner: int, shift: int) -> Spans:
    """All results, and exactly those if the operands are few. `inner` is the last one's width."""
    if op in (Op.EQ, Op.ULT, Op.SLT):
        return _comparison(op, operands[0], operands[1], inner)
    if op not in _MEANINGS:
        return everything(width)
    if prod(map(sets.count, operands)) <= _FEW_COMBINATIONS:
        meaning, top = _MEANINGS[op], mask(width)
        results = {meaning(inner, *each) for each in product(*map(sets.members, operands))}
        return sets.united((each >> shift & top,) * 2 for each in results)
    if op in (Op.SDIV, Op.SREM, Op.MUL, Op.ASHR, Op.SEXT):
        operands = [sets.as_signed(each, inner) for each in operands]
    if prod(map(len, operands)) > _MOST_SPANS:
        operands = [tuple(_hulls(each)) for each in operands]
    if len(operands) == 1:
        return sets.wrapped((_unary(op, each, inner, shift) for each in operands[0]), width)
    pairs = product(*operands)
    return sets.wrapped((_binary(op, a, b, inner) or (0, mask(width)) for a, b in pairs), width)


def _hulls(spans: Spans) -> Iterator[Span]:
    for side in ([s for s in spans if s[0] < 0], [s for s in spans if s[0] >= 0]):
        if side:
            yield side[0][0], side[-1][1]


def _comparison(op: Op, left: Spans, right: Spans, width: int) -> Spans:
    if op is Op.EQ:
        is_certain = left == right and left[0][0] == left[-1][1]
        return ((int(is_certain), int(bool(sets.common(left, right)))),)
    if op is Op.SLT:
        left, right = sets.as_signed(left, width), sets.as_signed(right, width)
    return ((int(left[-1][1] < right[0][0]), int(left[0][0] < right[-1][1])),)


def _unary(op: Op, span: Span, width: int, shift: int) -> Span:
    if op is Op.NOT:
        return ~span[1], ~span[0]
    return (0, width) if op in (Op.POPCOUNT, Op.CLZ, Op.CTZ) else _corners(span, (shift,), _down)


def _down(number: int, shift: int) -> int:
    return number >> shift


def _corners(left: Span, right: Sequence[int], meaning: Callable[[int, int], int]) -> Span:
    results = [meaning(a, b) for a in left for b in right]
    return min(results), max(results)


def _binary(op: Op, left: Span, right: Span, width: int) -> Span | None:
    (low, high), (least, most) = left, right
    divides, shifts = not least <= 0 <= most, 0 <= least <= most < width
    match op:
        case Op.ADD | Op.OFFSET:
            return low + least, high + most
        case Op.SUB:
            return low - most, high - least
        case Op.MUL:
            return _corners(left, right, int.__mul__)
        case Op.UDIV | Op.SDIV if divides:
            return _corners(left, right, _quotient)
        case Op.UREM | Op.SREM if divides:
            return _remainders(left, right)
        case Op.SHL if shifts:
            return low << least, high << most
        case Op.LSHR | Op.ASHR if shifts:
            return _corners(left, right, _down)
        case Op.AND:
            return 0, min(high, most)
        case Op.OR | Op.XOR:
            return max(low, least) * (op is Op.OR), mask(max(high, most).bit_length())
        case Op.CONCAT:
            return low << width | least, high << width | most
    return None


def _remainders(dividend: Span, divisor: Span) -> Span:
    low, high = dividend
    first, last = _corners(dividend, divisor, _quotient)
    if first == last and divisor[0] == divisor[1]:
        return low - first * divisor[0], high - first * divisor[0]
    largest = max(map(abs, divisor)) - 1
    return (max(low, -largest), 0) if low < 0 else (0, min(high, largest))
