"""What each engine cost and what it gained."""

from __future__ import annotations

import ctypes
import mmap
from collections import Counter, defaultdict
from collections.abc import Iterable

from pincers.meter import Counts
from pincers.results import EngineStatistics, GoalResult


class Statistics:
    """Adds up the work of each engine, over all its copies and restarts."""

    def __init__(self, engines: Iterable[str]) -> None:
        self._seconds = dict.fromkeys(engines, 0.0)
        self._counts: defaultdict[str, list[Counts]] = defaultdict(list)

    def shared_counts(self, engine: str) -> Counts:
        """For a process of that engine that is about to be forked."""
        counts = Counts.from_buffer(mmap.mmap(-1, ctypes.sizeof(Counts)))
        self._counts[engine].append(counts)
        return counts

    def charge(self, engine: str, seconds: float) -> None:
        self._seconds[engine] += seconds

    def so_far(self, goals: Iterable[GoalResult]) -> dict[str, EngineStatistics]:
        decided = Counter(goal.engine for goal in goals)
        return {
            engine: EngineStatistics(
                seconds=round(seconds, 2),
                goals_decided=decided[engine],
                **{
                    name: sum(getattr(counts, name) for counts in self._counts[engine])
                    for name, *_ in Counts._fields_
                },
            )
            for engine, seconds in self._seconds.items()
        }
