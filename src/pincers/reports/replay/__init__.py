"""`pincers replay`: the suite on a build by the user's compiler, which knows nothing of ours."""

from __future__ import annotations

import shutil
from dataclasses import dataclass
from pathlib import Path

from pincers.errors import UsageError
from pincers.reports.recompile import Recompiled
from pincers.reports.replay import claims
from pincers.reports.replay.build import Compiler, build
from pincers.reports.replay.claims import Mismatch
from pincers.reports.replay.gcov import Counts, gcov_command, read_counts
from pincers.reports.replay.launch import SECONDS_A_TEST, Launcher
from pincers.results import Result
from pincers.store.files import writing_to

_KEPT_OUTPUT = 8192


@dataclass(frozen=True)
class Replay:
    tests: int
    counts: Counts
    endings: dict[str, str]
    """The tests that crashed or were stopped."""
    mismatches: list[Mismatch]
    unchecked: list[Mismatch]
    """Not seen, but gcov may have missed it in a run that was cut off."""
    output: str
    """The start of what a single test printed."""


def find_test(result: Result, name: str) -> str:
    """By its file, with or without folder and suffix."""
    test = Path(name).name.removesuffix(".xml") + ".xml"
    if test not in result.tests:
        known = f" It has {result.tests[0]} to {result.tests[-1]}." if result.tests else ""
        raise UsageError(f"the suite has no test {name}.{known}")
    return test


def replay(compiled: Recompiled, compiler: Compiler, gcov: str | None, test: str | None) -> Replay:
    result, scratch = compiled.run.result, compiled.scratch
    reader = gcov_command(compiler, gcov)
    made = build(compiled, compiler, scratch / "measured", SECONDS_A_TEST)
    # A sanitizer reserves far more addresses than any limit on memory would allow.
    sanitized = any(flag.startswith("-fsanitize=") for flag in (*compiler.command, *compiler.flags))
    launcher = Launcher(compiled.options, scratch, limit_memory=not sanitized)
    work, output = scratch / "work", scratch / "output"
    work.mkdir()
    output.touch()
    tests = [test] if test else result.tests
    endings = {}
    for name in tests:
        compiled.run.values(name, 0)  # names a missing file as the cause
        if ending := launcher.run(made.executable, compiled.run.test_path(name), work, output):
            endings[name] = ending
    inexact = bool(endings) or (work / "cut-off").exists()
    counts = Counts()
    read_counts(reader, made, work / "whole", counts)
    mismatches = list(claims.refuted(result, counts))
    read_counts(reader, made, work / "cut-off", counts)
    unseen = sorted(claims.unconfirmed(result, counts, test))
    mismatches += [] if inexact else unseen
    printed = output.read_bytes()[:_KEPT_OUTPUT].decode(errors="replace") if test else ""
    return Replay(len(tests), counts, endings, sorted(mismatches), unseen * inexact, printed)


def leave_binary(compiled: Recompiled, compiler: Compiler, target: Path) -> None:
    made = build(compiled, compiler, compiled.scratch / "plain", None)
    with writing_to(target):
        shutil.copyfile(made.executable, target)
        target.chmod(0o755)
