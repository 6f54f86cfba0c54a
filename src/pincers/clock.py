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


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._end = now() + seconds

    def remaining(self) -> float:
        return max(0.0, self._end - now())

    def passed(self) -> bool:
        return now() >= self._end
