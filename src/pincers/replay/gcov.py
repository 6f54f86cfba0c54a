"""What gcov, or llvm-cov in its gcov mode, says that the runs executed."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pincers.errors import UsageError
from pincers.replay.build import Build, Compiler, find_command
from pincers.results import Result

Line = tuple[str, int]
_ROW = re.compile(rb"^ *([-#=\d]+)\*?: *(\d+):(.*)|^branch +\d+ (?:taken (-?\d+)|never)", re.M)


@dataclass
class Counts:
    files: Mapping[Path, str]
    """The name of each file that counts, by its real path."""
    executed: dict[Line, bool] = field(default_factory=dict)
    """Each line that has code in this build."""
    branches: dict[Line, dict[int, bool]] = field(default_factory=dict)
    """Whether each branch of a line was taken."""

    @staticmethod
    def of(result: Result) -> Counts:
        return Counts({Path(source.file).resolve(): source.file for source in result.sources})


def gcov_command(compiler: Compiler, named: str | None) -> tuple[str, ...]:
    """The reader that comes with the compiler, since each knows only its own version's files."""
    if named:
        return find_command(named, "--gcov")
    clang = "clang" in compiler.run(["--version"], Path()).lower()
    tool, mode = ("llvm-cov", ("gcov",)) if clang else ("gcov", ())
    given = Path(compiler.command[0])
    beside = [
        str(path.with_name(re.sub("clang|g?cc", tool, path.name, count=1)))
        for path in (given, given.resolve())
        if re.search("clang|cc", path.name)
    ]
    found = next(filter(None, map(shutil.which, beside)), None)
    return (found, *mode) if found else (*find_command(tool, "--gcov"), *mode)


def read_counts(command: Sequence[str], made: Build, counters: Path, counts: Counts) -> None:
    """Add what the counters in a folder hold."""
    counters.mkdir(exist_ok=True)
    for unit, directory in made.objects.items():
        if not unit.with_suffix(".gcno").exists():
            continue
        notes = shutil.copy(unit.with_suffix(".gcno"), counters)
        finished = subprocess.run(
            [*command, "--stdout", "--branch-probabilities", "--branch-counts", notes],
            cwd=directory,
            env=os.environ | {"LC_ALL": "C"},
            capture_output=True,
            check=False,
        )
        if finished.returncode:
            problem = finished.stderr.decode(errors="replace").strip()
            raise UsageError(f"{command[0]} failed. Name the right one with --gcov.\n{problem}")
        _parse(finished.stdout, directory, made, counts)


def _parse(report: bytes, directory: Path, made: Build, counts: Counts) -> None:
    file, line, index = "", ("", 0), 0
    for row in _ROW.finditer(report):
        count, number, text, taken = row.groups()
        if number == b"0" and text.startswith(b"Source:"):
            path = directory / os.fsdecode(text.removeprefix(b"Source:"))
            file = counts.files.get(made.originals.get(path, path).resolve(), "")
        elif not file:
            continue
        elif count is None:
            branches = counts.branches.setdefault(line, {})
            branches[index] = branches.get(index, False) or int(taken or 0) > 0
            index += 1
        elif count != b"-":
            line, index = (file, int(number)), 0
            counts.executed[line] = counts.executed.get(line, False) or count.isdigit()
