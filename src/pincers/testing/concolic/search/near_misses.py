"""Flips into a wanted block that their path contradicts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

import numpy as np

from pincers.meter import Counts
from pincers.testing.concolic.guide import Guide
from pincers.testing.concolic.moves import Backtrack, SuffixPolicy
from pincers.testing.concolic.paths import Flip, FlipCandidates
from pincers.testing.concolic.search.activity import Activity

# A dead goal gives near misses without end, so each side of a branch has few tries at first.
_FIRST_TRIES = 3
_RUNS_A_FURTHER_TRY = 1000


class NearMisses(Activity):
    """Tries the latest near miss optimistically: without the branches that are in its way."""

    name = "near miss"

    def __init__(self, guide: Guide, suffix: Callable[[], SuffixPolicy], counts: Counts) -> None:
        self._guide = guide
        self._suffix = suffix
        self._counts = counts
        self._earlier_runs = counts.runs  # of an engine that this one replaces
        self._tries: Counter[int] = Counter()
        self._by_site: dict[int, tuple[Flip, int]] = {}

    def add(self, flip: Flip, target: int) -> None:
        runs = self._counts.runs - self._earlier_runs
        if self._tries[flip.site] < _FIRST_TRIES + runs // _RUNS_A_FURTHER_TRY:
            self._by_site[flip.site] = flip, target

    def add_first_of_each_site(self, flips: FlipCandidates) -> None:
        if len(flips):
            first = np.unique(flips.records["site"], return_index=True)[1]
            keys, targets = flips.keys[first].tolist(), flips.records["other"][first].tolist()
            for key, target in zip(keys, targets, strict=True):
                self.add(Flip(flips.path, key), target)

    def choose(self) -> Backtrack | None:
        while self._by_site:
            flip, target = self._by_site.popitem()[1]
            if self._guide.is_wanted(target):
                self._tries[flip.site] += 1
                return Backtrack(flip, self._suffix(), is_optimistic=True)
        return None
