"""Remembers the solutions of queries about a single input."""

from __future__ import annotations

import logging

from pincers.logic.solver import Answer
from pincers.testing.concolic.solver.query import Query, Solution, SolverLayer

_log = logging.getLogger(__name__)

_MAX_VALUES = 100_000  # about 10 MB


class ModelCache:
    """Answers a query about one input with the value that solved it for any other input.

    The hash of such a query does not say which input it is about, so a loop that tests each
    input in the same way needs the solver only once.
    """

    def __init__(self, below: SolverLayer) -> None:
        self._below = below
        self._values: dict[int, int] = {}

    def solve(self, query: Query) -> Solution:
        record = query.trace.records[query.position]
        if not record["alone"] or query.excluded or query.is_optimistic:
            return self._below.solve(query)
        digest = query.digest
        if digest in self._values:
            _log.debug("cache hit: %016x is SAT with %#x", digest, self._values[digest])
            return Solution(Answer.SAT, [(int(record["group"]), self._values[digest])])
        solution = self._below.solve(query)
        if solution.values:
            if len(self._values) > _MAX_VALUES:
                self._values.clear()
            self._values[digest] = solution.values[0][1]
        return solution
