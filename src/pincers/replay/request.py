"""What to replay, and what came of it."""

from __future__ import annotations

import shutil
from dataclasses import dataclass, field
from pathlib import Path

from pincers.errors import UsageError
from pincers.replay.build import Compiler
from pincers.replay.claims import Mismatch
from pincers.replay.gcov import Counts
from pincers.results import Result
from pincers.store.files import writing_to


@dataclass(frozen=True)
class Request:
    compiler: Compiler
    gcov: tuple[str, ...]
    test: str | None = None
    binary: Path | None = None
    """Where to leave a build for a debugger."""

    def leave(self, executable: Path) -> None:
        if self.binary:
            with writing_to(self.binary):
                shutil.copyfile(executable, self.binary)
                self.binary.chmod(0o755)


@dataclass
class Replay:
    tests: int
    counts: Counts
    endings: dict[str, str] = field(default_factory=dict)
    """The tests that crashed or were stopped."""
    mismatches: list[Mismatch] = field(default_factory=list)
    unchecked: list[Mismatch] = field(default_factory=list)
    """Not seen, which may be so only because their runs do not end cleanly."""
    failed_unit_tests: int = 0
    output: str = ""
    """The start of what a single test, or a failing suite of unit tests, printed."""

    @property
    def holds(self) -> bool:
        return not self.mismatches and not self.failed_unit_tests


def find_test(result: Result, name: str) -> str:
    """By its file, with or without folder and suffix."""
    test = Path(name).name.removesuffix(".xml") + ".xml"
    if test not in result.tests:
        known = f" It has, for example, {result.tests[0]}." if result.tests else ""
        raise UsageError(f"the suite has no test {name}.{known}")
    return test
