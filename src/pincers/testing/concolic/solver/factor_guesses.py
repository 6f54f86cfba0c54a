"""Guesses for a product that must equal a constant, which a solver can hardly factorise."""

from __future__ import annotations

import logging
from functools import partial, reduce
from math import isqrt
from typing import NamedTuple

import numpy as np

from pincers.logic.evaluate import signed
from pincers.logic.solver import Answer
from pincers.logic.terms import Term
from pincers.native.tracing.trace import Trace
from pincers.program.expr import Op
from pincers.testing.concolic.solver.query import QUICK_SECONDS, Query, Solution, SolverLayer
from pincers.testing.concolic.solver.slicing import LONG_SLICE
from pincers.testing.concolic.solver.translation import TraceTranslation

_log = logging.getLogger(__name__)

_LARGEST_DIVISOR = 1 << 22  # trial division up to here takes less time than the query did
_MAX_DIVISORS = 32  # each gives four pairs for the solver to choose from
_LEAST_SECONDS = 4 * QUICK_SECONDS  # a query with guesses is likely to pay, so it gets longer


class FactorGuesses:
    """Repeats a query that timed out, with the factors that trial division finds."""

    def __init__(self, below: SolverLayer, translation: TraceTranslation) -> None:
        self._below = below
        self._translation = translation

    def solve(self, query: Query) -> Solution:
        solution = self._below.solve(query)
        if solution.answer is not Answer.UNKNOWN or query.guesses:
            return solution
        if guesses := self._guesses(query):
            _log.debug("guessing the factors of %d products", len(guesses))
            seconds = max(query.seconds, _LEAST_SECONDS)
            guessed = self._below.solve(query._replace(guesses=guesses, seconds=seconds))
            if guessed.answer is Answer.SAT:
                return guessed
        return solution

    def _guesses(self, query: Query) -> list[Term]:
        """For each product that must equal a constant: its operands are some pair of factors."""
        trace, records, terms = query.trace, query.trace.records, self._translation.terms
        holding = [at for at in query.prefix[-LONG_SLICE:].tolist() if records["holds"][at]]
        if not records["holds"][query.position]:
            holding.append(query.position)
        guesses = []
        for at in holding:
            if factors := _factors_for(trace, int(records["condition"][at])):
                p, q = self._translation.translate(trace, np.array(factors.labels, np.uint32))
                both, width = terms.apply(Op.CONCAT, 2 * p.width, p, q), p.width
                values = [a % 2**width << width | b % 2**width for a, b in factors.pairs]
                options = [
                    terms.apply(Op.EQ, 1, both, terms.constant(v, 2 * width)) for v in values
                ]
                guesses.append(reduce(partial(terms.apply, Op.OR, 1), options))
        return guesses


class _Factors(NamedTuple):
    """The ways in which a product can equal its constant."""

    labels: tuple[int, ...]
    """The two operands of the product."""
    pairs: list[tuple[int, int]]
    """Values for them that give the constant without wrapping."""


def _factors_for(trace: Trace, condition: int) -> _Factors | None:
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
    return _Factors(operands, pairs + [(q, p) for p, q in pairs])
