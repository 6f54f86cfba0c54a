"""Time as an engine sees it: it stands still while the campaign has the engine paused."""

from __future__ import annotations

import time
from collections.abc import Callable

_paused_seconds: Callable[[], float] = float


def discount_pauses(paused_seconds: Callable[[], float]) -> None:
    """Tell this process's clock how to learn for how long the process has been paused."""
    global _paused_seconds
    _paused_seconds = paused_seconds


def now() -> float:
    while True:
        paused = _paused_seconds()
        moment = time.monotonic()
        if paused == _paused_seconds():
            return moment - paused


class Clock:
    """Seconds from some fixed moment."""

    def now(self) -> float:
        return now()


class Deadline:
    """A moment by which some work should end."""

    def __init__(self, seconds: float, clock: Clock | None = None) -> None:
        self._clock = clock or Clock()
        self._end = self._clock.now() + seconds

    def remaining(self) -> float:
        return max(0.0, self._end - self._clock.now())

    def passed(self) -> bool:
        return self._clock.now() >= self._end
