"""Decoding clang's coverage mapping, which says where each condition stands in the source."""

from __future__ import annotations

import zlib
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from pincers.ir.coverage import CoverageData

_ZERO, _COUNTER, _SUBTRACT = 0, 1, 2
_SKIPPED, _BRANCH, _DECISION, _DECISION_BRANCH = 2, 4, 5, 6
_GAP = 1 << 31
_CHUNK = 1024
_CONTINUED = bytes(range(0x80, 0x100))


class Span(NamedTuple):
    file: int
    """An index into `FunctionMap.files`. Each expansion of a macro has its own."""
    start: tuple[int, int]
    end: tuple[int, int]


class Condition(NamedTuple):
    span: Span
    counter: int | None
    """The profile counter that it bumps on one of its outcomes. For a constant, only a guess."""
    counted: bool
    """That outcome."""
    value: bool | None
    """The only outcome that clang expects, as it does of a constant. None if it expects both."""
    links: tuple[int, ...] = ()
    """In a decision: its number from 1, then the next one's if true and if false, 0 at the end."""


@dataclass
class FunctionMap:
    files: list[str]
    expansions: dict[int, Span] = field(default_factory=dict)
    """Where each expanded macro was used."""
    conditions: list[Condition] = field(default_factory=list)
    decisions: list[tuple[Span, int]] = field(default_factory=list)
    """Each with its number of conditions."""
    regions: list[tuple[Span, bool]] = field(default_factory=list)
    """Stretches of code, each with whether clang knows that it never runs."""
    counters: list[tuple[Span, int]] = field(default_factory=list)
    """Of the regions that have one of their own."""
    skipped: list[Span] = field(default_factory=list)

    def in_function(self, span: Span) -> Span:
        """The span itself, or the use of the macro that it comes from."""
        while span.file in self.expansions:
            span = self.expansions[span.file]
        return span

    def nesting(self, span: Span) -> list[Span]:
        """The uses of the macros that the span comes from, outermost first, and then the span."""
        spans = [span]
        while spans[-1].file in self.expansions:
            spans.append(self.expansions[spans[-1].file])
        return spans[::-1]

    def order_of(self, span: Span) -> list[tuple[int, int]]:
        """A key that sorts spans as they stand in the source once its macros are expanded."""
        return [each.start for each in self.nesting(span)]


def file_table(coverage: CoverageData) -> list[str]:
    """The compilation's folder, then every file with mapped code."""
    data = coverage.file_table
    if not data:
        return []
    _, at = _number(data, 0)
    _, at = _number(data, at)
    packed, at = _number(data, at)
    data, at = zlib.decompress(data[at:]) if packed else data[at:], 0
    names = []
    while at < len(data):
        length, at = _number(data, at)
        names.append(data[at : at + length].decode(errors="surrogateescape"))
        at += length
    return names


def function_maps(coverage: CoverageData) -> dict[str, FunctionMap]:
    """By the symbol that each function's profile counters are given."""
    files = file_table(coverage)
    return {name: _decode(_Numbers(data), files) for name, data in coverage.records.items()}


def _number(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while True:
        value |= (data[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
        if data[at - 1] < 0x80:
            return value, at


class _Numbers:
    """LEB128 numbers by index.

    Clang repeats the whole count of a region for each later one, so a long run of early returns
    has many megabytes of them, of which few are needed.
    """

    def __init__(self, data: bytes) -> None:
        self._data = data
        chunks = (data[at : at + _CHUNK] for at in range(0, len(data), _CHUNK))
        self._ended = [0, *accumulate(len(each.translate(None, _CONTINUED)) for each in chunks)]

    def starting_at(self, index: int) -> Iterator[int]:
        chunk = max(0, bisect_left(self._ended, index) - 1)
        at = chunk * _CHUNK
        for _ in range(index - self._ended[chunk]):
            _, at = _number(self._data, at)
        value = shift = 0
        for byte in memoryview(self._data)[at:]:
            if byte < 0x80:
                yield value | byte << shift
                value = shift = 0
            else:
                value, shift = value | (byte & 0x7F) << shift, shift + 7


def _decode(numbers: _Numbers, files: list[str]) -> FunctionMap:
    stream = numbers.starting_at(0)
    file_count = next(stream)
    mapped = FunctionMap([files[next(stream)] for _ in range(file_count)])
    first_expression = file_count + 2
    stream = numbers.starting_at(first_expression + 2 * next(stream))

    def subtrahend(expression: int) -> int:
        return next(numbers.starting_at(first_expression + 2 * expression + 1))

    for file in range(file_count):
        line = 0
        for _ in range(next(stream)):
            header = next(stream)
            kind = header >> 3 if header & 7 == 0 else 0
            extra = {_BRANCH: 2, _DECISION: 2, _DECISION_BRANCH: 5}.get(kind, 0)
            details = [next(stream) for _ in range(extra)]
            line += next(stream)
            column, height, end_column = next(stream), next(stream), next(stream)
            span = Span(file, (line, column), (line + height, end_column & ~_GAP))
            if header & 7 == 4:
                mapped.expansions[header >> 3] = span
            elif kind == _DECISION:
                mapped.decisions.append((span, details[1]))
            elif details:
                mapped.conditions.append(_condition(span, details, subtrahend))
            elif kind == _SKIPPED:
                mapped.skipped.append(span)
            elif not end_column & _GAP:
                mapped.regions.append((span, header == _ZERO))
                if header & 3 == _COUNTER:
                    mapped.counters.append((span, header >> 2))
    return mapped


def _condition(span: Span, details: list[int], subtrahend: Callable[[int], int]) -> Condition:
    """One outcome has its own counter and the other is `parent - counter`.

    Counters are numbered in source order, so its own is the highest in either expression.
    """
    true, false, *links = details
    constant = _ZERO in (true, false)
    sides = ((true, True), (false, False))
    plain = [(code >> 2, side) for code, side in sides if code & 3 == _COUNTER]
    if not plain and constant and (true | false) & 3 == _SUBTRACT:
        taken_away = subtrahend((true | false) >> 2)
        plain = [(taken_away >> 2, true == _ZERO)] if taken_away & 3 == _COUNTER else []
    counter, counted = max(plain) if plain else (None, True)
    return Condition(span, counter, counted, false == _ZERO if constant else None, tuple(links))
