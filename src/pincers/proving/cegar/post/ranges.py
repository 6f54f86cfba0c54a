"""Sets of bit patterns, as sorted, disjoint and non-adjacent intervals of unsigned numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache

Interval = tuple[int, int]
"""Both ends are included."""
Ranges = tuple[Interval, ...]

FALSE: Ranges = ((0, 0),)
TRUE: Ranges = ((1, 1),)


@cache
def everything(width: int) -> Ranges:
    return ((0, (1 << width) - 1),)


def only(value: int) -> Ranges:
    return ((value, value),)


def single(ranges: Ranges) -> int | None:
    """The value, if there is exactly one."""
    return ranges[0][0] if len(ranges) == 1 and ranges[0][0] == ranges[0][1] else None


def size(ranges: Ranges) -> int:
    return sum([high - low + 1 for low, high in ranges])


def members(ranges: Ranges) -> Iterator[int]:
    for low, high in ranges:
        yield from range(low, high + 1)


def united(intervals: Iterable[Interval]) -> Ranges:
    result: list[Interval] = []
    for low, high in sorted(intervals):
        if not result or low > result[-1][1] + 1:
            result.append((low, high))
        elif high > result[-1][1]:
            result[-1] = (result[-1][0], high)
    return tuple(result)


def common(left: Ranges, right: Ranges) -> Ranges:
    result: list[Interval] = []
    i = j = 0
    while i < len(left) and j < len(right):
        (a, b), (c, d) = left[i], right[j]
        if a <= d and c <= b:
            result.append((a if a > c else c, b if b < d else d))
        if b < d:
            i += 1
        else:
            j += 1
    return tuple(result)


def includes(whole: Ranges, part: Ranges) -> bool:
    return whole == part or common(whole, part) == part


def complement(ranges: Ranges, width: int) -> Ranges:
    starts = [0, *(high + 1 for _, high in ranges)]
    ends = [*(low - 1 for low, _ in ranges), (1 << width) - 1]
    return tuple((low, high) for low, high in zip(starts, ends, strict=True) if low <= high)


def wrapped(intervals: Iterable[Interval], width: int) -> Ranges:
    """The bit patterns of any integers. Intervals that end before they start are empty."""
    mask = (1 << width) - 1
    parts: list[Interval] = []
    for low, high in intervals:
        if high - low >= mask:
            return everything(width)
        if low <= high:
            low, high = low & mask, high & mask
            parts += [(low, high)] if low <= high else [(low, mask), (0, high)]
    return united(parts)


def shifted(ranges: Ranges, amount: int, width: int) -> Ranges:
    return wrapped([(low + amount, high + amount) for low, high in ranges], width)


def signed(ranges: Ranges, width: int) -> Ranges:
    """The same values read with a sign, in order. No interval holds both signs."""
    half = 1 << width - 1
    negative = [
        (max(low, half) - 2 * half, high - 2 * half) for low, high in ranges if high >= half
    ]
    return (*negative, *((low, min(high, half - 1)) for low, high in ranges if low < half))


def simplest(ranges: Ranges, width: int) -> int:
    """The member that is nearest to zero."""
    low, high = ranges[0][0], ranges[-1][1]
    return low if low <= (1 << width) - high else high
