"""Float operators on sets of encodings.

A set is cut into pieces: zero, the other finite numbers and infinity, of each sign. On such
pieces every operator is monotonic in each operand, so its results lie between those at the ends.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from pincers.logic.evaluate import is_specified, meaning
from pincers.program.expr import Op
from pincers.proving.intervals.domain import integers
from pincers.proving.intervals.domain.values import (
    REMEMBERED,
    Span,
    Value,
    anything,
    coarsened,
    exactly,
    join,
    limited_to,
    mask,
    ranges,
    signed_spans,
    truth,
    wrapped,
)

ORDERS = (Op.FEQ, Op.FLT, Op.FLE)
_TO_INTEGER = (Op.FLOAT_TO_SINT, Op.FLOAT_TO_UINT)
_FROM_INTEGER = (Op.SINT_TO_FLOAT, Op.UINT_TO_FLOAT)


@dataclass(frozen=True, slots=True)
class Encoding:
    """An IEEE format. A number's rank is its encoding without the sign bit, but with its sign."""

    width: int
    fraction: int

    @property
    def sign(self) -> int:
        return 1 << self.width - 1

    @property
    def infinity(self) -> int:
        return self.sign - (1 << self.fraction)

    @property
    def nans(self) -> list[Span]:
        return [
            (self.infinity + 1, self.sign - 1),
            (self.sign + self.infinity + 1, mask(self.width)),
        ]

    def may_be_nan(self, value: Value) -> bool:
        return not limited_to(value, self.nans).empty

    def ranks(self, value: Value) -> list[Span]:
        """The ranks of all but the NaNs, in order."""
        spans = limited_to(value, self.between(-self.infinity, self.infinity)).spans
        return sorted(
            (low, high) if low < self.sign else (self.sign - high, self.sign - low)
            for low, high in spans
        )

    def between(self, low: int, high: int) -> list[Span]:
        """The encodings of the numbers with these ranks."""
        positive = max(low, 0), min(high, self.infinity)
        negative = self.sign + max(-high, 0), self.sign + min(-low, self.infinity)
        return [span for span in (positive, negative) if span[0] <= span[1]]

    def hull(self, encodings: list[int]) -> list[Span]:
        """All numbers from the least of these to the greatest, where -0 is less than +0."""
        positive = [each for each in encodings if each < self.sign]
        negative = [each for each in encodings if each >= self.sign]
        if positive and negative:
            return [(0, max(positive)), (self.sign, max(negative))]
        return [(min(encodings), max(encodings))]

    def pieces(self, value: Value) -> Iterator[Span]:
        kinds = (0, 0), (1, self.infinity - 1), (self.infinity, self.infinity)
        for sign, (first, last) in product((0, self.sign), kinds):
            spans = limited_to(value, [(sign + first, sign + last)]).spans
            yield from coarsened(spans, 2)


ENCODINGS = {
    width: Encoding(width, fraction)
    for width, fraction in ((16, 10), (32, 23), (64, 52), (128, 112))
}
"""x87's format is missing, as its encodings are not in the order of their numbers."""


def apply(op: Op, width: int, detail: int, *operands: Value) -> Value:
    """The results of an operator on values that have numbers and no targets."""
    operand = operands[0]
    sign = exactly(1 << operand.width - 1, operand.width)
    if op is Op.FNEG:
        return integers.apply(Op.XOR, width, 0, operand, sign)
    if op is Op.FABS:
        return integers.bitwise_and(operand, integers.invert(sign))
    if op in _FROM_INTEGER and width in ENCODINGS:
        return _of_integers(op, width, operand)
    if op in _FROM_INTEGER or operand.width not in ENCODINGS:
        return _on_constants(op, width, detail, operands)
    encoding = ENCODINGS[operand.width]
    if op is Op.FISNAN:
        return truth(encoding.may_be_nan(operand), bool(encoding.ranks(operand)))
    if op in ORDERS:
        return _compare(op, encoding, *operands)
    if op in _TO_INTEGER:
        return _to_integers(op, width, encoding, operand)
    if width not in ENCODINGS:
        return _on_constants(op, width, detail, operands)
    return _calculate(op, ENCODINGS[width], detail, operands)


