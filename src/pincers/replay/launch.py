"""Running the user's build, as contained as the program is in a run."""

from __future__ import annotations

import os
import signal
import subprocess
from pathlib import Path

from pincers.errors import UsageError
from pincers.native.build.link import link
from pincers.native.build.runtime import SERVER, Component, compile_runtime
from pincers.recompile import Recompiled
from pincers.replay.build import C_FOLDER, Compiler

_CONTAINMENT = ("landlock.c", "limits.c", "processes.c", "seccomp.c")
_KEPT_OUTPUT = 8192


class Launcher:
    def __init__(self, compiled: Recompiled, compiler: Compiler, seconds: int) -> None:
        execution, scratch = compiled.settings.engine.execution, compiled.scratch
        target = compiled.program.search.target
        launcher = Component((C_FOLDER / "launcher.c",))
        *runtime, own = compile_runtime((SERVER, launcher), target, scratch)
        parts = zip(SERVER.sources, runtime, strict=True)
        objects = [own, *(built for source, built in parts if source.name in _CONTAINMENT)]
        link(objects, (), target, scratch / "launcher", scratch)
        # A sanitizer reserves far more addresses than any limit on memory would allow.
        sanitized = any("-fsanitize=" in word for word in (*compiler.command, *compiler.flags))
        memory = 1 << 62 if sanitized else execution.memory << 20
        # The build stops itself after `seconds`, which saves its counters. This is for the rest.
        settings = int(execution.sandbox), memory, 2 * seconds
        self._command = [str(scratch / "launcher"), *map(str, settings)]
        # The leak checker needs ptrace, which the sandbox refuses.
        self._environment = {"ASAN_OPTIONS": "detect_leaks=0", **os.environ}
        self._output = scratch / "output"

    def run(self, executable: Path, directory: Path, **environment: str) -> str | None:
        """How the run ended, if not by itself."""
        with self._output.open("wb") as printed:
            finished = subprocess.run(
                [*self._command, executable],
                cwd=directory,
                env=self._environment | {"GCOV_PREFIX_STRIP": "999"} | environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=printed,
                text=True,
                errors="replace",
                check=False,
            )
        verdict = finished.stdout.split()
        if len(verdict) != 2 or not all(map(str.isdecimal, verdict)):
            raise UsageError(f"cannot run the build: {finished.stdout.strip()}")
        number, stopped = map(int, verdict)
        if stopped or number == signal.SIGPROF:
            return "Did not end"
        return signal.strsignal(number) if number else None

    def output(self) -> str:
        """What the last run printed; of a flood, the beginning and the end."""
        data = self._output.read_bytes()
        if len(data) > 2 * _KEPT_OUTPUT:
            data = data[:_KEPT_OUTPUT] + b"\n[...]\n" + data[-_KEPT_OUTPUT:]
        return data.decode(errors="replace")
