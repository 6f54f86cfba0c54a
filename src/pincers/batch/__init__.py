"""Many programs, or the functions of many files, under one budget and with one result."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import replace
from threading import Event

from pincers.batch.budget import Budget
from pincers.batch.child import Reply
from pincers.batch.cluster import ClusterPool
from pincers.batch.plan import Job, plan_jobs
from pincers.batch.pool import LocalPool, Pool
from pincers.batch.tally import Tally
from pincers.campaign.compile_timeout import leave_timeout_result
from pincers.campaign.run import run_campaign, warm_up
from pincers.campaign.signals import catching_interrupts
from pincers.campaign.timing import OVERTIME_SECONDS, OutOfTime, compiling_until
from pincers.clock import Deadline
from pincers.frontend.compile.dependencies import files_read
from pincers.options import Options, campaign_settings, frontend_settings
from pincers.results import Progress, Result
from pincers.store import Store, layout
from pincers.store.files import replace_file

_log = logging.getLogger(__name__)

_POLL_SECONDS = 0.2
_MERGING_SHARE = 0.02
_USED_UP = 0.8
"""A job that ends sooner than this with open goals has run out of ideas, not of time."""


def run_jobs(
    options: Options, store: Store, progress: Callable[[Progress], None], started: float
) -> Result:
    """A batch where the options call for one, and else a single campaign."""
    try:
        with compiling_until(started + options.time + OVERTIME_SECONDS):
            jobs = plan_jobs(options, store.scratch)
        if not jobs:
            return run_campaign(campaign_settings(options), store, progress, started)
    except OutOfTime as cause:
        return leave_timeout_result(
            frontend_settings(options), store, cause, round(time.monotonic() - started, 2)
        )
    store.depend_on(files_read(store.scratch))
    pool: Pool
    if options.scheduler:
        pool = ClusterPool(
            options.scheduler, started + options.time - time.monotonic(), store.scratch
        )
    else:
        started += warm_up(campaign_settings(options), store, progress)
        pool = LocalPool(options, len(jobs), Deadline(started + options.time - time.monotonic()))
    with catching_interrupts() as interrupted:
        batch = _Batch(jobs, options, store, started)
        with closing(pool):
            batch.run(pool, progress, interrupted)
        return batch.tally.write(round(time.monotonic() - started, 2), interrupted.is_set())


class _Batch:
    def __init__(self, jobs: list[Job], options: Options, store: Store, started: float) -> None:
        self._options = options
        self._folder = store.folder / layout.JOBS
        self._started = started
        end = started + options.time * (1 - _MERGING_SHARE)
        self._budget = Budget(jobs, Deadline(end - time.monotonic()))
        self._running: dict[Future[Reply], tuple[Job, float]] = {}
        self.tally = Tally(jobs, store)

    def run(self, pool: Pool, progress: Callable[[Progress], None], interrupted: Event) -> None:
        while True:
            if interrupted.is_set():
                pool.stop()
            else:
                self._fill(pool)
            if not self._running:
                return
            names = ", ".join(job.name for job, _ in self._running.values())
            progress(Progress(time.monotonic() - self._started, *self.tally.so_far(), names[:60]))
            for future in wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done:
                self._collect(future, *self._running.pop(future))

    def _fill(self, pool: Pool) -> None:
        slots = pool.slots()
        while len(self._running) < slots and (turn := self._budget.next_turn(slots)):
            job, seconds = turn
            options = replace(job.options(self._options, self._folder), time=seconds)
            self._folder.mkdir(exist_ok=True)
            assert options.compile_commands
            replace_file(options.compile_commands, job.database())
            _log.debug("job %s gets %.1f s; its own log is in its folder", job.name, seconds)
            self._running[pool.submit(job, options)] = turn

    def _collect(self, future: Future[Reply], job: Job, seconds: float) -> None:
        error = future.exception()
        reply = Reply(error=f"{type(error).__name__}: {error}") if error else future.result()
        result = self.tally.add(job, reply)
        _log.debug("job %s: %s", job.name, result.summary if result else reply.error)
        if result and result.summary.open and result.seconds > _USED_UP * seconds - 1:
            self._budget.give_back(job, seconds)
