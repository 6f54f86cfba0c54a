"""Reading a compilation database, as CMake, Meson and Bear write it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

from pincers.errors import UsageError
from pincers.frontend.project.flags import split_command

_LAUNCHERS = ("ccache", "sccache", "distcc", "icecc", "env")


class Command(NamedTuple):
    file: str
    directory: Path
    compiler: str
    arguments: list[str]
    """Without the compiler."""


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
        words = split_command(words, origin)
    given = [file, directory, *words] if isinstance(words, list) and words else [None]
    texts = [text for text in given if isinstance(text, str) and "\0" not in text]
    if len(texts) < len(given):
        raise UsageError(f'{origin} needs a "file", a "directory" and a "command" or "arguments".')
    words = texts[2:]
    while len(words) > 1 and (Path(words[0]).name in _LAUNCHERS or "=" in words[0]):
        words = words[1:]
    return Command(texts[0], database.parent / texts[1], Path(words[0]).name, words[1:])
