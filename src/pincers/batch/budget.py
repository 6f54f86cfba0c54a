"""One time budget for many jobs. What a finished one leaves goes to those still open."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from pincers.batch.plan import Job
from pincers.clock import Deadline

LEAST_SECONDS = 2.0
"""A shorter turn is spent on compiling."""


class Budget:
    def __init__(self, jobs: Iterable[Job], deadline: Deadline) -> None:
        self._deadline = deadline
        self._untried = deque(jobs)
        self._unfinished: deque[tuple[Job, float]] = deque()

    def next_turn(self, slots: int) -> tuple[Job, float] | None:
        """A job and its seconds. Every job has one turn before any has a second."""
        remaining = self._deadline.remaining()
        if self._untried and remaining:
            share = self._share(len(self._untried), slots)
            return self._untried.popleft(), min(remaining, max(LEAST_SECONDS, share))
        while self._unfinished:
            share = self._share(len(self._unfinished), slots)
            job, before = self._unfinished.popleft()
            # Engines start afresh in each turn, so a much shorter one would only repeat work.
            if (seconds := max(share, before / 2, LEAST_SECONDS)) <= remaining:
                return job, seconds
        return None

    def give_back(self, job: Job, seconds: float) -> None:
        """The job used up a turn of this length, and still has open goals."""
        self._unfinished.append((job, seconds))

    def _share(self, jobs: int, slots: int) -> float:
        return self._deadline.remaining() / -(-jobs // slots)
