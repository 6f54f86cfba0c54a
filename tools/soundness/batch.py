"""Many single programs, and a copy of each that shows a fault."""

from __future__ import annotations

import resource
import shutil
import signal
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pincers.options import Options
from tools.soundness import csmith
from tools.soundness.generator import random_program
from tools.soundness.processes import in_processes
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
        for ending in in_processes(self._work, seeds, jobs):
            verdict = ending.value
            if verdict is None and ending.status != -signal.SIGXCPU:
                verdict = Verdict(faults=[Fault("process", f"ended with status {ending.status}")])
            if verdict is None or verdict.faults:
                self._keep(ending.seed, ending.scratch / "program.c", verdict)
            yield ending.seed, verdict

    def _work(self, seed: int, scratch: Path) -> Verdict:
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
            return try_program(options, scratch / "work", self.provers, self.seconds)
        except Exception:
            return Verdict(faults=[Fault("build", traceback.format_exc())])

    def _keep(self, seed: int, source: Path, verdict: Verdict | None) -> None:
        self.keep.mkdir(parents=True, exist_ok=True)
        if source.exists():
            shutil.copy(source, self.keep / f"{seed}.c")
        notes = (
            [f"{each.engine}: {each.what}" for each in verdict.faults] if verdict else ["overran"]
        )
        (self.keep / f"{seed}.txt").write_text("\n".join(notes) + "\n")
