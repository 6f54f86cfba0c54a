"""Where the sources of a stored run lie today, when its checkout may have been copied or moved."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from pincers.results import Result
from pincers.store.options_file import Request

_PATH_BEGINS = r"(^|[=,@]|(?:^|,)-[A-Za-z-]+)"
"""Where a path can begin in one word of a command."""


@dataclass(frozen=True)
class Move:
    """What lay in the folder `old` at the time of a run is to be found in `new`."""

    old: Path
    new: Path

    def __bool__(self) -> bool:
        return self.old != self.new

    def back(self) -> Move:
        return Move(self.new, self.old)

    def path(self, path: Path) -> Path:
        """`path` is absolute."""
        return self.new / path.relative_to(self.old) if path.is_relative_to(self.old) else path

    def word(self, word: str) -> str:
        """A word of a command, which may have been written before the move or after it."""
        if not self:
            return word
        old, new = re.escape(str(self.old)), re.escape(str(self.new))
        not_yet = f"(?!{new}(?![^/,]))" if self.new.is_relative_to(self.old) else ""
        pattern = f"{_PATH_BEGINS}{not_yet}{old}(?![^/,])"
        return re.sub(pattern, lambda found: f"{found[1]}{self.new}", word)


NO_MOVE = Move(Path("/"), Path("/"))


def locate(folder: Path, request: Request, result: Result, others: Collection[str]) -> Move:
    """The sources beside the result in `folder`, or else those here, or else the original ones.

    `others` are the paths of all else that the run read.
    """
    compiled = [Path(source.path) for source in result.sources if source.flags is not None]
    files = [*compiled, *(Path(source.path) for source in result.sources), *map(Path, others)]
    origin, here = request.result_folder, folder.resolve()
    if not compiled or not all(path.is_absolute() for path in (request.directory, *compiled)):
        return NO_MOVE

    def holding_sources(old: Path, new: Path) -> Move:
        move = _widest(old, new, files)
        moved = (move.path(path) for path in compiled if path.is_relative_to(move.old))
        return move if move and any(map(os.path.exists, moved)) else NO_MOVE

    if beside := _widest(origin, here, files):
        return beside
    checkout = Path(os.path.commonpath([request.directory, *(path.parent for path in compiled)]))
    if here.is_relative_to(checkout) and any(map(os.path.exists, compiled)):
        return NO_MOVE
    directories = [*(here.parents if here != origin else ()), Path.cwd()]
    return next(filter(None, (holding_sources(request.directory, d) for d in directories)), NO_MOVE)


def _widest(old: Path, new: Path, files: Collection[Path]) -> Move:
    """Go up from both folders in step, to the highest pair that still brings in one of the files.

    What lies above, such as /usr/include or an SDK beside the checkout, stayed where it was.
    """
    widest, outside = NO_MOVE, list(files)
    for move in _steps_up(old, new):
        inside = [path for path in outside if path.is_relative_to(move.old)]
        outside = [path for path in outside if not path.is_relative_to(move.old)]
        if any(os.path.exists(move.path(path)) for path in inside):
            widest = move
    return widest


def _steps_up(old: Path, new: Path) -> Iterator[Move]:
    for move in map(Move, (old, *old.parents[:-1]), (new, *new.parents)):
        if not move or move.old == move.old.parent:
            return
        yield move


def new_names(result: Result, directory: Path, move: Move) -> dict[str, str]:
    """The files that a run from the same place would call otherwise today, by their old names."""
    here = move.path(directory)
    paths = {s.file: move.path(Path(s.path)) for s in result.sources if os.path.isabs(s.path)}
    names = {
        name: str(path.relative_to(here) if path.is_relative_to(here) else path)
        for name, path in paths.items()
    }
    return {old: new for old, new in names.items() if move and old != new}


def renamed(text: str, names: Mapping[str, str]) -> str:
    """`text` may be the name of a file, or begin with one, as a goal's id does."""
    ends = (len(text), *(at for at, letter in enumerate(text) if letter == ":"))
    return next((names[text[:at]] + text[at:] for at in ends if text[:at] in names), text)


def moved_result(result: Result, move: Move, names: Mapping[str, str]) -> Result:
    sources = tuple(
        replace(source, file=renamed(source.file, names), path=str(move.path(Path(source.path))))
        for source in result.sources
    )
    if names:
        result = _with_texts(result, lambda text: renamed(text, names))
    return replace(result, sources=sources)


def _with_texts(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, str):
        return change(value)
    if isinstance(value, tuple):
        return tuple(_with_texts(item, change) for item in value)
    if is_dataclass(value) and not isinstance(value, type):
        parts = {each.name: getattr(value, each.name) for each in fields(value)}
        return replace(value, **{name: _with_texts(part, change) for name, part in parts.items()})
    return value
