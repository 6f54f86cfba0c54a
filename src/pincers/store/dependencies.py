"""dependencies.json: all that a result was made from, and which of it has changed since."""

from __future__ import annotations

import json
import os
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from hashlib import sha256
from pathlib import Path

from pincers.digests import file_digest
from pincers.errors import UsageError
from pincers.results import Result
from pincers.settings import CONFIG_FILE
from pincers.store import layout
from pincers.store.commands import database_file, moved_commands
from pincers.store.location import NO_MOVE, Move
from pincers.store.options_file import Request
from pincers.store.typed import convert, parse_json, read_toml

_LINKED = (".a", ".o", ".so")


@dataclass(frozen=True)
class Dependencies:
    """What a run read. A folder of release 0.1 has no record of it but `Result.sources`."""

    files: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each, by its path at the time of the run."""
    commands: str | None = None
    """A digest of the compilation database, which does not change when it moves."""
    has_configured_flags: bool = False
    """The compiler's flags were those of pincers.toml in the run's directory."""

    def dump(self) -> bytes:
        return json.dumps(asdict(self), indent=1, sort_keys=True).encode()

    @staticmethod
    def parse(data: bytes) -> Dependencies:
        parsed: Dependencies = convert(Dependencies, parse_json(data))
        return parsed


@dataclass(frozen=True)
class Changes:
    """How the files of today differ from those of a run. Files go by name, and else by path."""

    changed: tuple[str, ...] = ()
    """Edited, or deleted from among the sources."""
    absent: tuple[str, ...] = ()
    """Not here to be compared, as when only the result was handed on."""


def named_by_options(request: Request) -> Dependencies:
    """What the options name, apart from what the compiler will be seen to read."""
    options, directory = request.options, request.directory
    paths = [directory / path for path in options.harnesses]
    paths += (directory / word for word in options.compiler_flags if word.endswith(_LINKED))
    paths += _response_files(options.compiler_flags, directory, set())
    database = _database(request, NO_MOVE)
    for entry in (database and moved_commands(database, NO_MOVE)) or ():
        # A file that is left out of the program can still decide what is proved about it.
        with suppress(TypeError, KeyError, AttributeError):
            paths.append(Path(entry["directory"], entry["file"]))
            paths += _response_files(entry["arguments"], Path(entry["directory"]), set())
    digests = {os.path.normpath(path): file_digest(path) for path in paths}
    return Dependencies(
        {path: digest for path, digest in digests.items() if digest},
        _digest_of_commands(database, NO_MOVE) if database else None,
        _configured_flags(directory) == list(options.compiler_flags),
    )


def changes_since(
    result: Result, dependencies: Dependencies, request: Request | None, move: Move
) -> Changes:
    """`result` has been moved already."""
    recorded = {move.path(Path(path)): digest for path, digest in dependencies.files.items()}
    sources = {Path(source.path): source for source in result.sources}
    recorded = {path: source.sha256 for path, source in sources.items()} | {
        path: digest for path, digest in recorded.items() if path not in sources
    }
    found = {path: file_digest(path) for path in recorded}
    if request and dependencies.commands and (database := _database(request, move)):
        recorded[database] = dependencies.commands
        found[database] = _digest_of_commands(database, move) if database.exists() else None
    changed = [path for path in recorded if found[path] not in (None, recorded[path])]
    missing = [path for path in recorded if found[path] is None]
    if sources and set(missing).issuperset(sources):
        return Changes(absent=tuple(source.file for source in sources.values()))
    changed += (path for path in missing if path in sources and os.path.isdir(path.parent))
    directory = move.path(request.directory) if request else Path.cwd()
    if request and dependencies.has_configured_flags:
        flags = _configured_flags(directory)
        changed += [directory / CONFIG_FILE] * (
            flags not in (None, [*request.options.compiler_flags])
        )

    def names(paths: Iterable[Path]) -> tuple[str, ...]:
        return tuple(
            str(p.relative_to(directory) if p.is_relative_to(directory) else p) for p in paths
        )

    return Changes(names(changed), names(path for path in missing if path not in changed))


def _database(request: Request, move: Move) -> Path | None:
    """The user's. That of a job is Pincers' own, and follows from that of the batch."""
    given = request.options.compile_commands
    if given is None or is_job(request):
        return None
    return database_file(move.path(Path(os.path.normpath(request.directory / given))))


def is_job(request: Request) -> bool:
    out = request.options.out
    return out.parent.name == layout.JOBS and (
        request.options.compile_commands == layout.database_of(out)
    )


def _digest_of_commands(database: Path, move: Move) -> str:
    commands = moved_commands(database, move.back(), macros_too=True)
    if commands is None:
        return file_digest(database) or ""
    return sha256(json.dumps(commands, sort_keys=True).encode()).hexdigest()


def _configured_flags(directory: Path) -> object:
    """None unless there is a file that can be read."""
    try:
        return read_toml(directory / CONFIG_FILE).get("compiler-flags", [])
    except UsageError:
        return None


def _response_files(words: Iterable[str], directory: Path, seen: set[Path]) -> Iterator[Path]:
    for path in (directory / word[1:] for word in words if word.startswith("@")):
        if path not in seen and os.path.isfile(path):
            seen.add(path)
            yield path
            with suppress(OSError, ValueError):
                inner = shlex.split(path.read_text("utf-8-sig", errors="surrogateescape"))
                yield from _response_files(inner, directory, seen)
