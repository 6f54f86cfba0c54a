"""Remembers refuted queries."""

from __future__ import annotations

import logging

import numpy as np
from numpy.typing import NDArray

from pincers.logic.solver import Answer
from pincers.native.tracing.layout import Kind
from pincers.native.tracing.trace import Table
from pincers.testing.concolic.solver.query import Query, Solution, SolverLayer

_log = logging.getLogger(__name__)

_SLOTS = 1 << 18  # 2 MiB. A query that is pushed out of its slot is merely asked again.


class UnsatCache:
    """Keeps the hashes of refuted queries in an array, to look up a whole path at once."""

    def __init__(self, below: SolverLayer) -> None:
        self._below = below
        self._refuted = np.zeros(_SLOTS, np.uint64)

    def is_refuted(self, records: Table) -> NDArray[np.bool_]:
        """For each record: its path is known to contradict its flip."""
        digests = records["query"]
        is_cached = self._refuted[digests % _SLOTS] == digests
        refuted: NDArray[np.bool_] = is_cached | (records["kind"] == Kind.IMPLIED)
        return refuted

    def solve(self, query: Query) -> Solution:
        if query.is_optimistic:
            return self._below.solve(query)
        digest = query.digest
        if self._refuted[digest % _SLOTS] == digest:
            _log.debug("cache hit: %016x is UNSAT", digest)
            return Solution(Answer.UNSAT)
        solution = self._below.solve(query)
        # The hash does not cover the excluded values.
        if solution.answer is Answer.UNSAT and not query.excluded:
            self._refuted[digest % _SLOTS] = digest
        return solution
