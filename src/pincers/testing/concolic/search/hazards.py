"""Aims inputs at faults: division by zero, null pointers and indices outside their object."""

from __future__ import annotations

from collections import Counter, deque

import numpy as np

from pincers.native.tracing.layout import Kind
from pincers.native.tracing.trace import Trace
from pincers.testing.concolic.moves import Backtrack, Execution
from pincers.testing.concolic.paths import Flip, Path, keys_of
from pincers.testing.concolic.reporter import Reporter
from pincers.testing.concolic.search.activity import Activity

_TRIES_A_SITE = 3  # most hazards are guarded, and one finding at a place is enough
_MAX_QUEUED = 1024


class Hazards(Activity):
    """Flips the conditions under which an operation is safe. The fast build judges the result."""

    name = "hazard"

    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        self._flips: deque[Flip] = deque(maxlen=_MAX_QUEUED)
        self._queued: Counter[int] = Counter()
        self._tries: Counter[int] = Counter()
        self._site = 0

    def add(self, path: Path, trace: Trace) -> None:
        """Queue the first safe passage of each site, of those that no ancestor has."""
        hazards = trace.records.compress(trace.records["kind"] == Kind.HAZARD)
        if not len(hazards):
            return
        hazards = hazards[(hazards["failed"] == 0) & (hazards["moment"] > path.flipped_at)]
        sites, first = np.unique(hazards["site"], return_index=True)
        for site, key in zip(sites.tolist(), keys_of(hazards[first]).tolist(), strict=True):
            if self._queued[site] < _TRIES_A_SITE or path.is_productive:
                self._queued[site] += 1
                self._flips.append(Flip(path, key))

    def choose(self) -> Backtrack | None:
        while self._flips:
            flip = self._flips.popleft()
            if self._tries[flip.site] < _TRIES_A_SITE:
                self._site = flip.site
                return Backtrack(flip)
        return None

    def learn(self, execution: Execution) -> None:
        self._tries[self._site] += _TRIES_A_SITE if execution.run.ending.is_finding else 1
        self._reporter.send(execution.run)
