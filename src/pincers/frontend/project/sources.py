"""The files that a run may be about, each with the way in which it is built."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from pincers.errors import UsageError
from pincers.frontend.project.database import SETTLED, Command, read_database
from pincers.frontend.project.flags import (
    ASSEMBLY,
    CPP,
    HEADER,
    C,
    Flags,
    language_of,
    read_flags,
)
from pincers.frontend.project.gcc_version import gcc_versions
from pincers.results import Omission
from pincers.settings import FrontendSettings

_ITS_OWN = ""
"""In an entry, the file of an omission that concerns the entry's own."""
_BUILT_AS_CPP = "the build compiles it as C++, and Pincers reads it as C. Build it as C"
_OTHER_MACHINE = (
    "the build is for another machine, but tests and proofs are for this machine's sizes and "
    "macros. Match your target with --bits, and with flags such as -funsigned-char and "
    "-fshort-enums."
)


@dataclass(frozen=True)
class Source:
    """A file with one way to build it."""

    path: Path
    """Absolute."""
    flags: tuple[str, ...]
    directory: Path
    """Where the compiler runs."""
    link_flags: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    required: bool = True
    """Otherwise it is only listed, and its symbols decide whether it is part of the program."""
    omissions: tuple[Omission, ...] = ()
    """What was skipped, dropped or chosen. The program has those of all its sources."""
    hosted: bool = True
    """False if the build is for a target without an operating system, or for another machine."""
    wraps: bool = False
    """The build itself wraps signed overflow, as with -fwrapv."""
    macros: tuple[str, ...] = ()
    """-D and -U flags for what the build's flags define, such as `__OPTIMIZE__` for -O2."""
    doubtful_flags: tuple[str, ...] = ()
    """Each becomes an omission if the compiled file turns out to depend on it."""
    gcc_versions: tuple[str, ...] = ()
    """Those that the build's compiler may have. Empty for clang, and without a database."""
    output: Path | None = None
    """The object file, which hints at the build configuration."""
    language: str = C
    problem: str = ""
    """Why it cannot be compiled, where that is known without trying."""


def absolute(path: str | Path, directory: Path) -> Path:
    return Path(os.path.normpath(directory / path))


def display_name(path: Path) -> str:
    """How results name a file: relative to the working folder if it lies inside."""
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def sources_of(settings: FrontendSettings) -> list[Source]:
    """The first of each C file's `builds_of`."""
    return [builds[0] for builds in builds_of(settings).values() if builds[0].language == C]


def builds_of(settings: FrontendSettings) -> dict[Path, list[Source]]:
    """The named files, then the rest of the database, each with all its entries there.

    All get the flags after `--`.
    """
    here = Path.cwd()
    listed = _listed(settings)
    builds: dict[Path, list[Source]] = {}
    for path in (absolute(each, here) for each in settings.sources):
        own = listed.get(path.resolve()) or [_named(path, settings)]
        builds[path.resolve()] = [replace(each, required=each.language == C) for each in own]
    builds |= {path: each for path, each in listed.items() if path not in builds}
    given = read_flags([(settings.compiler_flags, here)], settings.target)
    for path, language in given.inputs.items():
        reason = "it stands after --, among the flags"
        stray = Source(absolute(path, here), (), here, required=False, problem=reason)
        if path.is_file():
            builds.setdefault(path.resolve(), [replace(stray, language=language)])
    if not any(each.language == C for own in builds.values() for each in own):
        raise UsageError(
            f"{settings.sources[0]} is {next(iter(builds.values()))[0].language}. "
            "Pincers reads only C: name a .c or .i file."
            if settings.sources
            else f"{settings.compile_commands} lists no C file. Pincers reads only C."
        )
    # Entries may reach one file through several links. The first gives it its name.
    return {
        own[0].path: list(dict.fromkeys(replace(each, path=own[0].path) for each in own))
        for own in builds.values()
    }


def as_entry(source: Source) -> dict[str, Any]:
    """An entry of a database from which `builds_of` makes the same source, as a required one.

    Paths stand only in the usual fields, where they are found when the project has moved.
    """
    name = display_name(source.path)
    return {
        "file": str(source.path),
        "directory": str(source.directory),
        "arguments": ["cc", *source.flags, *source.link_flags],
        SETTLED: {
            "flag_count": len(source.flags),
            "macros": source.macros,
            "doubtful_flags": source.doubtful_flags,
            "gcc_versions": source.gcc_versions,
            "omissions": [
                asdict(each) | ({"file": _ITS_OWN} if each.file == name else {})
                for each in source.omissions
            ],
            "hosted": source.hosted,
            "wraps": source.wraps,
            "problem": source.problem,
        },
    }


