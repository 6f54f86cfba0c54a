"""What each function and variable of one compiled file refers to."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pincers.frontend.compile.units import Unit
from pincers.frontend.project.sources import absolute
from pincers.ir.syntax import NAME, unescape

_FUNCTION = re.compile(rf"^define ([^@\n]*)@({NAME})\((.*)\n((?:(?!\}}).*\n)*)", re.MULTILINE)
_VARIABLE = re.compile(rf"^@({NAME}) = (?!external |extern_weak )(.*)", re.MULTILINE)
_MENTION = re.compile(rf"@({NAME})(\(?)")
_UNNAMED_CALL = re.compile(
    rf"^  (?:%\S+ = )?(?:\w+ )?(?:call|callbr|invoke) (?!.*@{NAME}\()", re.MULTILINE
)
_VOLATILE_ACCESS = re.compile(r" (?:load|store) (?:atomic )?volatile ")
_DESCRIPTION = re.compile(r" !dbg (!\d+)")
_SUBPROGRAM = re.compile(
    r"^(!\d+) = distinct !DISubprogram\(.*? file: (!\d+), line: (\d+)", re.MULTILINE
)
_FILE = re.compile(r'^(!\d+) = !DIFile\(filename: "([^"]*)", directory: "([^"]*)"', re.MULTILINE)
_LOCAL = ("internal ", "private ", "appending ")

Place = tuple[Path, int]
"""A file, and the line on which a function begins."""


@dataclass(frozen=True, eq=False)
class Definition:
    """A function, a variable or an alias, as one compiled file has it."""

    name: str
    is_exported: bool
    calls: frozenset[str]
    addresses: frozenset[str]
    """The symbols that it mentions in any other way."""
    place: Place | None = None
    """Of a function."""
    calls_unnamed: bool = False
    """It calls through a pointer, or holds assembly."""
    accesses_volatile: bool = False


References = Mapping[str, Definition]
"""The definitions of one compiled file, by name."""


def references_of(unit: Unit) -> References:
    files = {
        key: absolute(Path(_text(folder), _text(name)), unit.source.directory)
        for key, name, folder in _FILE.findall(unit.ir)
    }
    places = {key: (files[file], int(line)) for key, file, line in _SUBPROGRAM.findall(unit.ir)}
    found = [
        Definition(_symbol(name), not text.startswith(_LOCAL), *_mentions(text))
        for name, text in _VARIABLE.findall(unit.ir)
    ]
    found += (
        Definition(
            _symbol(name),
            not prefix.startswith(_LOCAL),
            *_mentions(body),
            next(map(places.get, _DESCRIPTION.findall(heading)), None),
            bool(_UNNAMED_CALL.search(body)),
            bool(_VOLATILE_ACCESS.search(body)),
        )
        for prefix, name, heading, body in _FUNCTION.findall(unit.ir)
    )
    return {each.name: each for each in found}


def _mentions(text: str) -> tuple[frozenset[str], frozenset[str]]:
    """Those that are called, and the others."""
    found = set(_MENTION.findall(text))
    return (
        frozenset(_symbol(name) for name, bracket in found if bracket),
        frozenset(_symbol(name) for name, bracket in found if not bracket),
    )


def _symbol(name: str) -> str:
    return _text(name.strip('"')).removeprefix("\1")


def _text(escaped: str) -> str:
    return os.fsdecode(unescape(escaped)) if "\\" in escaped else escaped
