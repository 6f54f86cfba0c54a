"""Where jobs run. This is the pool of local processes; `cluster` has the other."""

from __future__ import annotations

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from pincers.batch.child import Reply, run_child
from pincers.batch.plan import Job
from pincers.campaign.timing import OVERTIME_SECONDS
from pincers.clock import Deadline
from pincers.options import Options, cores_of

_LEAST_MEGABYTES = 512
_OVERTIME_SHARE = 0.7
"""The rest is for merging."""


class Pool(Protocol):
    def slots(self) -> int:
        """How many jobs can run at once just now."""

    def submit(self, job: Job, options: Options) -> Future[Reply]:
        """When the future is done, the job's results are in `options.out`."""

    def stop(self) -> None:
        """Have the running jobs end soon."""

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, options: Options, jobs: int, end: Deadline) -> None:
        self._end = end
        cores = cores_of(options)
        self._slots = max(1, min(cores, jobs, options.memory // _LEAST_MEGABYTES))
        self._cores_each = cores // self._slots
        self._threads = ThreadPoolExecutor(self._slots)
        self._stop = threading.Event()

    def slots(self) -> int:
        return self._slots

    def submit(self, job: Job, options: Options) -> Future[Reply]:
        share = replace(options, jobs=self._cores_each, memory=options.memory // self._slots)
        # A job that is slow to compile may take longer than its turn, but not than the batch.
        overtime = self._end.remaining() - options.time + _OVERTIME_SHARE * OVERTIME_SECONDS
        return self._threads.submit(run_child, share, Path.cwd(), self._stop, overtime)

    def stop(self) -> None:
        self._stop.set()

    def close(self) -> None:
        self.stop()
        self._threads.shutdown()
