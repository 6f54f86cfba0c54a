"""Many trials, each in a process of its own, so that a crash or a hang costs only that one."""

from __future__ import annotations

import multiprocessing
import resource
import shutil
import signal
import tempfile
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path

from pincers.options import Options
from tools.soundness import csmith
from tools.soundness.generator import random_program
from tools.soundness.trial import Fault, Provers, Verdict, try_program

_SPARE_SECONDS = 20
"""Of CPU time. The campaign can pause a prover that overruns its slice, but this harness cannot."""


@dataclass(frozen=True)
class Batch:
    provers: Provers
    seconds: float
    keep: Path
    """Where the programs with faults go."""
    csmith_every: int = 0
    bits: int = 64

    def run(self, seeds: Iterable[int], jobs: int) -> Iterator[tuple[int, Verdict | None]]:
        """Each seed with its verdict, which is None if a prover would not stop."""
        running: dict[Connection, tuple[int, BaseProcess, Path]] = {}
        for seed in seeds:
            if len(running) == jobs:
                yield self._collect(running)
            scratch = Path(tempfile.mkdtemp(prefix="pincers-soundness-"))
            ours, theirs = multiprocessing.Pipe(duplex=False)
            fork = multiprocessing.get_context("fork")
            process = fork.Process(target=self._work, args=(seed, scratch, theirs))
            process.start()
            theirs.close()
            running[ours] = seed, process, scratch
        while running:
            yield self._collect(running)

    def _work(self, seed: int, scratch: Path, result: Connection) -> None:
        limit = int(self.seconds * len(self.provers)) + _SPARE_SECONDS
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (limit, resource.getrlimit(resource.RLIMIT_CPU)[1]))
        source, flags = scratch / "program.c", ["-w"]
        if self.csmith_every and seed % self.csmith_every == 0:
            source.write_text(csmith.csmith_program(seed, scratch))
            flags += [f"-I{csmith.include_folder()}"]
        else:
            source.write_text(random_program(seed))
        options = Options(sources=(source,), compiler_flags=tuple(flags), bits=self.bits, seed=seed)
        try:
            (scratch / "work").mkdir()
            result.send(try_program(options, scratch / "work", self.provers, self.seconds))
        except Exception:
            result.send(Verdict(faults=[Fault("build", traceback.format_exc())]))

    def _collect(
        self, running: dict[Connection, tuple[int, BaseProcess, Path]]
    ) -> tuple[int, Verdict | None]:
        ready = wait(running)
        connection = next(each for each in running if each in ready)
        seed, process, scratch = running.pop(connection)
        verdict: Verdict | None
        with connection:
            try:
                verdict = connection.recv()
            except EOFError:
                verdict = None
        process.join()
        if verdict is None and process.exitcode != -signal.SIGXCPU:
            verdict = Verdict(faults=[Fault("process", f"ended with status {process.exitcode}")])
        if verdict is None or verdict.faults:
            self._keep(seed, scratch / "program.c", verdict)
        shutil.rmtree(scratch)
        return seed, verdict

    def _keep(self, seed: int, source: Path, verdict: Verdict | None) -> None:
        self.keep.mkdir(parents=True, exist_ok=True)
        if source.exists():
            shutil.copy(source, self.keep / f"{seed}.c")
        notes = (
            [f"{each.engine}: {each.what}" for each in verdict.faults] if verdict else ["overran"]
        )
        (self.keep / f"{seed}.txt").write_text("\n".join(notes) + "\n")
