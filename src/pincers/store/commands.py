"""The commands of a compilation database, as they read once their checkout has moved."""

from __future__ import annotations

import json
import shlex
from pathlib import Path
from typing import Any

from pincers.store.location import Move

Entry = dict[str, Any]


def database_file(given: Path) -> Path:
    return given / "compile_commands.json" if given.is_dir() else given


def moved_commands(database: Path, move: Move, macros_too: bool = False) -> list[Entry] | None:
    """Each with an absolute `directory` and with `arguments`. None if they cannot be read.

    A path in a macro's value is part of the program, so it stays unless `macros_too` is set.
    """
    try:
        entries = json.loads(database.read_bytes())
        return [_moved(entry, database.parent, move, macros_too) for entry in entries]
    except (OSError, ValueError, RecursionError, TypeError, KeyError, AttributeError):
        return None


def moved_words(words: list[str], move: Move) -> list[str]:
    return [word if word.startswith("-D") else move.word(word) for word in words]


def _moved(entry: Entry, folder: Path, move: Move, macros_too: bool) -> Entry:
    words = entry["arguments"] if "arguments" in entry else entry["command"]
    words = shlex.split(words) if isinstance(words, str) else list(words)
    places: Entry = {key: entry[key] for key in ("file", "output") if key in entry}
    places["directory"] = str(folder / entry.get("directory", "."))
    if macros_too and move:
        words = [word.replace(f'"{move.old}/', f'"{move.new}/') for word in words]
    words = list(map(move.word, words)) if macros_too else moved_words(words, move)
    # A job's own database also holds what the batch found out about each file.
    rest = {key: entry[key] for key in ("pincers",) if key in entry} | {"arguments": words}
    return {key: move.word(place) for key, place in places.items()} | rest
