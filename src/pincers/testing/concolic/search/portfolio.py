"""The search strategy: search orders and other activities, which take turns."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from random import Random

from pincers.engine import EngineContext
from pincers.logic.solver import Answer
from pincers.testing.concolic.guide import Guide
from pincers.testing.concolic.moves import Backtrack, Execution, Move, SuffixPolicy, is_truncated
from pincers.testing.concolic.reporter import Reporter
from pincers.testing.concolic.search.activity import Activity
from pincers.testing.concolic.search.hazards import Hazards
from pincers.testing.concolic.search.near_misses import NearMisses
from pincers.testing.concolic.search.orders import SearchOrder, make_searchers
from pincers.testing.concolic.search.repairs import Repairs
from pincers.testing.concolic.search.scheduler import StrideScheduler
from pincers.testing.concolic.search.starts import Deepening, Restarts, Seeds
from pincers.testing.concolic.search.timeouts import Retries, Timeouts
from pincers.testing.concolic.solver import QUICK_SECONDS, Query

_log = logging.getLogger(__name__)

_FAVOURED_SHARE = 0.4  # of the mix's runs: favoured values keep an event loop going, but repeat


@dataclass
class _Turn:
    """One move of an activity, and the repairs that follow it."""

    activity: Activity
    started: float | None
    """None if the turn is outside the schedule, and charged to nobody."""
    gained: int = 0
    is_repairing: bool = False


class Portfolio:
    """Gives each activity its share of the time, and tells all of them of each new path."""

    def __init__(
        self, context: EngineContext, guide: Guide, reporter: Reporter, random: Random
    ) -> None:
        search, meter, suffix = context.settings.search, context.meter, self._draw_suffix
        self._guide = guide
        self._reporter = reporter
        self._random = random
        self._meter = meter
        self._is_mixed = search is None
        self._scheduler = scheduler = StrideScheduler()
        self._restarts = Restarts(suffix)
        self._repairs = Repairs(guide, random, of_dead_ends=self._is_mixed)
        self._timeouts = Timeouts(guide, random, lambda: scheduler.seconds)
        self._hazards = Hazards(reporter)
        self._near_misses = NearMisses(guide, suffix, meter.counts)
        self._deepening = Deepening(reporter, suffix)
        # The search orders have about 1 together. These mostly have nothing to do.
        scheduler.add(Seeds(context.board, reporter), 0.2)
        scheduler.add(self._hazards, 0.2)
        scheduler.add(self._near_misses, 0.2)
        scheduler.add(Retries(self._timeouts, into_wanted=True), 0.7)
        scheduler.add(Retries(self._timeouts, into_wanted=False), 0.1)
        scheduler.add(self._deepening, 0.05)
        self._orders: list[SearchOrder] = []
        for name, searcher, share in make_searchers(search, random, guide):
            self._orders.append(SearchOrder(name, searcher, self._restarts, suffix, meter))
            scheduler.add(self._orders[-1], share)
        self._monitor_epoch: int | None = None
        self._turn = _Turn(self._restarts, None)

    def choose(self) -> Move | None:
        while move := self._begin_turn():
            _log.debug("turn: %s", self._turn.activity.name)
            if not self._timeouts.skips(move):
                return move
            self._end_turn()
        _log.debug("waiting: every wanted block is covered, and no hazard is left to try")
        return None

    def follow_up(self, execution: Execution | None) -> Move | None:
        repair = self._learn(execution) if execution else None
        if repair and not self._timeouts.skips(repair):
            self._turn.is_repairing = True
            return repair
        self._end_turn()
        return None

    def note_failure(self, move: Backtrack, query: Query, answer: Answer) -> None:
        if move.is_optimistic or answer is Answer.SAT:
            return
        target = int(query.trace.records["other"][query.position])
        if answer is Answer.UNKNOWN:
            self._timeouts.add(move, target)
            self._reporter.obstacle(target, "solver-timeout")
            if move.seconds > QUICK_SECONDS or not len(query.trace.slice_of(query.position)):
                return  # it has been a near miss before, or has no earlier condition to drop
        if self._guide.is_wanted(target):
            self._near_misses.add(move.flip, target)

    def _begin_turn(self) -> Move | None:
        self._repairs.begin_turn()
        if self._monitor_epoch != self._guide.monitor_epoch:
            # At the start there is no path, and later none that has followed the new monitors.
            self._monitor_epoch = self._guide.monitor_epoch
            self._turn = _Turn(self._restarts, None)
        elif not self._guide.has_goals():
            self._turn = _Turn(self._hazards, None)
        else:
            for activity in self._scheduler.in_turn():
                started = self._meter.now()
                if move := activity.choose():
                    self._turn = _Turn(activity, started)
                    return move
            self._turn = _Turn(self._restarts, None)
        return self._turn.activity.choose()

    def _learn(self, execution: Execution) -> Backtrack | None:
        """Hand a run to all whom it concerns. Returns the move that repairs it, if any."""
        turn, candidates = self._turn, execution.candidates
        turn.gained += execution.gained
        if not turn.is_repairing:
            turn.activity.learn(execution)
        if candidates is None or execution.near_misses is None:
            return None
        self._near_misses.add_first_of_each_site(execution.near_misses)
        is_for_all = turn.activity not in self._orders
        for order in self._orders:
            order.searcher.add(candidates, is_mine=is_for_all or order is turn.activity)
        if turn.activity is self._hazards:
            return None  # its run is meant to fail
        if is_truncated(execution.run):
            self._deepening.add(candidates.path)
        self._hazards.add(candidates.path, candidates.trace)
        flip = self._repairs.next_for(execution.run, candidates)
        return Backtrack(flip, self._draw_suffix()) if flip else None

    def _end_turn(self) -> None:
        turn = self._turn
        turn.activity.end_turn(turn.gained)
        if turn.started is not None:
            self._scheduler.charge(turn.activity, self._meter.now() - turn.started, turn.gained)

    def _draw_suffix(self) -> SuffixPolicy:
        is_favoured = self._is_mixed and self._random.random() < _FAVOURED_SHARE
        return SuffixPolicy.FAVOURED if is_favoured else SuffixPolicy.KEPT
