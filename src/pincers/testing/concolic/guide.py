"""Judges flips: how near each leads to a wanted block, by the graphs and by the monitors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pincers import clock
from pincers.engine import Blackboard
from pincers.monitor import FAR, FORBIDDEN, Distances, Monitor
from pincers.native.tracing.layout import NO_BLOCK
from pincers.native.tracing.trace import Table
from pincers.native.tracing.tracer import Tracer
from pincers.program import Program
from pincers.testing.concolic.distances import FlowDistances

_REST_FACTOR = 12  # measuring distances takes one part in this many of the time
_CREDIT_SECONDS = 2.0  # or for a while more, so that a small program never sees stale ones


class Guide:
    def __init__(
        self, program: Program, board: Blackboard, tracer: Tracer, monitored: bool
    ) -> None:
        self._board = board
        self._tracer = tracer
        self._monitored = monitored and program.monitors_apply
        self._flow = FlowDistances(program)
        self._wanted = np.zeros(len(program.proof.blocks) + 1, np.bool_)
        self._measured = np.zeros(len(program.proof.blocks), np.bool_)
        self._offered: Sequence[Monitor] = ()
        self._distances: list[Distances] = []
        self._by_state: list[NDArray[np.int32]] = []
        self._rest_until = 0.0
        self.generation = 0
        """Counts the changes of monitors. The states in a trace belong to one generation."""

    def refresh(self, covered: NDArray[np.bool_]) -> None:
        """Catch up with the board, unless that was done only just now."""
        started = clock.now()
        if started < self._rest_until:
            return
        wanted = self._board.wanted & ~covered
        offered = list(self._board.monitors) if self._monitored else []
        if offered != list(self._offered):
            self._offered = offered
            self._distances = [Distances(monitor) for monitor in self._tracer.follow(offered)]
            self._tracer.track(offered[-1].tracked if offered else ())
            self.generation += 1
        elif np.array_equal(wanted, self._measured):
            return
        self._wanted[:-1] = self._measured = wanted
        self._tracer.want(wanted)
        self._flow.aim_at(wanted)
        beyond = self._flow.anywhere[:-1]
        self._by_state = [each.to(wanted, beyond) for each in self._distances]
        rested = max(self._rest_until, started - _CREDIT_SECONDS)
        self._rest_until = rested + _REST_FACTOR * (clock.now() - started)

    def cover(self, blocks: NDArray[np.intp]) -> None:
        self._wanted[blocks] = False

    def is_wanted(self, block: int) -> bool:
        return block >= 0 and bool(self._wanted[block])

    def by_flow(self, places: NDArray[np.int32], callers: NDArray[np.int32]) -> NDArray[np.int64]:
        """0 only for a wanted block."""
        return np.where(self._wanted[places], 0, self._flow.in_context(places, callers) + 1)

    def by_monitors(self, records: Table, places: NDArray[np.int32]) -> NDArray[np.int64]:
        """Every monitor bounds the distance from below, so the largest counts."""
        farthest = np.zeros(len(records), np.int64)
        for column, by_state in enumerate(self._by_state):
            states = records["states"][:, column]
            known = (states >= 0) & (states < len(by_state)) & (self._flow.anywhere[places] > 0)
            distance = np.where(known, by_state[np.where(known, states, 0)], 0)
            farthest = np.maximum(farthest, np.where(states == FORBIDDEN, FAR, distance))
        return farthest

    def is_doomed(self, records: Table) -> NDArray[np.bool_]:
        """For each record: no wanted block can follow the side that the run took."""
        taken = np.maximum(records["block"], NO_BLOCK)
        doomed: NDArray[np.bool_] = self._flow.anywhere[taken] >= FAR
        return doomed


def places_of(records: Table) -> NDArray[np.int32]:
    """The block from which the run would go on after each flip, as near as it is known."""
    other = records["other"]
    elsewhere = np.where(other == NO_BLOCK, records["block"], records["caller"])
    return np.maximum(np.where(other >= 0, other, elsewhere), NO_BLOCK)


def callers_of(records: Table) -> NDArray[np.int32]:
    return np.where(records["other"] >= 0, np.maximum(records["caller"], NO_BLOCK), NO_BLOCK)
