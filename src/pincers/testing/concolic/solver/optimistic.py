"""Optimistic solving: flips a condition even though its path contradicts that."""

from __future__ import annotations

import logging

import numpy as np
from numpy.typing import NDArray

from pincers.logic.solver import Answer
from pincers.native.tracing.layout import Kind
from pincers.native.tracing.trace import Table
from pincers.testing.concolic.solver.query import Query, Solution, SolverLayer

_log = logging.getLogger(__name__)

_RELAXATIONS = 5  # each costs a query, and after them the whole prefix is dropped


class OptimisticSolving:
    """Drops from an optimistic query the latest branches that are in the way, one by one.

    So range checks at a program's start stay, and a loop may run another number of times.
    """

    def __init__(self, below: SolverLayer) -> None:
        self._below = below

    def solve(self, query: Query) -> Solution:
        if not query.is_optimistic:
            return self._below.solve(query)
        prefix = query.prefix
        for _ in range(_RELAXATIONS):
            solution = self._below.solve(query._replace(kept=prefix))
            if solution.answer is Answer.SAT or not len(prefix):
                return solution
            if solution.answer is Answer.UNKNOWN:
                break
            if not solution.core:
                return solution
            branches = _branches_of(query.trace.records[prefix])
            prefix = prefix[branches != branches[max(solution.core)]]
            _log.debug("dropped a branch in the way, leaving %d earlier conditions", len(prefix))
        return self._below.solve(query._replace(kept=prefix[:0]))


def _branches_of(records: Table) -> NDArray[np.int64]:
    """A number that is the same for both sides of a branch."""
    sides = np.maximum(records["block"], records["other"]).astype(np.int64) << 32
    return np.where(records["kind"] == Kind.BRANCH, sides, records["site"])
