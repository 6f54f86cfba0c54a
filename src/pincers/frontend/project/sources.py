"""The translation units that a run is about."""

from __future__ import annotations

import os
import platform
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pincers.errors import UsageError
from pincers.frontend.project.database import read_database
from pincers.frontend.project.flags import sort_flags
from pincers.results import Omission
from pincers.settings import FrontendSettings
from pincers.target import Target

_CROSS_COMPILER = re.compile(
    r"(?!musl-|afl-|llvm-).+-(gcc|cc|clang)\b.*|(ti)?armcl(ang)?\b.*|armcc\b.*|icc\w+.*"
)


@dataclass(frozen=True)
class Source:
    path: Path
    """Absolute."""
    flags: tuple[str, ...]
    directory: Path
    """Where the compiler runs."""
    link_flags: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    required: bool = True
    """Otherwise it is part of the program only if something needs it, as in a static library."""
    omissions: tuple[Omission, ...] = ()
    """What was skipped, dropped or chosen. The program has those of all its sources."""
    hosted: bool = True
    """False if the build is for a target without an operating system, or for another machine."""
    wraps: bool = False
    """The build itself wraps signed overflow, as with -fwrapv."""


def absolute(path: str | Path, directory: Path) -> Path:
    return Path(os.path.normpath(directory / path))


def display_name(path: Path) -> str:
    """How results name a file: relative to the working folder if it lies inside."""
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def sources_of(settings: FrontendSettings) -> list[Source]:
    """The named sources, then the rest of the database. All get the flags after `--`."""
    here = Path.cwd()
    listed = (
        _listed(settings.compile_commands, settings.target) if settings.compile_commands else {}
    )
    named = dict.fromkeys(absolute(path, here) for path in settings.sources)
    sources = [listed.pop(path.resolve(), Source(path, (), here)) for path in named]
    sources += [replace(source, required=False) for source in listed.values()]
    given = sort_flags(settings.compiler_flags, here, settings.target)
    return [
        replace(
            source,
            flags=(*source.flags, *given.compile),
            link_flags=(*source.link_flags, *given.link),
            notes=(*source.notes, *_notes(given.dropped)),
        )
        for source in sources
    ]


def _listed(database: Path, target: Target) -> dict[Path, Source]:
    """The C files, by their real path. Of one that is built twice, the first build."""
    sources: dict[Path, Source] = {}
    for command in read_database(database):
        path = absolute(command.file, command.directory)
        if path.suffix in (".c", ".i") and path.resolve() not in sources:
            flags = sort_flags(command.arguments, command.directory, target)
            directory = command.directory if command.directory.is_dir() else path.parent
            notes = (*_notes(flags.dropped), *_target_notes(command.compiler))
            sources[path.resolve()] = Source(
                path, tuple(flags.compile), directory, tuple(flags.link), notes
            )
    if not sources:
        raise UsageError(f"{database} lists no C file. Pincers reads only C.")
    return sources


def _target_notes(compiler: str) -> tuple[str, ...]:
    note = (
        f"the build uses {compiler}, but tests and proofs are for this machine's sizes and macros. "
        "Match your target with --bits, and with flags such as -funsigned-char and -fshort-enums."
    )
    is_cross = _CROSS_COMPILER.fullmatch(compiler) and not compiler.startswith(platform.machine())
    return (note,) if is_cross else ()


def _notes(dropped: Sequence[str]) -> tuple[str, ...]:
    listed = ", ".join(dict.fromkeys(dropped))
    note = f"left out compiler flags that do not apply to clang on this machine: {listed}"
    return (note,) if dropped else ()
