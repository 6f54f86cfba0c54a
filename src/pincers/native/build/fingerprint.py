"""Keys for the cache that change whenever a file that the cached thing is made from changes."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pincers.analysis.graphs import reachable
from pincers.errors import PincersError

_INCLUDE = re.compile(rb'^[ \t]*#[ \t]*include[ \t]*(?:["<]([^">\n]+)[">])?', re.MULTILINE)
_IMPORT = re.compile(r"^[ \t]*(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)
_KEY_DIGITS = 24


def key_of(settings: object, files: Iterable[Path]) -> str:
    """A hash of the settings' `repr` and of the files, the same wherever they are installed."""
    contents = sorted((path.name, hashlib.sha256(path.read_bytes()).digest()) for path in files)
    return hashlib.sha256(repr((settings, contents)).encode()).hexdigest()[:_KEY_DIGITS]


def with_included(sources: Iterable[Path], folders: Sequence[Path]) -> set[Path]:
    """These C files and all that they include under any condition, but for the compiler's own.

    `folders` are those that the compiler is told to search.
    """

    def included(path: Path) -> Iterator[Path]:
        for name in _INCLUDE.findall(path.read_bytes()):
            if not name:
                raise PincersError(f"{path} includes a file through a macro. Name the file.")
            candidates = (folder / name.decode() for folder in (path.parent, *folders))
            yield from (each.resolve() for each in candidates if each.is_file())

    return set(reachable([source.resolve() for source in sources], included))


def with_imported(module: Path, package: Path) -> set[Path]:
    """This Python file and all that it imports from the package in that folder, however deep.

    The package's own `__init__.py` is left out, since it only leads to the public API. A regular
    expression finds the imports, because parsing would add a tenth of a second to every run.
    """

    def imported(path: Path) -> Iterator[Path]:
        for origin, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
            prefix = f"{origin}." if origin.strip(".") else origin
            for dotted in (origin, *(prefix + name for name in re.findall(r"[\w.]+", names))):
                yield from _files_of(dotted, path, package)

    return set(reachable([module], imported))


def _files_of(dotted: str, importer: Path, package: Path) -> Iterator[Path]:
    dots = len(dotted) - len(dotted.lstrip("."))
    base = importer.parents[dots - 1] if dots else package.parent
    path = base.joinpath(*dotted[dots:].split("."))
    if package in path.parents:
        yield from filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py"))
