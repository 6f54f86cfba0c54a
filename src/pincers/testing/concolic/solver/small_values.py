"""Prefers small integers: large ones make loops long and tests obscure."""

from __future__ import annotations

import numpy as np

from pincers.logic.solver import Answer
from pincers.logic.terms import Term
from pincers.program.expr import Op
from pincers.testing.concolic.solver.query import QUICK_SECONDS, Query, Solution, SolverLayer
from pincers.testing.concolic.solver.translation import TraceTranslation

_SMALL = 64  # small means from -64 to 63, or from 0 to 127 without a sign
_SECONDS = QUICK_SECONDS / 8  # a nicer model is worth no more than an easy query


class SmallValues:
    """Repeats an easy query with bounds on the integers that came out large."""

    def __init__(self, below: SolverLayer, translation: TraceTranslation) -> None:
        self._below = below
        self._translation = translation

    def solve(self, query: Query) -> Solution:
        solution = self._below.solve(query)
        if solution.values and solution.was_easy and (bounds := self._bounds(query, solution)):
            smaller = self._below.solve(query._replace(guesses=bounds, seconds=_SECONDS))
            if smaller.answer is Answer.SAT:
                return smaller
        return solution

    def _bounds(self, query: Query, solution: Solution) -> list[Term]:
        terms, bounds = self._translation.terms, []
        values = dict(solution.values)
        labels = np.array(list(values), np.intp)
        for label, term, kind in self._translation.unknowns(query.trace, labels, query.inputs):
            width, low = term.width, _SMALL if kind.signed else 0
            if width > 8 and not kind.is_float and (values[label] + low) % 2**width > 2 * _SMALL:
                shifted = terms.apply(Op.ADD, width, term, terms.constant(low, width))
                bounds.append(terms.apply(Op.ULT, 1, shifted, terms.constant(2 * _SMALL, width)))
        return bounds
