"""The translation units that a run is about."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from pincers.options import Options


@dataclass(frozen=True)
class Source:
    path: Path
    """Absolute."""
    flags: tuple[str, ...]
    directory: Path
    """Where relative paths in the flags start."""
    link_flags: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def absolute(path: str | Path, directory: Path) -> Path:
    return Path(os.path.normpath(directory / path))


def display_name(path: Path) -> str:
    """How results name a file: relative to the working folder if it lies inside."""
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def sources_of(options: Options) -> list[Source]:
    here = Path.cwd()
    return [Source(absolute(path, here), options.compiler_flags, here) for path in options.sources]
