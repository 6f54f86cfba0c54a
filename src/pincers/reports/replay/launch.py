"""Running a test on the user's build, as contained as in a run."""

from __future__ import annotations

import os
import signal
import subprocess
from pathlib import Path

from pincers.errors import UsageError
from pincers.native.link import RUNTIME_SOURCES, compile_runtime, link
from pincers.options import Options
from pincers.reports.replay.build import C_FOLDER

SECONDS_A_TEST = 3
_CONTAINMENT = ("landlock.c", "limits.c", "processes.c", "seccomp.c")


class Launcher:
    def __init__(self, options: Options, scratch: Path, limit_memory: bool) -> None:
        *runtime, own = compile_runtime([C_FOLDER / "launcher.c"], options.bits, scratch)
        parts = zip(RUNTIME_SOURCES, runtime, strict=True)
        objects = [own, *(built for source, built in parts if source.name in _CONTAINMENT)]
        link(objects, (), options.bits, scratch / "launcher", scratch)
        memory = options.memory << 20 if limit_memory else 1 << 62
        settings = int(options.sandbox), memory, 2 * SECONDS_A_TEST
        self._command = [str(scratch / "launcher"), *map(str, settings)]

    def run(self, executable: Path, test: Path, directory: Path, output: Path) -> str | None:
        """How the run ended, if not by itself. What it prints goes to `output`."""
        with output.open("wb") as printed:
            finished = subprocess.run(
                [*self._command, executable],
                cwd=directory,
                env=os.environ | {"PINCERS_TEST": str(test), "GCOV_PREFIX_STRIP": "999"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=printed,
                text=True,
                errors="replace",
                check=False,
            )
        verdict = finished.stdout.split()
        if len(verdict) != 2 or not all(map(str.isdecimal, verdict)):
            raise UsageError(f"cannot run {test.name}: {finished.stdout.strip()}")
        number, stopped = map(int, verdict)
        if stopped or number == signal.SIGPROF:
            return f"Did not end in {SECONDS_A_TEST} s"
        return signal.strsignal(number) if number else None
