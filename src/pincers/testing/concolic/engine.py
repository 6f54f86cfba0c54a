"""Algorithm 1 as an engine: search orders, and the chores that keep them supplied with paths."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from random import Random

import numpy as np

from pincers import clock
from pincers.clock import Deadline
from pincers.engine import EngineContext, EngineStatus
from pincers.native.execution.endings import Ending
from pincers.native.tracing.layout import CONTEXTS, Kind
from pincers.native.tracing.tracer import Bounds
from pincers.program.inputs import Inputs
from pincers.testing.concolic.explorer import Explorer, Step, Tail, is_cut
from pincers.testing.concolic.guide import Guide
from pincers.testing.concolic.nearest import NearestFirst
from pincers.testing.concolic.paths import Flip, Offer, Path, keys_of
from pincers.testing.concolic.searchers import (
    DepthFirst,
    NewSituations,
    RandomBranch,
    Searcher,
    UniformRandom,
    abstract_states,
    contexts,
)
from pincers.testing.concolic.shares import Activity, Shares

_ORDERS: dict[str, Callable[[Random, Guide], Searcher]] = {
    "cfg": NearestFirst,
    "dfs": lambda random, guide: DepthFirst(),
    "random-branch": lambda random, guide: RandomBranch(random),
    "uniform-random": lambda random, guide: UniformRandom(random),
}
_MIX = {"cfg": 0.35, "dfs": 0.05, "random-branch": 0.1, "uniform-random": 0.05}
_SITUATION_SHARE = 0.15
_ABSTRACT_SHARE = 0.5
_DEPTHS = (
    Bounds(extension=48, steps=1 << 18, visits=128),
    Bounds(extension=1024, steps=1 << 21, visits=1024),
    Bounds(extension=16_384, steps=1 << 24, visits=4096, seconds=4),
    Bounds(extension=1 << 19, steps=1 << 28, visits=4096, seconds=10),
)
_AIMS_A_SITE = 3
_QUEUE = 64
_LONGEST_QUERY_SHARE = 1.5  # of the time so far


class Concolic:
    def __init__(self, context: EngineContext) -> None:
        self._board = context.board
        self._random = random = Random(context.settings.seed)
        self._explorer = Explorer(context, random, self._spread)
        search = context.settings.search
        self._is_mixed = search is None
        self._searchers: list[Searcher] = []
        self._acting: Searcher | None = None
        activities = []
        for name, share in ({search: 1.0} if search else _MIX).items():
            searcher = _ORDERS[name](random, self._explorer.guide)
            activities.append(self._enlist(searcher, share))
        for depth in range(CONTEXTS if self._is_mixed else 0):
            searcher = NewSituations(random, partial(contexts, depth))
            activities.append(self._enlist(searcher, _SITUATION_SHARE))
        searcher = NewSituations(random, abstract_states)
        activities.append(self._enlist(searcher, _ABSTRACT_SHARE))
        chores = [
            Activity(self._take_seed, 0.2),
            Activity(self._aim_at_hazard, 0.2),
            Activity(self._force_near_miss, 0.2),
            Activity(partial(self._retry, for_wanted=True), 0.7),
            Activity(partial(self._retry, for_wanted=False), 0.1),
            Activity(self._deepen, 0.05),
        ]
        self._shares = Shares(chores + activities)
        self._seeds_seen = self._restarts = self._generation = 0
        self._seeds: list[Inputs] = []
        self._hazards: deque[Flip] = deque(maxlen=16 * _QUEUE)
        self._aims: Counter[int] = Counter()
        self._cut: deque[Path] = deque(maxlen=_QUEUE)

    @property
    def runs(self) -> int:
        return self._explorer.runs

    def close(self) -> None:
        self._explorer.close()

    def advance(self, deadline: Deadline) -> EngineStatus:
        explorer = self._explorer
        explorer.reporter.doubt()
        while True:
            explorer.guide.refresh(explorer.reporter.covered)
            if not self.runs or self._generation != explorer.guide.generation:
                self._generation = explorer.guide.generation
                self._acting = None
                self._restart()
            elif (self._board.wanted > explorer.reporter.covered).any():
                self._work()
            elif not self._aim_at_hazard():
                return EngineStatus.WAITING
            if deadline.passed():
                return EngineStatus.WORKING

    def _work(self) -> None:
        for activity in self._shares.in_turn():
            started, gained = clock.now(), self._explorer.gained
            self._acting = None
            if activity.act():
                seconds = clock.now() - started
                return self._shares.charge(activity, seconds, self._explorer.gained - gained)
        return self._restart()

    def _enlist(self, searcher: Searcher, share: float) -> Activity:
        self._searchers.append(searcher)
        return Activity(partial(self._search, searcher), share)

    def _spread(self, offer: Offer) -> None:
        for searcher in self._searchers:
            searcher.add(offer, self._acting is searcher or self._acting is None)

    def _search(self, searcher: Searcher) -> bool:
        self._acting = searcher
        flip = searcher.select()
        if flip is None:
            if isinstance(searcher, NewSituations):
                return False
            self._restart()
            return True
        started, gained = clock.now(), self._explorer.gained
        if flip.key not in flip.path.tried or not self._is_shared(searcher):
            self._pursue(self._explorer.flip(flip, self._tail()))
        searcher.charge(clock.now() - started, self._explorer.gained - gained)
        return True

    def _is_shared(self, searcher: Searcher) -> bool:
        """It hears of the paths that others make, and so need not repeat their flips."""
        return isinstance(searcher, NearestFirst | NewSituations)

    def _tail(self) -> Tail:
        return Tail.FAVOURED if self._is_mixed and self._random.random() < 0.4 else Tail.KEPT

    def _restart(self) -> None:
        self._restarts += 1
        bounds = _DEPTHS[self._restarts % 16 == 0]._replace(merge_scans=self._restarts % 3 == 2)
        self._pursue(self._explorer.start(Inputs(), bounds, self._tail()))

    def _pursue(self, step: Step | None) -> None:
        """Note what a run leaves to do, and get it past conditions that merely ended it."""
        patience = int(2 / (self._random.random() + 0.002))
        while step and step.offer:
            self._note(step, step.offer)
            repair = self._obstruction(step, step.offer)
            patience += step.offer.path.productive - 1
            if repair is None or patience < 0:
                return
            step = self._explorer.flip(repair, self._tail())

    def _obstruction(self, step: Step, offer: Offer) -> Flip | None:
        """A failed assumption, or in the mix also a branch that left all wanted blocks behind."""
        records = offer.records
        failed = records["failed"] != 0
        if self._is_mixed and not is_cut(step.run):
            failed |= self._explorer.guide.is_doomed(records)
        found = np.flatnonzero(failed & offer.is_own)
        return Flip(offer.path, int(offer.keys[found[0]])) if len(found) else None

    def _note(self, step: Step, offer: Offer) -> None:
        if is_cut(step.run) and (offer.path.productive or len(self._cut) < _QUEUE // 2):
            self._cut.append(offer.path)
        hazards = offer.taken.compress(offer.taken["kind"] == Kind.HAZARD)
        if len(hazards):
            hazards = hazards[(hazards["failed"] == 0) & (hazards["moment"] > offer.path.floor)]
            sites, first = np.unique(hazards["site"], return_index=True)
            for site, key in zip(sites.tolist(), keys_of(hazards[first]).tolist(), strict=True):
                if self._aims[site] < _AIMS_A_SITE or offer.path.productive:
                    self._aims[site] += 1
                    self._hazards.append(Flip(offer.path, key))

    def _aim_at_hazard(self) -> bool:
        """Divide by zero, follow a null pointer or leave an array. The fast build is the judge."""
        if not self._hazards:
            return False
        flip = self._hazards.popleft()
        if self._aims[~flip.site] < _AIMS_A_SITE and (step := self._explorer.flip(flip)):
            self._aims[~flip.site] += _AIMS_A_SITE if step.run.ending.is_finding else 1
            self._explorer.reporter.send(step.run)
        return True

    def _take_seed(self) -> bool:
        tests, reporter = self._board.tests, self._explorer.reporter
        self._seeds += [test for test in tests[self._seeds_seen :] if not reporter.has_sent(test)]
        self._seeds_seen = len(tests)
        if not self._seeds:
            return False
        seed = self._seeds.pop()
        fitting = next((each for each in _DEPTHS if each.extension >= len(seed) // 4), _DEPTHS[-1])
        self._pursue(self._explorer.start(seed, fitting))
        return True

    def _retry(self, for_wanted: bool) -> bool:
        """Ask the query that timed out soonest again, if there is time for that by now."""
        retries, is_wanted = self._explorer.retries, self._explorer.guide.is_wanted
        longest = 1 + _LONGEST_QUERY_SHARE * self._shares.seconds
        due = [r for r in retries if is_wanted(r.target) == for_wanted and r.seconds <= longest]
        if not due:
            return False
        retry = min(due, key=lambda each: each.seconds)
        retries.remove(retry)
        self._pursue(self._explorer.flip(retry.flip, seconds=retry.seconds))
        return True

    def _force_near_miss(self) -> bool:
        if not self._explorer.near_misses:
            return False
        self._pursue(self._explorer.force(self._tail()))
        return True

    def _deepen(self) -> bool:
        """Let a run that met our bounds go on under wider ones."""
        if not self._cut:
            return False
        path = self._cut.pop()
        wider = [each for each in _DEPTHS if each.steps > path.bounds.steps]
        if path.inputs is None or not wider:
            return True
        bounds = wider[0]._replace(merge_scans=path.bounds.merge_scans)
        deeper = Path(path.inputs, bounds, None, 0, path.floor)
        step = self._explorer.follow(deeper, self._tail(), is_trial=True)
        if step.offer:
            self._pursue(step)
        elif len(wider) > 1:
            self._cut.append(deeper)
        elif step.run.ending is not Ending.OUT_OF_INPUTS:
            self._explorer.reporter.hint_at_hang(step.run)
        return True
