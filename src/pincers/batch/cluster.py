"""Running jobs on a Dask cluster."""

from __future__ import annotations

import importlib.metadata
import logging
import threading
import time
import warnings
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from pincers import __version__
from pincers.batch.bundle import Bundle, pack, run_bundle, unpack
from pincers.batch.child import Reply
from pincers.batch.plan import Job
from pincers.errors import UsageError
from pincers.options import Options

_CONNECT_SECONDS = 5
_POLL_SECONDS = 0.2
_GRACE_SECONDS = 120.0
"""How long past the batch's end a job may take, for a new worker's warm-up or a second try."""
_MOST_SLOTS = 1024
_LOST = (OSError, RuntimeError, AttributeError, CancelledError)
"""What Dask's client raises at the stages of losing its scheduler."""


class ClusterPool:
    """Runs each job on a worker. Without its scheduler it fails them all, but not the batch."""

    def __init__(self, address: str, seconds: float, scratch: Path) -> None:
        self._client = _connect(address)
        self._ends_at = time.time() + seconds
        self._scratch = scratch
        self._threads = ThreadPoolExecutor(_MOST_SLOTS)
        self._stop = threading.Event()
        self._slots = 1
        self._is_lost = False

    def slots(self) -> int:
        try:
            self._slots = min(_MOST_SLOTS, max(1, sum(self._client.nthreads().values())))
        except _LOST:
            self._is_lost = True
            self._stop.set()
        return self._slots

    def submit(self, job: Job, options: Options) -> Future[Reply]:
        return self._threads.submit(self._run, job, options)

    def stop(self) -> None:
        self._stop.set()

    def close(self) -> None:
        self.stop()
        self._threads.shutdown()
        self._client.close()

    def _run(self, job: Job, options: Options) -> Reply:
        """The scheduler itself starts a lost worker's job again on another."""
        bundle = pack(replace(job, references=()), options, self._ends_at, self._scratch)
        try:
            outcome = self._outcome(bundle)
        except _LOST:
            if self._client.status == "running":
                raise
            self._is_lost, outcome = True, None
        if outcome is None:
            cause = "the scheduler was lost." if self._is_lost else "the cluster did not finish it."
            return Reply(error=cause)
        reply, files = outcome
        if reply.error is None:
            unpack(files, options.out)
        return reply

    def _outcome(self, bundle: Bundle) -> tuple[Reply, dict[str, bytes]] | None:
        if self._stop.is_set():
            return None
        task = self._client.submit(run_bundle, bundle, pure=False)
        while not task.done():
            if self._stop.wait(_POLL_SECONDS) or time.time() > self._ends_at + _GRACE_SECONDS:
                return None
        outcome: tuple[Reply, dict[str, bytes]] = task.result()
        return outcome


def _connect(address: str) -> Any:
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise UsageError(
            '--scheduler needs Dask. Install it with: pip install ".[cluster]"'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise UsageError(
            f"cannot reach the scheduler at {address}: {error}. Start one with `dask scheduler`."
        ) from None
    try:
        _check_workers(client, address)
    except BaseException:
        client.close()
        raise
    return client


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except TimeoutError:
        raise UsageError(f"{address} has no workers. Start one: dask worker {address}") from None
    for package, ours in (
        ("distributed", importlib.metadata.version("distributed")),
        ("pincers", __version__),
    ):
        found = client.run(importlib.metadata.version, package, on_error="return")
        for worker, theirs in found.items():
            if theirs != ours:
                has = f"version {theirs}" if isinstance(theirs, str) else "no version"
                raise UsageError(
                    f"the worker {worker} has {has} of {package}, and this machine has {ours}. "
                    "Install the same version on both."
                )
