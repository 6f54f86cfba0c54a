"""What becomes of flips on which the solver timed out."""

from __future__ import annotations

import logging
from collections import Counter, deque
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from pincers.testing.concolic.guide import Guide
from pincers.testing.concolic.moves import Backtrack, Move
from pincers.testing.concolic.paths import Flip
from pincers.testing.concolic.search.activity import Activity
from pincers.testing.concolic.solver import QUICK_SECONDS

_log = logging.getLogger(__name__)

_RETRY_FACTOR = 5  # so all the earlier attempts together cost a quarter of the latest
_LONGEST_QUERY_SHARE = 1.5  # of the time so far
_MAX_RETRIES = 256
_MAX_BACKOFF = 16  # one flip in 2^16 is still tried


class _Retry(NamedTuple):
    """A flip that timed out, the block that it would enter, and the time for its next attempt."""

    flip: Flip
    target: int
    seconds: float


class Timeouts:
    """Keeps the flips that timed out for longer attempts, and backs off from their sites."""

    def __init__(self, guide: Guide, random: Random, seconds_spent: Callable[[], float]) -> None:
        self._guide = guide
        self._random = random
        self._seconds_spent = seconds_spent
        self._backoff: Counter[int] = Counter()
        self._retries: deque[_Retry] = deque(maxlen=_MAX_RETRIES)

    def add(self, move: Backtrack, target: int) -> None:
        site = move.flip.site
        self._backoff[site] = min(self._backoff[site] + 1, _MAX_BACKOFF)
        self._retries.append(_Retry(move.flip, target, move.seconds * _RETRY_FACTOR))

    def skips(self, move: Move) -> bool:
        """Each timeout at a site halves the chance that a first attempt there is made."""
        if not isinstance(move, Backtrack) or move.is_optimistic or move.seconds > QUICK_SECONDS:
            return False
        if not self._random.getrandbits(self._backoff[move.flip.site]):
            return False
        _log.debug("gave up a flip: queries at its branch have timed out before")
        return True

    def take_retry(self, into_wanted: bool) -> Backtrack | None:
        """The flip that timed out soonest, if the search has run long enough to afford it."""
        longest, is_wanted = 1 + _LONGEST_QUERY_SHARE * self._seconds_spent(), self._guide.is_wanted
        due = [
            retry
            for retry in self._retries
            if is_wanted(retry.target) == into_wanted and retry.seconds <= longest
        ]
        if not due:
            return None
        retry = min(due, key=lambda each: each.seconds)
        self._retries.remove(retry)
        return Backtrack(retry.flip, seconds=retry.seconds)


class Retries(Activity):
    """Asks timed-out queries again: either those into a wanted block, or the others."""

    name = "retry after a timeout"

    def __init__(self, timeouts: Timeouts, into_wanted: bool) -> None:
        self._timeouts = timeouts
        self._into_wanted = into_wanted

    def choose(self) -> Backtrack | None:
        return self._timeouts.take_retry(self._into_wanted)
