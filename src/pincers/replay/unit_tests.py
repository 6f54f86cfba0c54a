"""Replaying unit-tests/, with their own Makefile."""

from __future__ import annotations

import re
import shlex
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from pincers.errors import UsageError
from pincers.recompile import Recompiled
from pincers.replay import claims
from pincers.replay.build import Build, Compiler
from pincers.replay.gcov import Counts, read_counts
from pincers.replay.launch import Launcher
from pincers.replay.request import Replay, Request
from pincers.store import layout
from pincers.store.files import writing_to
from pincers.store.reader import StoredRun

SECONDS_FOR_ALL = 300
_INCLUDED_SOURCE = re.compile(r'^#include "(.*\.[ci])"', re.MULTILINE)
_TOTALS = re.compile(r"(\d+) tests, (\d+) failed\n$")


def replay_unit_tests(compiled: Recompiled, request: Request) -> Replay:
    folder, result = compiled.run.folder, compiled.run.result
    if request.test:
        command = f"make -C {shlex.quote(str(folder / layout.UNIT_TESTS))} check TESTS=NAME"
        raise UsageError(f"this result has unit tests, which go by their own names. Use {command}")
    _check_sources(compiled.run)
    # The copy lies beside the original, since the paths in it are relative.
    with writing_to(folder):
        copy = TemporaryDirectory(prefix="replay-", dir=folder)
    with copy as name:
        work = Path(name)
        with writing_to(folder):
            shutil.copytree(folder / layout.UNIT_TESTS, work, symlinks=True, dirs_exist_ok=True)
        if request.binary:
            request.leave(_make(work, request.compiler).executable)
        made = _make(work, request.compiler, "--coverage")
        launcher = Launcher(compiled, request.compiler, SECONDS_FOR_ALL)
        ending = launcher.run(made.executable, work, GCOV_PREFIX=str(work / "counters"))
        if not (totals := _TOTALS.search(launcher.output())):
            raise UsageError(f"the unit tests did not finish: {ending or launcher.output()}")
        replay = Replay(int(totals[1]), Counts.of(result), failed_unit_tests=int(totals[2]))
        read_counts(request.gcov, made, work / "counters", replay.counts)
    replay.output = launcher.output() if replay.failed_unit_tests else ""
    replay.mismatches += claims.refuted(result, replay.counts)
    replay.unchecked += claims.unconfirmed(result, replay.counts, None)
    return replay


def _check_sources(run: StoredRun) -> None:
    """The tests include the sources by paths that hold only while the two move together."""
    folder = run.folder / layout.UNIT_TESTS
    sources = {Path(source.path).resolve() for source in run.result.sources}
    for test in sorted(folder.glob("test_*.c")):
        found = _INCLUDED_SOURCE.search(test.read_text(errors="surrogateescape"))
        if found and (included := (folder / found[1]).resolve()) not in sources:
            raise UsageError(
                f"the unit tests include {included}, and the sources are in {run.directory}. "
                "Run Pincers again there, so that it writes the tests anew."
            )


def _make(work: Path, compiler: Compiler, *flags: str) -> Build:
    variables = {"CC": compiler.command, "CFLAGS": ("-O0", "-g", "-w", *flags, *compiler.flags)}
    settings = [
        f"{name}={shlex.join(words).replace('$', '$$')}" for name, words in variables.items()
    ]
    if (make := shutil.which("make")) is None:
        raise UsageError("the unit tests need make, which is not installed.")
    Compiler((make,), ()).run(["--silent", "tests", *settings], work)
    return Build(work / "tests", dict.fromkeys(sorted(work.glob("test_*.o")), work))
