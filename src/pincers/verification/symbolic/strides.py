"""Congruences that hold of an unsigned number."""

from __future__ import annotations

from collections.abc import Sequence
from math import gcd
from typing import NamedTuple

from pincers.program.expr import Op
from pincers.verification.symbolic.spans import Span, Spans


class Stride(NamedTuple):
    """The number is `residue` modulo `modulus`."""

    modulus: int
    """0 for the residue alone."""
    residue: int

    def is_within(self, modulus: int, residue: int) -> bool:
        return self.modulus % modulus == 0 == (self.residue - residue) % modulus

    def trimmed(self, spans: Spans) -> Spans:
        """The spans with their ends moved inwards to numbers that fit."""
        modulus, residue = self
        if modulus <= 1:
            return spans
        moved = ((a + (residue - a) % modulus, b - (b - residue) % modulus) for a, b in spans)
        return tuple(span for span in moved if span[0] <= span[1])


ANY_STRIDE = Stride(1, 0)


def stride_of(op: Op, inner: int, width: int, operands: Sequence[tuple[Stride, Spans]]) -> Stride:
    """Of an operator's result. `inner` is the width of its last operand."""
    if op is Op.ITE:
        (first, _), (second, _) = operands[1:]
        return Stride(gcd(first[0], second[0], first[1] - second[1]), first.residue)
    if op is Op.ZEXT:
        return operands[0][0]
    if op is Op.AND:
        return Stride(max(gcd(*stride, 1 << width) for stride, _ in operands), 0)
    if op is Op.SEXT:
        return Stride(gcd(operands[0][0].modulus, 1 << inner), operands[0][0].residue)
    if op is Op.SHL and not operands[1][0].modulus and operands[1][0].residue < width:
        factor = 1 << operands[1][0].residue
        op, operands = Op.MUL, [operands[0], (Stride(0, factor), ((factor, factor),))]
    if op not in (Op.ADD, Op.OFFSET, Op.SUB, Op.MUL):
        return ANY_STRIDE
    ((m, r), left), ((n, s), right) = (_nearest_zero(*each, width) for each in operands)
    if op is Op.MUL:
        modulus, residue = gcd(m * n, m * s, n * r), r * s
        ends = [a * b for a in left for b in right]
    else:
        sign = -1 if op is Op.SUB else 1
        modulus, residue = gcd(m, n), r + sign * s
        ends = [a + sign * b for a in left for b in right]
    if (turn := min(ends) >> width) == max(ends) >> width:
        return Stride(modulus, residue - (turn << width))
    return Stride(gcd(modulus, 1 << width), residue)


def _nearest_zero(stride: Stride, spans: Spans, width: int) -> tuple[Stride, Span]:
    """Read as negative numbers if all are."""
    shift = spans[0][0] >> width - 1 << width
    return Stride(stride[0], stride[1] - shift), (spans[0][0] - shift, spans[-1][1] - shift)