def _settled(command: Command, settings: FrontendSettings) -> Source:
    given = read_flags([(settings.compiler_flags, Path.cwd())], settings.target)
    try:
        fields, path = command.settled, absolute(command.file, command.directory)
        count, own = fields["flag_count"], {"file": display_name(path)}
        omissions = (e | own if e["file"] == _ITS_OWN else e for e in fields["omissions"])
        return Source(
            path,
            (*command.arguments[:count], *given.compile),
            command.directory,
            link_flags=tuple(command.arguments[count:]),
            macros=tuple(fields["macros"]),
            doubtful_flags=tuple(fields["doubtful_flags"]),
            gcc_versions=tuple(fields["gcc_versions"]),
            omissions=tuple(Omission(**each) for each in omissions),
            hosted=bool(fields["hosted"]),
            wraps=bool(fields["wraps"]),
            problem=str(fields["problem"]),
        )
    except (KeyError, TypeError):
        raise UsageError(f"{settings.compile_commands} is damaged. Run the batch again.") from None


def _listed(settings: FrontendSettings) -> dict[Path, list[Source]]:
    """By each file's real path. A command may compile files that have no entry of their own."""
    entries: dict[Path, list[Source]] = {}
    companions: dict[Path, list[Source]] = {}
    for command in read_database(settings.compile_commands) if settings.compile_commands else ():
        for index, source in enumerate(_built_by(command, settings)):
            if source.language != HEADER:
                found = companions if index else entries
                found.setdefault(source.path.resolve(), []).append(source)
    return entries | {path: each for path, each in companions.items() if path not in entries}


def _named(path: Path, settings: FrontendSettings) -> Source:
    here = Path.cwd()
    flags = read_flags([(settings.compiler_flags, here)], settings.target)
    by_suffix = language_of(path)
    language = flags.language or (by_suffix if by_suffix in (CPP, ASSEMBLY) else C)
    strays = [each for each in flags.inputs if not each.is_file()]
    return _source(path, language, here, flags, strays)


def _built_by(command: Command, settings: FrontendSettings) -> Iterator[Source]:
    """The entry's file, then the others that its command names."""
    if command.settled is not None:
        yield _settled(command, settings)
        return
    path = absolute(command.file, command.directory)
    directory = command.directory if command.directory.is_dir() else path.parent
    parts = [(command.arguments, command.directory), (settings.compiler_flags, Path.cwd())]
    try:
        flags = read_flags(parts, settings.target, Path(command.compiler).name)
    except UsageError as error:
        yield Source(
            path, (), directory, required=False, language=language_of(path), problem=str(error)
        )
        return
    if command.output:
        flags.output = command.directory / command.output
    inputs = {absolute(each, directory): language for each, language in flags.inputs.items()}
    same = (each for each in inputs if each == path or each.resolve() == path.resolve())
    own = next(same, None) or next((each for each in inputs if each.name == path.name), path)
    language = inputs.pop(own, None) or flags.language or language_of(path)
    strays = [each for each in inputs if not each.is_file()]
    project = (Path.cwd(), Path(os.path.commonpath([directory, path])), directory, path.parent)
    versions = gcc_versions(command.compiler, project) if flags.for_this_machine else ()
    for file, its_language in {path: language, **inputs}.items():
        if file not in strays:
            source = _source(file, its_language, directory, flags, strays)
            yield replace(source, required=False, gcc_versions=versions)


def _source(
    path: Path, language: str, directory: Path, flags: Flags, strays: Sequence[Path]
) -> Source:
    """`strays` are words that are neither flags nor files, such as what a shell would expand."""
    omitted = flags.omitted | {each.name: "it is neither a flag nor a file" for each in strays}
    if language == CPP and language_of(path) == C:
        language, omitted = C, omitted | {"-x c++": _BUILT_AS_CPP}
    name = display_name(path)
    return Source(
        path,
        tuple(flags.compile),
        directory,
        link_flags=tuple(flags.link),
        notes=() if flags.for_this_machine else (_OTHER_MACHINE,),
        omissions=tuple(Omission("flag", flag, reason, name) for flag, reason in omitted.items()),
        hosted=flags.hosted,
        wraps=flags.wraps,
        macros=tuple(flags.macros),
        doubtful_flags=tuple(dict.fromkeys(flags.doubtful)),
        output=flags.output and absolute(flags.output, directory),
        language=language,
        problem="" if language == C else f"it is {language}, and Pincers reads only C",
    )
