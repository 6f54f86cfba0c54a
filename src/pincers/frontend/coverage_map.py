"""Decoding clang's coverage mapping, which says where each condition stands in the source."""

from __future__ import annotations

import binascii
import hashlib
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pincers.ir.syntax import unescape

_FILE_TABLE = re.compile(r'\n@__llvm_coverage_mapping = .*? c"([^"]*)"')
_RECORD = re.compile(r'@__covrec_([0-9A-F]+)u .*? c"([^"]*)"')
_ZERO, _COUNTER, _SUBTRACT = 0, 1, 2
_SKIPPED, _BRANCH, _DECISION, _DECISION_BRANCH = 2, 4, 5, 6
_GAP = 1 << 31


class Span(NamedTuple):
    file: int
    """An index into `FunctionMap.files`. Each expansion of a macro has its own."""
    start: tuple[int, int]
    end: tuple[int, int]


class Condition(NamedTuple):
    span: Span
    counter: int | None
    """The profile counter that the condition bumps on one of its outcomes."""
    counted: bool
    """That outcome."""
    constant: bool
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
    counters: dict[Span, int] = field(default_factory=dict)
    """Of the regions that have one of their own."""
    skipped: list[Span] = field(default_factory=list)

    def in_function(self, span: Span) -> Span:
        """The span itself, or the use of the macro that it comes from."""
        while span.file in self.expansions:
            span = self.expansions[span.file]
        return span


def name_hash(profile_name: bytes) -> int:
    digest = hashlib.md5(profile_name, usedforsecurity=False).digest()
    return int.from_bytes(digest[:8], "little")


def file_table(ir: str) -> list[str]:
    """The compilation's folder, then every file with mapped code."""
    found = _FILE_TABLE.match(ir, max(0, ir.find("\n@__llvm_coverage_mapping = ")))
    if not found:
        return []
    data = unescape(found[1])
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


def function_maps(records: list[str], files: list[str]) -> dict[int, FunctionMap]:
    """The map of each emitted function, by the hash of its profile name."""
    found = filter(None, map(_RECORD.match, records))
    return {int(record[1], 16): _decode(_numbers(_bytes(record[2])), files) for record in found}


def _bytes(text: str) -> bytes:
    # A long else-if chain has megabytes of these, too many for a callback on each escape.
    # But for the escape character, they are quoted-printable.
    escaped = text.replace("=", "=3D").replace("\\\\", "=5C").replace("\\", "=")
    return binascii.a2b_qp(escaped.encode())


def _number(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while True:
        value |= (data[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
        if data[at - 1] < 0x80:
            return value, at


def _numbers(data: bytes) -> NDArray[np.int64]:
    """All the LEB128 numbers in the data."""
    raw = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(raw < 0x80)
    lengths = np.diff(ends, prepend=-1)
    values = raw[ends].astype(np.int64)
    longer = np.arange(len(ends))
    for back in range(1, int(lengths.max())):
        longer = longer[lengths[longer] > back]
        values[longer] = values[longer] << 7 | raw[ends[longer] - back] & 0x7F
    return values


def _decode(numbers: NDArray[np.int64], files: list[str]) -> FunctionMap:
    file_count = int(numbers[0])
    mapped = FunctionMap([files[index] for index in numbers[1 : 1 + file_count]])
    first_region = file_count + 2 + 2 * int(numbers[file_count + 1])
    subtrahends = numbers[file_count + 3 : first_region : 2]
    stream: Iterator[int] = iter(numbers[first_region:].tolist())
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
                mapped.conditions.append(_condition(span, details, subtrahends))
            elif kind == _SKIPPED:
                mapped.skipped.append(span)
            elif not end_column & _GAP:
                mapped.regions.append((span, header == _ZERO))
                if header & 3 == _COUNTER:
                    mapped.counters[span] = header >> 2
    return mapped


def _condition(span: Span, details: list[int], subtrahends: NDArray[np.int64]) -> Condition:
    """One outcome has its own counter and the other is `parent - counter`.

    Counters are numbered in source order, so its own is the highest in either expression.
    """
    true, false, *links = details
    constant = _ZERO in (true, false)
    sides = ((true, True), (false, False))
    plain = [(code >> 2, side) for code, side in sides if code & 3 == _COUNTER]
    if not plain and constant and (true | false) & 3 == _SUBTRACT:
        taken_away = int(subtrahends[(true | false) >> 2])
        plain = [(taken_away >> 2, true == _ZERO)] if taken_away & 3 == _COUNTER else []
    counter, counted = max(plain) if plain else (None, True)
    return Condition(span, counter, counted, constant, tuple(links))
