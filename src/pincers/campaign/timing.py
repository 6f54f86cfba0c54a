"""Keeping to `--time` while the program is compiled, which no engine's deadline covers."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from pincers.errors import UsageError
from pincers.results import Result

OVERTIME_SECONDS = 1.5
"""How far past `--time` a run may go to have any result. With its exit, that is under 2 s."""
_LONGEST_ALARM_SECONDS = 1e6


class OutOfTime(UsageError):
    def __init__(self, stage: str, earlier: Result | None = None) -> None:
        super().__init__(f"the time ran out before {stage}. Raise --time.")
        self.earlier = earlier
        """The folder's result, if it is known to be about this very program."""


class _Alarm(BaseException):
    """No handler of ordinary errors on the way out can swallow it."""


@contextmanager
def compiling_until(moment: float) -> Iterator[None]:
    """Raises `OutOfTime` at that `time.monotonic()`. Only the main thread can be interrupted."""
    seconds = max(1e-3, moment - time.monotonic())
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or seconds > _LONGEST_ALARM_SECONDS:
        yield
        return
    try:
        with _alarm(seconds):
            yield
    except _Alarm:
        raise OutOfTime("the program was compiled") from None


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    began = time.monotonic()
    left, interval = signal.setitimer(signal.ITIMER_REAL, 0)
    handler = signal.signal(signal.SIGALRM, _ring)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds)
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    finally:
        signal.signal(signal.SIGALRM, handler or signal.SIG_DFL)
        if left:  # the calling program's own alarm
            left = max(1e-3, left - (time.monotonic() - began))
            signal.setitimer(signal.ITIMER_REAL, left, interval)


def _ring(*_: object) -> NoReturn:
    raise _Alarm
