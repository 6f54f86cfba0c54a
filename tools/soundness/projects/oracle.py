"""Builds the full project with gcc, runs it, and says which lines and outcomes it took."""

from __future__ import annotations

import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from tools.soundness.projects.evidence import REGISTERS
from tools.soundness.projects.model import File, Project
from tools.soundness.projects.rendering import Mark

RUNS = 64
"""Of each build. A branch needs one or two choices of about 1 in 10, and a run makes several."""
_MOST_MARKS = 512
"""The largest projects have about half as many."""
_HERE = Path(__file__).resolve().parent


class OracleError(Exception):
    """The project does not build or run, which is the harness's fault and not that of Pincers."""


@dataclass(frozen=True)
class Witness:
    """A line ran, and under which circumstances."""

    mark: Mark
    outcome: bool
    """False for a statement."""
    breaks: str | None
    """The premise that its build does not keep: `assert` or `overflow`."""
    is_direct: bool
    """The oracle itself called the line's function, with any arguments."""


def build_runtime(folder: Path) -> Path:
    """The object file that every project is linked with."""
    sizes = f"-DRUNS={RUNS}", f"-DMARKS={_MOST_MARKS}", f"-DREGISTERS={REGISTERS}L"
    _run(["gcc", "-O1", *sizes, "-c", str(_HERE / "oracle.c"), "-o", "oracle.o"], folder)
    return folder / "oracle.o"


def observe(project: Project, marks: Sequence[Mark], folder: Path, runtime: Path) -> list[Witness]:
    """All that ran in any build. Those that keep all premises come first."""
    if len(marks) > _MOST_MARKS:
        raise OracleError(f"the project has {len(marks)} marks")
    objects: dict[tuple[str, ...], str] = {}
    witnesses: list[Witness] = []
    for breaks in (None, *sorted(project.premises)):
        for build in project.builds:
            files = (file for file in project.files if file.only_in_build in (None, build))
            commands = [(*file.command(build), *_added_flags(file, breaks)) for file in files]
            for command in commands:
                if command not in objects:
                    objects[command] = f"{len(objects)}.o"
                    _run([*command, "-o", objects[command]], folder)
            linked = (objects[command] for command in commands)
            _run(["gcc", *linked, str(runtime), "-pthread", "-Wl,-z,now", "-o", "project"], folder)
            witnesses += _witnesses(_run(["./project"], folder), marks, breaks)
    return witnesses


def _added_flags(file: File, breaks: str | None) -> list[str]:
    if file.is_hidden or not file.functions:
        return ["-w"]
    flags = ["-w", "-pipe", "-Dmain=project_main", "-include", str(_HERE / "oracle.h")]
    if breaks == "assert" and "assert.h" in file.includes:
        flags.append("-DNDEBUG")
    if breaks != "overflow":
        return [*flags, "-fwrapv"]
    # The predefined macros must stay those of the file's own flags.
    levels = [flag for flag in file.flags if flag.startswith(("-O", "--optimize"))]
    return flags if levels and levels[-1] != "-O0" else [*flags, "-O2", "-U__OPTIMIZE__"]


def _witnesses(seen: bytes, marks: Sequence[Mark], breaks: str | None) -> Iterator[Witness]:
    for is_direct in (False, True):
        for number, mark in enumerate(marks):
            for outcome in (False, True):
                if seen[2 * (is_direct * _MOST_MARKS + number) + outcome]:
                    yield Witness(mark, outcome, breaks, is_direct)


def _run(command: list[str], folder: Path) -> bytes:
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    if done.returncode:
        errors = done.stderr.decode(errors="replace")
        raise OracleError(f"{' '.join(command)} ended with status {done.returncode}\n{errors}")
    return done.stdout
