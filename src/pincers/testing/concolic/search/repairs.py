"""Gets a run past the conditions that merely ended it."""

from __future__ import annotations

from random import Random

import numpy as np

from pincers.native.tracing.tracer import TracedRun
from pincers.testing.concolic.guide import Guide
from pincers.testing.concolic.moves import is_truncated
from pincers.testing.concolic.paths import Flip, FlipCandidates


class Repairs:
    """Flips a failed assumption at once, and then the next one, for a while in each turn."""

    def __init__(self, guide: Guide, random: Random, of_dead_ends: bool) -> None:
        """With `of_dead_ends`, it also flips a branch that left all wanted blocks behind."""
        self._guide = guide
        self._random = random
        self._of_dead_ends = of_dead_ends
        self._left: int | None = None

    def begin_turn(self) -> None:
        self._left = None

    def next_for(self, run: TracedRun, candidates: FlipCandidates) -> Flip | None:
        """The flip that repairs this run, if it needs one and the turn can afford it."""
        if self._left is None:
            # A heavy tail: half of all turns get at most 3 repairs, and a few up to 1,000.
            self._left = int(2 / (self._random.random() + 0.002))
        if not candidates.path.is_productive:
            self._left -= 1
        if self._left < 0:
            return None
        failed = candidates.records["failed"] != 0
        if self._of_dead_ends and not is_truncated(run):
            failed |= self._guide.is_dead_end(candidates.records)
        found = np.flatnonzero(failed & candidates.is_own)
        return Flip(candidates.path, int(candidates.keys[found[0]])) if len(found) else None
