"""Runs that may never end, which must not take the engines' time."""

from __future__ import annotations

import time
from collections import defaultdict, deque

from pincers.engine import Candidate
from pincers.native.execution.endings import Ending
from pincers.native.execution.runner import GLANCE_SECONDS, Run
from pincers.native.execution.server import RUN_SECONDS
from pincers.program.goals import Position

_HANGS_SHARE = 0.15
_WAITING_A_LOOP = 3


class HangBudget:
    """While hangs have had more than their share, a long run is cut short and put off."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._lost_seconds = 0.0
        self._hung: set[Position | None] = set()
        self._waiting: defaultdict[Position | None, deque[tuple[str, Candidate]]] = defaultdict(
            lambda: deque(maxlen=_WAITING_A_LOOP)
        )

    @property
    def has_time_left(self) -> bool:
        return self._lost_seconds <= _HANGS_SHARE * (time.monotonic() - self._began)

    def seconds(self) -> float:
        return RUN_SECONDS if self.has_time_left else GLANCE_SECONDS

    def note(self, run: Run, seconds: float) -> None:
        """A run that had its full time, and took these seconds."""
        if run.ending is Ending.HANG:
            self._lost_seconds += seconds
            self._hung.add(run.position)

    def put_off(self, run: Run, engine: str, candidate: Candidate) -> None:
        self._waiting[run.position].append((engine, candidate))

    def next_waiting(self, only_new_loops: bool = False) -> tuple[str, Candidate] | None:
        """Those first that were stopped in a loop in which no run has hung."""
        places = [place for place, waiting in self._waiting.items() if waiting]
        new = [place for place in places if place not in self._hung]
        chosen = new if new or only_new_loops else places
        return self._waiting[chosen[0]].pop() if chosen else None
