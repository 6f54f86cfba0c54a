"""Widening: a growing set jumps to the next of the constants that the program uses with it."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from functools import lru_cache

from pincers.proving.intervals.domain.floats import ENCODINGS
from pincers.proving.intervals.domain.values import (
    REMEMBERED,
    Span,
    Value,
    anything,
    join,
    mask,
    numbers_of,
    ranges,
    with_targets,
)


class Landmarks:
    """A division of the numbers into regions, given by the least number of each."""

    def __init__(self, starts: Iterable[int] = (), flags: bool = False) -> None:
        self._starts = frozenset(starts)
        self._cuts: dict[int, list[int]] = {}
        self.flags = flags
        """The values are built from single bits, so known bits matter more than ranges."""

    def region(self, number: int, width: int) -> Span:
        if width not in self._cuts:
            starts = {start & mask(width) for start in self._starts if abs(start) <= 1 << width}
            self._cuts[width] = sorted(starts | self._natural_cuts(width) | {0, 1 << width})
        cuts = self._cuts[width]
        after = bisect_right(cuts, number)
        return cuts[after - 1], cuts[after] - 1

    def _natural_cuts(self, width: int) -> set[int]:
        return set()


class Thresholds(Landmarks):
    """Landmarks that also keep apart the signs, and floats from infinities and NaNs."""

    def _natural_cuts(self, width: int) -> set[int]:
        sign = 1 << width - 1
        cuts = {1, sign - 1, sign}
        if width in ENCODINGS and width > 16:
            infinity = ENCODINGS[width].infinity
            cuts |= {infinity + 1, sign + infinity + 1}
        return cuts


NO_LANDMARKS = Thresholds()


@lru_cache(REMEMBERED)
def regions(value: Value, landmarks: Landmarks) -> Value:
    """All the regions that the value touches."""
    targets = [(instance, anything(value.width)) for instance, _ in value.targets]
    spans = [_stretched(span, value.width, landmarks) for span in value.spans]
    return with_targets(ranges(value.width, spans), targets)


def _stretched(span: Span, width: int, landmarks: Landmarks) -> Span:
    return landmarks.region(span[0], width)[0], landmarks.region(span[1], width)[1]


def widen(old: Value, new: Value, landmarks: Landmarks) -> Value:
    """A set that holds both: `old` itself if `new` adds nothing."""
    both = join(old, new)
    if both is old:
        return old
    offsets = dict(old.targets)
    targets = [
        (at, widen(offsets[at], own, _extent(at.object.size)) if at in offsets else own)
        for at, own in both.targets
    ]
    return with_targets(_widen_numbers(old, numbers_of(both), landmarks), targets)


@lru_cache(REMEMBERED)
def _extent(size: int | None) -> Landmarks:
    return Thresholds([size, size + 1] if size else ())


def _widen_numbers(old: Value, both: Value, landmarks: Landmarks) -> Value:
    if not old.spans or both is numbers_of(old):
        return both
    lows, highs = {low for low, _ in old.spans}, {high for _, high in old.spans}
    spans = []
    for low, high in both.spans:
        first, last = _stretched((low, high), old.width, landmarks)
        spans.append((low if low in lows else first, high if high in highs else last))
    # A bound on the high bits would hold a counter back, to be lifted one bit at a time.
    below_growth = mask((mask(old.width) & ~both.known).bit_length())
    known = both.known if landmarks.flags else both.known & below_growth
    return ranges(old.width, spans, both.step, both.low, known, both.bits)
