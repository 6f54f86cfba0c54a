"""Positions in the user's files, and which of their lines hold code."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from pincers.frontend.compile.text import SourceText
from pincers.frontend.compile.units import Unit
from pincers.frontend.goals.coverage_map import FunctionMap, Span
from pincers.frontend.goals.graph import Line
from pincers.frontend.project.sources import absolute, display_name
from pincers.program.goals import Position

_NO_CODE = re.compile(r"(?:[\s{};]|\belse\b|\bdo\b|\bcase\b[^:?]*:|\b\w+\s*:)*")
_MAX_CONDITION_TEXT = 200


class Places:
    def __init__(self, units: Sequence[Unit]) -> None:
        self.paths = {display_name(path): path for unit in units for path in unit.texts}
        self.texts: dict[str, SourceText] = {
            display_name(path): text for unit in units for path, text in unit.texts.items()
        }
        self._names: dict[tuple[str, Path], str | None] = {}

    def name(self, file: str, unit: Unit) -> str | None:
        """What results call a file that the compiler named. None if it is not the user's."""
        key = file, unit.source.directory
        if key not in self._names:
            name = display_name(absolute(*key))
            self._names[key] = name if name in self.texts else None
        return self._names[key]

    def holds_code(self, line: Line) -> bool:
        code = self.texts[line[0]].code_lines
        return 0 < line[1] <= len(code) and not _NO_CODE.fullmatch(code[line[1] - 1])

    def position(self, file: str, line: int, byte_column: int) -> Position:
        return Position(file, line, self.texts[file].column(line, byte_column))

    def text_at(self, file: str, start: tuple[int, int], end: tuple[int, int]) -> str:
        """The source between two points; from a single point, the word and its brackets."""
        source = self.texts[file]
        text = source.excerpt(start, end if end > start else (start[0], 1 << 30))
        text = text if end > start else _first_phrase(text)
        return text if len(text) <= _MAX_CONDITION_TEXT else f"{text[:_MAX_CONDITION_TEXT]}..."


class FunctionPlaces:
    """Reads the spans of one function's coverage map."""

    def __init__(self, places: Places, mapped: FunctionMap, unit: Unit) -> None:
        self._places = places
        self.mapped = mapped
        self._files = [places.name(file, unit) for file in mapped.files]
        self.file = self._files[0]

    def text_of(self, span: Span) -> str:
        """A condition in a macro reads as the macro's definition spells it."""
        if self._files[span.file] is None:
            span = self.mapped.in_function(span)
        file = self._files[span.file]
        return self._places.text_at(file, span.start, span.end) if file else ""

    def extent(self, span: Span) -> tuple[Position, tuple[int, int]]:
        assert self.file
        _, start, end = self.mapped.in_function(span)
        if end == start:
            end = start[0], start[1] + len(self._places.text_at(self.file, start, end).encode())
        return self._places.position(self.file, *start), self._places.position(self.file, *end)[1:]

    def dropped_lines(self) -> Iterable[Line]:
        """The lines in code that clang knows never runs, such as that after a `return`."""
        regions = [each for each in self.mapped.regions if each[0].file == 0]
        if self.file is None or not any(never for _, never in regions):
            return []
        dropped: set[int] = set()
        for span, never in sorted(regions, key=lambda each: (each[0].start, -each[0].end[0])):
            lines = range(span.start[0], span.end[0] + 1)
            if never:
                dropped.update(lines)
            elif dropped:
                dropped.difference_update(lines)
        for span in self.mapped.skipped:
            if span.file == 0:
                dropped.difference_update(range(span.start[0], span.end[0] + 1))
        live_edges = {line for span, never in regions if not never for line in _edge_lines(span)}
        return [(self.file, line) for line in dropped - live_edges]


def _edge_lines(span: Span) -> tuple[int, int]:
    return span.start[0], span.end[0]


def _first_phrase(text: str) -> str:
    word = re.match(r"\w*\s*\(?", text)
    assert word
    if not word[0].endswith("("):
        return word[0].strip() or text
    depth = 0
    for index, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if character == ")" and depth == 0:
            return text[: index + 1]
    return text
