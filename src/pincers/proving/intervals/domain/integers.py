"""Integer operators on sets of numbers that are too large to try one by one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from math import gcd

from pincers.program.expr import Op
from pincers.proving.intervals.domain.values import (
    Span,
    Value,
    anything,
    coarsened,
    common_numbers,
    exactly,
    join,
    join_all,
    limited_to,
    mask,
    ranges,
    signed_spans,
    signed_stride,
    truth,
    wrapped,
)

_MOST_PAIRS = 64


def _pairs(left: list[Span], right: list[Span]) -> Iterator[tuple[Span, Span]]:
    if len(left) * len(right) > _MOST_PAIRS:
        left, right = coarsened(left, 8), coarsened(right, 8)
    return product(left, right)


def add(left: Value, right: Value) -> Value:
    spans = [(a + c, b + d) for (a, b), (c, d) in _pairs(list(left.spans), list(right.spans))]
    step = gcd(left.step, right.step)
    return wrapped(left.width, spans, step, left.low + right.low, *_sum_bits(left, right))


def _sum_bits(left: Value, right: Value) -> tuple[int, int]:
    """A bit is known where those of the operands are, and the least and greatest sums agree."""
    free_left, free_right = (mask(left.width) & ~each.known for each in (left, right))
    least = left.bits + right.bits
    carries = least ^ least + free_left + free_right
    return ~(carries | free_left | free_right), least


def subtract(left: Value, right: Value) -> Value:
    spans = [(a - d, b - c) for (a, b), (c, d) in _pairs(list(left.spans), list(right.spans))]
    return wrapped(left.width, spans, gcd(left.step, right.step), left.low - right.low)


def multiply(left: Value, right: Value) -> Value:
    spans = [
        _hull(a * c, a * d, b * c, b * d)
        for (a, b), (c, d) in _pairs(signed_spans(left), signed_spans(right))
    ]
    (step, residue), (other, rest) = signed_stride(left), signed_stride(right)
    stride = gcd(step * other, step * rest, other * residue)
    return wrapped(left.width, spans, stride, residue * rest)


def _hull(*numbers: int) -> Span:
    return min(numbers), max(numbers)


def _magnitudes(value: Value, signed: bool) -> list[tuple[int, list[Span]]]:
    """The spans of each sign, as that sign and the spans of their absolute values."""
    if not signed:
        return [(1, list(value.spans))]
    spans = signed_spans(value)
    negative = [(-high, -low) for low, high in reversed(spans) if high < 0]
    return [(-1, negative), (1, [span for span in spans if span[0] >= 0])]


def _divide(left: Value, right: Value, signed: bool) -> Value:
    if right.has(0):
        by_zero = [(-1, -1), (1, 1)] if signed else [(-1, -1)]
        rest = limited_to(right, [(1, mask(right.width))])
        quotients = wrapped(left.width, by_zero)
        return quotients if rest.empty else join(quotients, _divide(left, rest, signed))
    spans = [
        _hull(sign * other * (a // d), sign * other * (b // max(c, 1)))
        for sign, dividends in _magnitudes(left, signed)
        for other, divisors in _magnitudes(right, signed)
        for (a, b), (c, d) in _pairs(dividends, divisors)
        if d
    ]
    return wrapped(left.width, spans)


def _remainder(left: Value, right: Value, signed: bool) -> Value:
    spans = [
        _hull(sign * low, sign * high)
        for sign, dividends in _magnitudes(left, signed)
        for _, divisors in _magnitudes(right, signed)
        for dividend, divisor in _pairs(dividends, divisors)
        for low, high in _rests(dividend, divisor)
    ]
    step, residue = signed_stride(left) if signed else (left.step, left.low)
    divisor = signed_stride(right) if signed else (right.step, right.low)
    return wrapped(left.width, spans, gcd(step, *divisor), residue)


def _rests(dividend: Span, divisor: Span) -> list[Span]:
    (a, b), (c, d) = dividend, divisor
    if b < c:
        return [dividend]
    if c == 0:
        return [(0, b)]
    if c == d and b - a < c:
        return [(a % c, b % c)] if a % c <= b % c else [(a % c, c - 1), (0, b % c)]
    return [(0, min(b, d - 1))]


def _each_amount(shift: Callable[[Value, int], Value]) -> Callable[[Value, Value], Value]:
    def by_all(value: Value, amounts: Value) -> Value:
        possible = [amount for amount in range(value.width) if amounts.has(amount)]
        possible += [value.width] if amounts.high >= value.width else []
        return join_all(value.width, (shift(value, amount) for amount in possible))

    return by_all


def shift_left(value: Value, amount: int) -> Value:
    spans = [(low << amount, high << amount) for low, high in value.spans]
    stride = value.step << amount, value.low << amount
    return wrapped(value.width, spans, *stride, value.known << amount, value.bits << amount)


def shift_right(value: Value, amount: int) -> Value:
    spans = [(low >> amount, high >> amount) for low, high in value.spans]
    step = 1 if value.step & mask(amount) else value.step >> amount
    known = value.known >> amount
    return ranges(value.width, spans, step, value.low >> amount, known, value.bits >> amount)


def _shift_right_signed(value: Value, amount: int) -> Value:
    spans = [(low >> amount, high >> amount) for low, high in signed_spans(value)]
    return wrapped(value.width, spans, 1, 0, value.known >> amount, value.bits >> amount)


def _halves(value: Value) -> list[Span]:
    return sorted(
        (low & mask(value.width), high & mask(value.width)) for low, high in signed_spans(value)
    )


def bitwise_and(left: Value, right: Value) -> Value:
    spans = [_and_span(*pair) for pair in _pairs(_halves(left), _halves(right))]
    ones = left.bits & right.bits
    zeros = left.known & ~left.bits | right.known & ~right.bits
    return ranges(left.width, spans, known=ones | zeros, bits=ones)


def _and_span(left: Span, right: Span) -> Span:
    (a, b), (c, d) = sorted((left, right), key=lambda span: span[0] == span[1])
    free, other = mask((a ^ b).bit_length()), mask((c ^ d).bit_length())
    run = c & free
    if c == d and (run | run - 1) & free == free:  # it keeps the highest of the bits that vary
        return a & c, b & c
    return a & ~free & c & ~other, min(b, d, (a | free) & (c | other))


def invert(value: Value) -> Value:
    full = mask(value.width)
    spans = [(full - high, full - low) for low, high in value.spans]
    return ranges(value.width, spans, value.step, full - value.low, value.known, ~value.bits)


def bitwise_or(left: Value, right: Value) -> Value:
    return invert(bitwise_and(invert(left), invert(right)))


def _bitwise_xor(left: Value, right: Value) -> Value:
    spans = []
    for (a, b), (c, d) in _pairs(_halves(left), _halves(right)):
        free = mask((a ^ b | c ^ d).bit_length())
        shifted = (a == b and not a & free) or (c == d and not c & free)
        spans.append((a ^ c, b ^ d) if shifted else ((a ^ c) & ~free, a ^ c | free))
    return ranges(left.width, spans, known=left.known & right.known, bits=left.bits ^ right.bits)


def bounds(value: Value, signed: bool) -> Span:
    spans = signed_spans(value) if signed else value.spans
    return spans[0][0], spans[-1][1]


def _order(signed: bool, margin: int) -> Callable[[Value, Value], Value]:
    def compare(left: Value, right: Value) -> Value:
        (a, b), (c, d) = bounds(left, signed), bounds(right, signed)
        return truth(a + margin <= d, b + margin > c)

    return compare


def _equal(left: Value, right: Value) -> Value:
    may_differ = left.constant is None or left.constant != right.constant
    return truth(not common_numbers(left, right).empty, may_differ)


def zero_extend(value: Value, width: int) -> Value:
    return ranges(width, value.spans, value.step, value.low, value.known, value.bits)


def sign_extend(value: Value, width: int) -> Value:
    return wrapped(width, signed_spans(value), *signed_stride(value), value.known, value.bits)


def _extract(value: Value, width: int, low: int) -> Value:
    part = shift_right(value, low) if low else value
    if part.empty:
        return ranges(width, ())
    return wrapped(width, part.spans, part.step, part.low, part.known, part.bits)


def _concatenate(high: Value, low: Value) -> Value:
    width = high.width + low.width
    return add(shift_left(zero_extend(high, width), low.width), zero_extend(low, width))


def _count_bits(op: Op, value: Value, width: int) -> Value:
    possible = value.bits | mask(value.width) & ~value.known
    if op is Op.POPCOUNT:
        span = value.bits.bit_count(), possible.bit_count()
    elif op is Op.CLZ:
        span = value.width - value.high.bit_length(), value.width - value.low.bit_length()
    else:
        span = 0, value.width - (not value.has(0))
    return wrapped(width, [span])


_BINARY: dict[Op, Callable[[Value, Value], Value]] = {
    Op.ADD: add,
    Op.OFFSET: add,
    Op.SUB: subtract,
    Op.MUL: multiply,
    Op.UDIV: lambda left, right: _divide(left, right, False),
    Op.SDIV: lambda left, right: _divide(left, right, True),
    Op.UREM: lambda left, right: _remainder(left, right, False),
    Op.SREM: lambda left, right: _remainder(left, right, True),
    Op.SHL: _each_amount(shift_left),
    Op.LSHR: _each_amount(shift_right),
    Op.ASHR: _each_amount(_shift_right_signed),
    Op.AND: bitwise_and,
    Op.OR: bitwise_or,
    Op.XOR: _bitwise_xor,
    Op.EQ: _equal,
    Op.NE: lambda left, right: _bitwise_xor(_equal(left, right), exactly(1, 1)),
    Op.ULT: _order(False, 1),
    Op.ULE: _order(False, 0),
    Op.SLT: _order(True, 1),
    Op.SLE: _order(True, 0),
    Op.CONCAT: _concatenate,
}


def apply(op: Op, width: int, detail: int, *operands: Value) -> Value:
    """The results of an operator on values that have numbers and no targets."""
    if op in _BINARY:
        return _BINARY[op](*operands)
    operand = operands[0]
    if op is Op.NOT:
        return invert(operand)
    if op is Op.ZEXT:
        return zero_extend(operand, width)
    if op is Op.SEXT:
        return sign_extend(operand, width)
    if op is Op.EXTRACT:
        return _extract(operand, width, detail)
    if op in (Op.POPCOUNT, Op.CLZ, Op.CTZ):
        return _count_bits(op, operand, width)
    return anything(width)
