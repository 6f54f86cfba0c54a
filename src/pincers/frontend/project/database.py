"""Reading a compilation database, as CMake, Meson and Bear write it."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pincers.errors import UsageError

SETTLED = "pincers"
"""The key under which a job's own database keeps what the batch found out about an entry."""

_LAUNCHERS = ("ccache", "sccache", "distcc", "icecc", "buildcache", "env", "time", "nice", "zig")
_ENV_OPTION = re.compile(r"-i?|--ignore-environment|--unset=.*|-u.+|--")
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)=(.*)", re.DOTALL)
_QUOTING = re.compile(r"['\"\\]")
_WORD = re.compile(r"[^ \t\r\n]+")
_SEARCH_PATHS = {"CPATH": "-I", "C_INCLUDE_PATH": "-isystem"}
_CHANGING_THE_COMPILER = ("CCC_OVERRIDE_OPTIONS", "GCC_EXEC_PREFIX", "COMPILER_PATH")


class Command(NamedTuple):
    """An entry of the database."""

    file: str
    directory: Path
    compiler: str
    arguments: list[str]
    """Without the compiler, and with the flags that its environment stands for."""
    output: str | None = None
    settled: Any = None


def read_database(path: Path) -> list[Command]:
    path = (path / "compile_commands.json" if path.is_dir() else path).absolute()
    try:
        entries = json.loads(path.read_bytes())
    except OSError as error:
        raise UsageError(
            f"cannot read {path}: {error.strerror}. CMake writes it with "
            "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON, and `bear -- make` for any other build."
        ) from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is not valid JSON: {error}. Generate it again.") from None
    if not isinstance(entries, list):
        raise UsageError(f"{path} is no compilation database, which is a list of commands.")
    return [_command(entry, f"entry {at} of {path}", path) for at, entry in enumerate(entries, 1)]


def _command(entry: object, origin: str, database: Path) -> Command:
    fields = entry if isinstance(entry, dict) else {}
    file, directory = fields.get("file"), fields.get("directory", ".")
    words = fields.get("arguments", fields.get("command"))
    if isinstance(words, str):
        words = _split(words, origin)
    given = [file, directory, *words] if isinstance(words, list) and words else [None]
    texts = [text for text in given if isinstance(text, str) and "\0" not in text]
    if len(texts) < len(given):
        raise UsageError(f'{origin} needs a "file", a "directory" and a "command" or "arguments".')
    environment, (compiler, *arguments) = _without_launchers(texts[2:])
    output = fields.get("output")
    return Command(
        texts[0],
        database.parent / texts[1],
        compiler,
        [*arguments, *_flags_for(environment)],
        output if isinstance(output, str) else None,
        fields.get(SETTLED),
    )


def _split(command: str, origin: str) -> list[str]:
    """Most commands quote nothing, and shlex would take seconds over a large database."""
    try:
        return shlex.split(command) if _QUOTING.search(command) else _WORD.findall(command)
    except ValueError as error:
        raise UsageError(f"cannot split the command in {origin}: {error}.") from None


def _without_launchers(words: list[str]) -> tuple[dict[str, str], list[str]]:
    """The variables that are set for the compiler, and the words from the compiler on."""
    environment: dict[str, str] = {}
    while len(words) > 1:
        name, rest = Path(words[0]).name, words[1:]
        if name == "cmake" and rest[:2] == ["-E", "env"]:
            name, rest = "env", rest[2:]
        while name == "env" and rest and (rest[0] == "-u" or _ENV_OPTION.fullmatch(rest[0])):
            rest = rest[2 if rest[0] == "-u" else 1 :]
        # What stands right before the compiler's own arguments is the compiler, whatever its name.
        if not rest or rest[0].startswith(("-", "@")) or rest[0].endswith(".c"):
            break
        if assignment := _ASSIGNMENT.fullmatch(words[0]):
            environment[assignment[1]] = assignment[2]
        elif name not in _LAUNCHERS:
            break
        words = rest
    return environment, words


def _flags_for(environment: dict[str, str]) -> Iterator[str]:
    for name, value in environment.items():
        if name in _SEARCH_PATHS and value:
            for folder in value.split(":"):
                # They are searched after all that flags name, and -Xclang's options come last.
                yield from ("-Xclang", _SEARCH_PATHS[name] + (folder or "."))
        elif name in _CHANGING_THE_COMPILER:
            # No table has it, so it becomes an omission.
            yield f"--environment={name}"