@lru_cache(REMEMBERED)
def _result(op: Op, width: int, operand_width: int, detail: int, *operands: int) -> int | None:
    result = meaning(op, width, operand_width, detail)(*operands)
    return result if is_specified(op, width, operand_width, operands, result) else None


def _on_constants(op: Op, width: int, detail: int, operands: tuple[Value, ...]) -> Value:
    numbers = [each.constant for each in operands if each.constant is not None]
    if len(numbers) < len(operands):
        return anything(width)
    result = _result(op, width, operands[0].width, detail, *numbers)
    return anything(width) if result is None else exactly(result, width)


def _calculate(op: Op, target: Encoding, detail: int, operands: tuple[Value, ...]) -> Value:
    source = ENCODINGS[operands[0].width]
    spans = list(target.nans) if any(map(source.may_be_nan, operands)) else []
    for pieces in product(*map(source.pieces, operands)):
        corners = product(*({low, high} for low, high in pieces))
        results = [_result(op, target.width, source.width, detail, *each) for each in corners]
        numbers = [each for each in results if each is not None]
        spans += target.hull(numbers) if numbers else target.nans
    return ranges(target.width, spans)


def _of_integers(op: Op, width: int, operand: Value) -> Value:
    convert = meaning(op, width, operand.width)
    spans = signed_spans(operand) if op is Op.SINT_TO_FLOAT else operand.spans
    ends = ([convert(end & mask(operand.width)) for end in span] for span in spans)
    return ranges(width, [span for pair in ends for span in ENCODINGS[width].hull(pair)])


def _to_integers(op: Op, width: int, encoding: Encoding, operand: Value) -> Value:
    if encoding.may_be_nan(operand):
        return anything(width)
    sign = 1 << width - 1 if op is Op.FLOAT_TO_SINT else 0
    spans: list[Span] = []
    for piece in encoding.pieces(operand):
        first, last = (_result(op, width, operand.width, 0, end) for end in piece)
        if first is None or last is None:
            return anything(width)
        ends = (first ^ sign) - sign, (last ^ sign) - sign
        spans.append((min(ends), max(ends)))
    return wrapped(width, spans)


def _compare(op: Op, encoding: Encoding, left: Value, right: Value) -> Value:
    holds = not ordered(op, left, right, True)[0].empty
    return truth(holds, not ordered(op, left, right, False)[0].empty)


def ordered(op: Op, left: Value, right: Value, holds: bool) -> tuple[Value, Value]:
    """What is left of both operands if the comparison has this outcome."""
    encoding = ENCODINGS[left.width]
    if op is Op.FEQ:
        return _equal(encoding, left, right, holds), _equal(encoding, right, left, holds)
    margin = int((op is Op.FLT) == holds)
    lesser, greater = (left, right) if holds else (right, left)
    below, above = encoding.ranks(lesser), encoding.ranks(greater)
    top = max((high for _, high in above), default=-encoding.sign) - margin
    bottom = min((low for low, _ in below), default=encoding.sign) + margin
    lesser = limited_to(lesser, encoding.between(-encoding.infinity, top))
    greater = limited_to(greater, encoding.between(bottom, encoding.infinity))
    if holds:
        return lesser, greater
    return _or_unordered(encoding, greater, left, right), _or_unordered(
        encoding, lesser, right, left
    )


def _or_unordered(encoding: Encoding, kept: Value, whole: Value, other: Value) -> Value:
    if encoding.may_be_nan(other):
        return whole
    return join(kept, limited_to(whole, encoding.nans))


def _equal(encoding: Encoding, value: Value, other: Value, holds: bool) -> Value:
    ranks = encoding.ranks(other)
    if holds:
        return limited_to(value, [span for each in ranks for span in encoding.between(*each)])
    if len({end for span in ranks for end in span}) != 1:
        return value
    only, infinity = ranks[0][0], encoding.infinity
    rest = encoding.between(-infinity, only - 1) + encoding.between(only + 1, infinity)
    return _or_unordered(encoding, limited_to(value, rest), value, other)
