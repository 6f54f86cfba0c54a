"""Judges flips: how near each leads to a wanted block, by the graphs and by the monitors."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pincers.engine import EngineContext
from pincers.monitor import FAR, FORBIDDEN, Distances, Monitor
from pincers.native.tracing.layout import NO_BLOCK, Kind
from pincers.native.tracing.trace import Table, Trace
from pincers.native.tracing.tracer import Tracer
from pincers.testing.concolic.distances import FlowDistances
from pincers.testing.concolic.log import SearchLog
from pincers.testing.concolic.paths import FlipCandidates, Path

_REST_FACTOR = 12  # measuring distances takes one part in this many of the time
_CREDIT_SECONDS = 2.0  # or for a while more, so that a small program never sees stale ones


class Guide:
    """Holds the goals and the monitors of the search, and measures flips against them."""

    def __init__(
        self, context: EngineContext, tracer: Tracer, covered: NDArray[np.bool_], log: SearchLog
    ) -> None:
        """`covered` is kept up to date with what this engine's runs have entered."""
        program = context.program
        self._board = context.board
        self._meter = context.meter
        self._tracer = tracer
        self._covered = covered
        self._log = log
        self._monitored = context.settings.monitor and program.monitors_apply
        self._flow = FlowDistances(program)
        self._wanted = np.zeros(len(program.proof.blocks) + 1, np.bool_)
        self._measured = np.zeros(len(program.proof.blocks), np.bool_)
        self._offered: Sequence[Monitor] = ()
        self._distances: list[Distances] = []
        self._by_state: list[NDArray[np.int32]] = []
        self._rest_until = -math.inf
        self.monitor_epoch = 0
        """Counts the changes of monitors. The states in a trace belong to one epoch."""

    def refresh(self) -> None:
        """Catch up with the board, unless that was done only just now."""
        started = self._meter.now()
        if started < self._rest_until:
            return
        wanted = self._board.wanted & ~self._covered
        offered = list(self._board.monitors) if self._monitored else []
        if offered != list(self._offered):
            self._offered = offered
            followed = self._tracer.follow(offered)
            self._log.follows(followed, len(offered))
            self._distances = [Distances(monitor) for monitor in followed]
            self._tracer.track(offered[-1].tracked if offered else ())
            self.monitor_epoch += 1
        elif np.array_equal(wanted, self._measured):
            return
        self._wanted[:-1] = self._measured = wanted
        self._tracer.want(wanted)
        self._flow.aim_at(wanted)
        beyond = self._flow.anywhere[:-1]
        self._by_state = [each.to(wanted, beyond) for each in self._distances]
        rested = max(self._rest_until, started - _CREDIT_SECONDS)
        self._rest_until = rested + _REST_FACTOR * (self._meter.now() - started)

    def has_goals(self) -> bool:
        return bool((self._board.wanted > self._covered).any())

    def cover(self, new: NDArray[np.intp]) -> int:
        """Take the blocks that a run has covered from the goals. Returns how many were wanted."""
        self._wanted[new[self._covered[new]]] = False
        return int(np.count_nonzero(self._board.wanted[new]))

    def is_wanted(self, block: int) -> bool:
        return block >= 0 and bool(self._wanted[block])

    def measure(self, path: Path, trace: Trace) -> FlipCandidates:
        """All flips of a path, but for those that would make an assumption or a hazard fail."""
        records = trace.records
        kinds = records["kind"]
        must_hold = (kinds == Kind.ASSUME) | (kinds == Kind.HAZARD)
        is_flippable = np.where(must_hold, records["failed"] != 0, kinds != Kind.UNTRACED)
        return self._measure(path, trace, records.compress(is_flippable))

    def measure_again(self, path: Path, trace: Trace, position: int) -> FlipCandidates | None:
        """One flip, or None if no monitor has a say in it: a hazard is not meant to gain goals."""
        if not self._by_state or trace.records["kind"][position] == Kind.HAZARD:
            return None
        return self._measure(path, trace, trace.records[position : position + 1])

    def _measure(self, path: Path, trace: Trace, records: Table) -> FlipCandidates:
        places = _places_of(records)
        by_flow = self.by_flow(places, callers_of(records))
        by_monitors = self._by_monitors(records, places)
        return FlipCandidates(path, trace, records, places, by_flow, by_monitors)

    def by_flow(self, places: NDArray[np.int32], callers: NDArray[np.int32]) -> NDArray[np.int64]:
        """0 only for a wanted block."""
        return np.where(self._wanted[places], 0, self._flow.in_context(places, callers) + 1)

    def _by_monitors(self, records: Table, places: NDArray[np.int32]) -> NDArray[np.int64]:
        """Every monitor bounds the distance from below, so the largest counts."""
        farthest = np.zeros(len(records), np.int64)
        for column, by_state in enumerate(self._by_state):
            states = records["states"][:, column]
            known = (states >= 0) & (states < len(by_state)) & (self._flow.anywhere[places] > 0)
            distance = np.where(known, by_state[np.where(known, states, 0)], 0)
            farthest = np.maximum(farthest, np.where(states == FORBIDDEN, FAR, distance))
        return farthest

    def is_dead_end(self, records: Table) -> NDArray[np.bool_]:
        """For each record: no wanted block can follow the side that the run took."""
        taken = np.maximum(records["block"], NO_BLOCK)
        is_dead_end: NDArray[np.bool_] = self._flow.anywhere[taken] >= FAR
        return is_dead_end


def _places_of(records: Table) -> NDArray[np.int32]:
    """The block from which the run would go on after each flip, as near as it is known."""
    other = records["other"]
    elsewhere = np.where(other == NO_BLOCK, records["block"], records["caller"])
    return np.maximum(np.where(other >= 0, other, elsewhere), NO_BLOCK)


def callers_of(records: Table) -> NDArray[np.int32]:
    """The block to which the function of each flip returns, where that is known."""
    return np.where(records["other"] >= 0, np.maximum(records["caller"], NO_BLOCK), NO_BLOCK)
