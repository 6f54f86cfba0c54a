"""Guesses for a product that must equal a constant, which a solver can hardly factorise."""

from __future__ import annotations

from math import isqrt
from typing import NamedTuple

import numpy as np

from pincers.logic.evaluate import signed
from pincers.native.tracing.trace import Trace
from pincers.program.expr import Op

_LARGEST_DIVISOR = 1 << 22
_MAX_DIVISORS = 32


class Factors(NamedTuple):
    labels: tuple[int, ...]
    """The two operands of the product."""
    pairs: list[tuple[int, int]]
    """Values for them that give the constant without wrapping."""


def factors_for(trace: Trace, condition: int) -> Factors | None:
    """None unless the condition is `p * q == constant`."""
    op, _, sides, _ = trace.node(condition)
    if op is not Op.EQ:
        return None
    (left, width, operands, _), (right, _, _, bits) = map(trace.node, sides)
    if (left, right) != (Op.MUL, Op.CONST) or trace.node(operands[1])[0] is Op.CONST or not bits:
        return None
    product = signed(bits, width)
    trials = np.arange(1, min(isqrt(abs(product)), _LARGEST_DIVISOR) + 1, dtype=np.uint64)
    divisors = trials[np.uint64(abs(product)) % trials == 0][-_MAX_DIVISORS:].tolist()
    pairs = [(each, product // each) for divisor in divisors for each in (divisor, -divisor)]
    return Factors(operands, pairs + [(q, p) for p, q in pairs])
