"""Which version of gcc an entry of the database is built with."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from pincers.frontend.project.machine import driver_named

OLD_AND_RECENT = ("5.1.0", "15.2.0")
"""These stand in for a gcc that cannot be asked. Clang itself passes for an older one."""
_SECONDS_TO_ANSWER = 10
_VERSION = re.compile(r"\d+\.\d+\.\d+")
_MAJOR_IN_NAME = re.compile(r"cc-?(\d+)$")
_LAST_MINOR = 5
"""No series since gcc 5 has had a later release."""


def gcc_versions(compiler: str, project: Sequence[Path]) -> tuple[str, ...]:
    """Those that it may have, and none if it is clang. Nothing in `project`'s folders is run."""
    name = Path(compiler).name
    driver = driver_named(name)
    if driver.is_clang or not driver.is_known:
        return ()
    if program := _installed(compiler, tuple(project)):
        if driver_named(program.name).is_clang:
            return ()
        if version := _ask(program):
            return (version,)
    if major := _MAJOR_IN_NAME.search(name):
        return f"{major[1]}.1.0", f"{major[1]}.{_LAST_MINOR}.0"
    return OLD_AND_RECENT


@cache
def _installed(compiler: str, project: tuple[Path, ...]) -> Path | None:
    """The file behind its links, if that has a compiler's name and lies outside the project."""
    found = shutil.which(compiler)
    if not found or not os.path.isabs(found):
        return None
    program = Path(found).resolve()
    folders = [each for each in map(Path.resolve, project) if each != each.parent]
    is_inside = any(p.is_relative_to(each) for p in (Path(found), program) for each in folders)
    return program if driver_named(program.name).is_known and not is_inside else None


@cache
def _ask(program: Path) -> str | None:
    """None for a script, which may do anything. gcc before 7 knows only the second flag."""
    try:
        with program.open("rb") as file:
            if file.read(4) != b"\x7fELF":
                return None
        answer = subprocess.run(
            [program, "-dumpfullversion", "-dumpversion"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS_TO_ANSWER,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    version = answer.stdout.decode(errors="replace").strip()
    return version if _VERSION.fullmatch(version) else None
