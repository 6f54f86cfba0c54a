"""The lowest layer, which asks Bitwuzla."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pincers.logic.solver import Answer, TermSolver
from pincers.logic.terms import Term
from pincers.meter import Meter
from pincers.native.tracing.trace import Trace
from pincers.program.expr import Op
from pincers.testing.concolic.solver.query import QUICK_SECONDS, Query, Solution
from pincers.testing.concolic.solver.translation import TraceTranslation, Unknown

_QUERIES_A_SOLVER = 24  # what it has learnt helps along a path, and slows it on the next ones
_EASY_SECONDS = QUICK_SECONDS / 8  # a slower query leaves so much behind that its solver is dropped


@dataclass
class _Asked:
    """The latest query as its solver has it, so that repeating it with guesses costs little."""

    solver: TermSolver
    assumptions: list[Term]
    unknowns: list[Unknown] | None = None

    def check(self, query: Query) -> Answer:
        return self.solver.check(*self.assumptions, *query.guesses, seconds=query.seconds)


class IncrementalSolver:
    """Gives quick queries in a row to one solver, and each long query to a solver of its own."""

    def __init__(self, translation: TraceTranslation, seed: int, meter: Meter) -> None:
        self._translation = translation
        self._seed = seed
        self._meter = meter
        self._shared: TermSolver | None = None
        self._solvers_made = self._uses_left = 0
        self._asked: _Asked | None = None

    def solve(self, query: Query) -> Solution:
        if query.guesses and self._asked:
            return self._solution(query, self._asked, self._asked.check(query), was_easy=False)
        self._asked = None  # frees a long query's solver before the next is made
        literals = self._translation.literals(query)
        started = self._meter.now()
        self._asked = self._give_to_a_solver(literals, is_long=query.seconds > QUICK_SECONDS)
        answer = self._asked.check(query)
        was_easy = self._meter.now() - started < _EASY_SECONDS
        if not was_easy:
            self._uses_left = 0
        return self._solution(query, self._asked, answer, was_easy)

    def _give_to_a_solver(self, literals: list[Term], is_long: bool) -> _Asked:
        if not is_long:
            return _Asked(self._shared_solver(), literals)
        # Abstracting wide products mostly slows a query that has a solution, but not always.
        solver = self._new_solver(abstraction=self._solvers_made % 3 == 0)
        # Asserted, and not assumed, the conditions get all of the solver's preprocessing.
        for literal in reversed(literals):
            solver.add(literal)
        return _Asked(solver, [])

    def _shared_solver(self) -> TermSolver:
        shared = self._shared
        if shared is None or shared.terms is not self._translation.terms or self._uses_left <= 0:
            shared = self._shared = self._new_solver(abstraction=False)
            self._uses_left = _QUERIES_A_SOLVER
        self._uses_left -= 1
        return shared

    def _new_solver(self, abstraction: bool) -> TermSolver:
        self._solvers_made += 1
        terms, seed = self._translation.terms, self._seed + self._solvers_made
        return TermSolver(terms, self._meter, seed=seed, cores=True, abstraction=abstraction)

    def _solution(self, query: Query, asked: _Asked, answer: Answer, was_easy: bool) -> Solution:
        solver = asked.solver
        if answer is Answer.UNSAT and query.is_optimistic:
            earlier = len(query.prefix)
            return Solution(answer, core=[at for at in solver.core() if at < earlier])
        if answer is not Answer.SAT:
            return Solution(answer)
        if asked.unknowns is None:
            trace, at = query.trace, query.position
            labels = trace.inputs_of(at) if len(query.prefix) else _inputs_below(trace, at)
            asked.unknowns = self._translation.unknowns(trace, labels, query.inputs)
        values = [(label, solver.value(term)) for label, term, _ in asked.unknowns]
        return Solution(answer, values, was_easy=was_easy)


def _inputs_below(trace: Trace, position: int) -> NDArray[np.intp]:
    """The labels of the inputs in one record's own condition."""
    if trace.records["alone"][position]:
        return trace.inputs_of(position)
    seen = np.zeros(len(trace.nodes), np.bool_)
    level = trace.records["condition"][position : position + 1]
    while len(level):
        seen[level] = True
        below = np.unique(trace.nodes["args"][level])
        level = below[below < len(seen)]
        level = level[~seen[level]]
    return np.flatnonzero(seen & (trace.nodes["op"] == Op.VARIABLE))
