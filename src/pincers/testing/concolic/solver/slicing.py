"""Constraint independence."""

from __future__ import annotations

import numpy as np

from pincers.testing.concolic.solver.query import Query, Solution, SolverLayer

LONG_SLICE = 200
"""A slice with more conditions than this most likely comes from a loop."""


class Slicing:
    """Keeps only the conditions that share inputs with the flipped one, also through others.

    The rest still hold, since their inputs keep their values.
    """

    def __init__(self, below: SolverLayer) -> None:
        self._below = below

    def solve(self, query: Query) -> Solution:
        kept = query.trace.slice_of(query.position)
        if query.trace.records["alone"][query.position] and len(kept) > LONG_SLICE:
            # A loop's later tests of its bound mostly imply the earlier ones.
            kept = np.concatenate((kept[: LONG_SLICE // 4], kept[-LONG_SLICE // 4 :]))
        return self._below.solve(query._replace(kept=kept))
