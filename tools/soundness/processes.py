"""Many trials, each in a process of its own, so that a crash or a hang costs only that one."""

from __future__ import annotations

import multiprocessing
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Ending(Generic[T]):
    """How the process for one seed ended."""

    seed: int
    value: T | None
    """None if it died before it had one."""
    status: int | None
    scratch: Path
    """Its folder, which lasts until the next ending is asked for."""


def in_processes(
    work: Callable[[int, Path], T], seeds: Iterable[int], jobs: int
) -> Iterator[Ending[T]]:
    """Calls `work` with each seed and an empty folder, in a fork of this process."""
    running: dict[Connection, tuple[int, BaseProcess, Path]] = {}

    def send(seed: int, scratch: Path, result: Connection) -> None:
        result.send(work(seed, scratch))

    def collect() -> Iterator[Ending[T]]:
        ready = wait(running)
        connection = next(each for each in running if each in ready)
        seed, process, scratch = running.pop(connection)
        with connection:
            try:
                value = connection.recv()
            except EOFError:
                value = None
        process.join()
        try:
            yield Ending(seed, value, process.exitcode, scratch)
        finally:
            shutil.rmtree(scratch)

    for seed in seeds:
        if len(running) == jobs:
            yield from collect()
        scratch = Path(tempfile.mkdtemp(prefix="pincers-soundness-")).resolve()
        ours, theirs = multiprocessing.Pipe(duplex=False)
        fork = multiprocessing.get_context("fork")
        process = fork.Process(target=send, args=(seed, scratch, theirs))
        process.start()
        theirs.close()
        running[ours] = seed, process, scratch
    while running:
        yield from collect()
