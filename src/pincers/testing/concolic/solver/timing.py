"""Measures what a query costs."""

from __future__ import annotations

from pincers.meter import Meter
from pincers.testing.concolic.solver.query import Query, Solution, SolverLayer


class Timing:
    """Notes in each solution how long the layers below took for it."""

    def __init__(self, below: SolverLayer, meter: Meter) -> None:
        self._below = below
        self._meter = meter

    def solve(self, query: Query) -> Solution:
        started = self._meter.now()
        solution = self._below.solve(query)
        return solution._replace(seconds=self._meter.now() - started)
