"""The lines that `--debug concolic` writes, in the source's terms."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pincers.meter import Counts
from pincers.monitor import Monitor
from pincers.native.tracing.layout import Kind
from pincers.native.tracing.tracer import TracedRun
from pincers.program import Program
from pincers.testing.concolic.moves import Backtrack
from pincers.testing.concolic.paths import FlipCandidates
from pincers.testing.concolic.solver import Query, Solution
from pincers.testing.describe import BlockNames, describe_inputs

_log = logging.getLogger(__name__)

_DECISIONS = {
    Kind.ASSUME: "an assumption",
    Kind.CHOICE: "the choice of an address, length or callee",
    Kind.SIZE: "the choice of a size",
    Kind.HAZARD: "a hazard",
}


class SearchLog:
    """Words the events of the search. With debugging off, each costs one test."""

    def __init__(self, program: Program, counts: Counts) -> None:
        self._names = BlockNames(program)
        self._counts = counts

    def follows(self, monitors: Sequence[Monitor], offered: int) -> None:
        states = [monitor.states for monitor in monitors]
        _log.debug("following %d of %d monitors, with states %s", len(monitors), offered, states)

    def ran(self, run: TracedRun, new: NDArray[np.intp]) -> None:
        if not _log.isEnabledFor(logging.DEBUG):
            return
        number, inputs = self._counts.runs, describe_inputs(run.inputs)
        trace = f"{len(run.trace.records)} conditions" if run.trace else "trace overwritten"
        _log.debug("run %d on %s: %s, %s", number, inputs, run.ending.label, trace)
        for goal in self._names.goals_among(new.tolist()):
            _log.debug("run %d is the first to reach %s", number, goal)

    def solved(self, move: Backtrack, query: Query, solution: Solution) -> None:
        if not _log.isEnabledFor(logging.DEBUG):
            return
        flip = self._flip(*query.trace.records[["kind", "block", "other"]][query.position].item())
        how = "optimistic flip" if move.is_optimistic else "flip"
        _log.debug("%s %s: %s, limit %.3g s", how, flip, solution.answer.name, move.seconds)

    def cut(self, flips: FlipCandidates, is_cut: NDArray[np.bool_]) -> None:
        if not _log.isEnabledFor(logging.DEBUG):
            return
        sides = Counter(flips.records[["kind", "block", "other"]][is_cut].tolist())
        for side, count in sides.items():
            _log.debug("a monitor cuts %d of the flips %s", count, self._flip(*side))

    def gave_up(self, reason: str) -> None:
        _log.debug("gave up a flip: %s", reason)

    def _flip(self, kind: int, taken: int, other: int) -> str:
        if other >= 0:
            return f"to {self._names.of(other)}"
        decision = _DECISIONS.get(Kind(kind), "a branch")
        return f"of {decision} after {self._names.of(taken)}"
