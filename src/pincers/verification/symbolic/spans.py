"""Sets of unsigned numbers as ordered, disjoint ranges that include both ends."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

Span = tuple[int, int]
Spans = tuple[Span, ...]

_HIGH = itemgetter(1)
_REMEMBERED = 1 << 14


class Numbers(NamedTuple):
    """Those in the spans that are a multiple of `step` above the least and have these bits."""

    spans: Spans
    step: int = 1
    known: int = 0
    bits: int = 0

    def has(self, number: int) -> bool:
        on_step = contains(self.spans, number) and (number - self.spans[0][0]) % self.step == 0
        return on_step and number & self.known == self.bits


def mask(width: int) -> int:
    return (1 << width) - 1


def everything(width: int) -> Spans:
    return ((0, mask(width)),)


def signed(number: int, width: int) -> int:
    return number - (number >> width - 1 << width)


def united(spans: Iterable[Span]) -> Spans:
    merged: list[Span] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        elif low <= high:
            merged.append((low, high))
    return tuple(merged)


@lru_cache(_REMEMBERED)
def either(first: Spans, second: Spans) -> Spans:
    return united(first + second)


def wrapped(spans: Iterable[Span], width: int) -> Spans:
    """The low bits of whole numbers of any size and sign."""
    top = mask(width)
    pieces: list[Span] = []
    for low, high in spans:
        if high - low >= top:
            return everything(width)
        if low >> width == high >> width:
            pieces.append((low & top, high & top))
        elif low <= high:
            pieces += (low & top, top), (0, high & top)
    return united(pieces)


@lru_cache(_REMEMBERED)
def as_signed(spans: Spans, width: int) -> Spans:
    """In order. No span holds both negative numbers and others."""
    size, half = 1 << width, 1 << width - 1
    negative = [(max(low, half) - size, high - size) for low, high in spans if high >= half]
    return (*negative, *((low, min(high, half - 1)) for low, high in spans if low < half))


@lru_cache(_REMEMBERED)
def common(first: Spans, second: Spans) -> Spans:
    found = []
    for low, high in first:
        at = bisect_left(second, low, key=_HIGH)
        while at < len(second) and second[at][0] <= high:
            found.append((max(low, second[at][0]), min(high, second[at][1])))
            at += 1
    return tuple(found)


def complement(spans: Spans, width: int) -> Spans:
    lows = (0, *(high + 1 for _, high in spans))
    highs = (*(low - 1 for low, _ in spans), mask(width))
    return tuple((low, high) for low, high in zip(lows, highs, strict=True) if low <= high)


def contains(spans: Spans, number: int) -> bool:
    at = bisect_left(spans, number, key=_HIGH)
    return at < len(spans) and spans[at][0] <= number


def count(spans: Spans, step: int = 1) -> int:
    """How many multiples of the step there are."""
    return sum(high // step - (low - 1) // step for low, high in spans)


def members(spans: Spans, step: int = 1) -> Iterator[int]:
    for low, high in spans:
        yield from range(low + -low % step, high + 1, step)


def trailing_zeros(number: int, width: int) -> int:
    return (number & -number).bit_length() - 1 if number else width
