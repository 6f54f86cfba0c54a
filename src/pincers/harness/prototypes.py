"""What a unit's preprocessed text says and its debug information does not."""

from __future__ import annotations

import re
from functools import cached_property
from pathlib import Path

from pincers.frontend.project.sources import Source
from pincers.harness import ctext
from pincers.harness.building import clang
from pincers.ir.ctype import CType
from pincers.target import Target

_WORD = re.compile(r"[A-Za-z_]\w*")
_TYPE_WORDS = re.compile(r"(un)?signed|int|long|short|char|const|volatile|_*restrict_*")


class Prototypes:
    def __init__(self, source: Source, target: Target, scratch: Path) -> None:
        self._source, self._target, self._scratch = source, target, scratch

    @cached_property
    def _text(self) -> str:
        source = self._source
        arguments = [*source.flags, "-E", "-P", "-x", "c", str(source.path)]
        return clang(arguments, self._target, self._scratch, source.directory)

    @cached_property
    def _words(self) -> frozenset[str]:
        return frozenset(_WORD.findall(self._text))

    def mentions(self, name: str) -> bool:
        return name in self._words

    def parameter_names(self, name: str, function: CType) -> tuple[str, ...]:
        """From the first declaration of a function or a pointer to one; empty if any is missing."""
        if not function.parameters or not name.isidentifier():
            return ()
        found = re.search(rf"\b{name}\s*\)?\s*\(([^()]*)\)", self._text)
        parts = [part for part in (found[1] if found else "").split(",") if "..." not in part]
        names = tuple(map(_name_in, parts, function.parameters))
        complete = len(parts) == len(set(names)) == len(function.parameters) and all(names)
        return names if complete else ()


def _name_in(parameter: str, ctype: CType) -> str:
    *before, last = _WORD.findall(parameter.partition("[")[0]) or [""]
    is_type = _TYPE_WORDS.fullmatch(last) or last in _WORD.findall(ctext.declaration(ctype))
    return last if before and not is_type else ""
