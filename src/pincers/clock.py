"""Time, as the campaign sees it and as an engine does."""

from __future__ import annotations

import time
from collections.abc import Callable


class Clock:
    """Seconds from some fixed moment. This one is the wall clock."""

    def now(self) -> float:
        return time.monotonic()


class EngineClock(Clock):
    """It stands still while the campaign has this process paused."""

    def __init__(self, paused_seconds: Callable[[], float]) -> None:
        self._paused_seconds = paused_seconds

    def now(self) -> float:
        while True:
            paused = self._paused_seconds()
            moment = time.monotonic()
            if paused == self._paused_seconds():  # or else a pause came between the two readings
                return moment - paused


class Deadline:
    """A moment by which some work should end. An engine makes its own with `Meter.deadline`."""

    def __init__(self, seconds: float, clock: Clock | None = None) -> None:
        self._clock = clock or Clock()
        self._end = self._clock.now() + seconds

    def remaining(self) -> float:
        return max(0.0, self._end - self._clock.now())

    def passed(self) -> bool:
        return self._clock.now() >= self._end
