"""What the bytes of one object may hold."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from math import gcd

from pincers.program.expr import Op
from pincers.proving.intervals.domain.operators import apply
from pincers.proving.intervals.domain.values import (
    REMEMBERED,
    Value,
    anything,
    includes,
    join,
    join_all,
    ranges,
)

Combine = Callable[[Value, Value], Value]
"""A join or a widening: it gives its first operand if the second adds nothing."""
Lane = tuple[int, int, int]
"""A size in bytes, a stride, and the offset within the stride."""

_MOST_CELLS = 600
_MOST_PLACES = 64
"""A store that may go to more places than this goes into a summary."""
_MOST_READS = 1024


class Contents:
    """Immutable. Bytes in no cell hold the filler or a part of a summary.

    A cell is a value at a known offset; cells do not overlap. A summary stands for stores to one
    field of an array's elements: the offsets that they may have gone to, and the values.
    """

    __slots__ = ("cells", "filler", "least_size", "summaries", "widest")

    def __init__(
        self,
        least_size: int,
        filler: Value,
        cells: Mapping[int, Value] | None = None,
        summaries: Mapping[Lane, tuple[Value, Value]] | None = None,
    ) -> None:
        self.least_size = least_size
        self.filler = filler
        self.cells = cells or {}
        self.summaries = summaries or {}
        self.widest = max((cell.width for cell in self.cells.values()), default=8) // 8

    def parts(self) -> tuple[object, ...]:
        return self.least_size, self.filler, self.cells, self.summaries

    def __repr__(self) -> str:
        return f"<{self.filler} {dict(sorted(self.cells.items()))} {self.summaries or ''}>"

    def overlapping(self, offset: int, size: int) -> list[int]:
        """The offsets of the cells that share bytes with this stretch, in order."""
        return _overlapping(self.cells, self.widest, offset, size)

    def gaps(self, offset: int, size: int) -> Iterator[tuple[int, int]]:
        """The offsets and sizes of the parts of this stretch that are in no cell."""
        position, end = offset, offset + size
        for start in self.overlapping(offset, size):
            if start > position:
                yield position, start - position
            position = start + self.cells[start].width // 8
        if position < end:
            yield position, end - position

    def at(self, offset: int, size: int) -> Value:
        """What a load gives, whether or not the place is within the object."""
        cell = self.cells.get(offset)
        if cell is not None and cell.width == 8 * size:
            return cell
        parts, position, end = [], offset, offset + size
        for start in self.overlapping(offset, size):
            if start > position:
                parts.append(self._between_cells(position, start - position))
                position = start
            stop = min(end, start + self.cells[start].width // 8)
            parts.append(_bytes_of(self.cells[start], position - start, stop - position))
            position = stop
        if position < end:
            parts.append(self._between_cells(position, end - position))
        return _joined_bytes(parts)

    def _between_cells(self, offset: int, size: int) -> Value:
        if self.filler.is_any:
            return anything(8 * size)
        return self.background(ranges(64, [(offset, offset)]), size)

    def background(self, offsets: Value, size: int) -> Value:
        """What a load at one of the offsets gives where there are no cells."""
        found = repeated(self.filler, size)
        for (width, stride, phase), (places, value) in self.summaries.items():
            if places.low >= offsets.high + size or offsets.low >= places.high + width:
                continue
            period = gcd(stride, offsets.step)
            into = (offsets.low - phase) % period
            if into >= width and into + size <= period:
                continue
            if into or width != size or period < size:
                return anything(8 * size)
            found = join(found, value)
        return found


def _overlapping(cells: Mapping[int, Value], widest: int, offset: int, size: int) -> list[int]:
    nearby = range(offset - widest + 1, offset + size)
    starts = nearby if len(nearby) < len(cells) else sorted(at for at in cells if at in nearby)
    return [at for at in starts if at in cells and at + cells[at].width // 8 > offset]


def _bytes_of(value: Value, first: int, count: int) -> Value:
    whole = 8 * count == value.width
    return value if whole else apply(Op.EXTRACT, 8 * count, 8 * first, value)


def _joined_bytes(lowest_first: list[Value]) -> Value:
    whole = lowest_first[0]
    for part in lowest_first[1:]:
        whole = apply(Op.CONCAT, part.width + whole.width, 0, part, whole)
    return whole


def repeated(byte: Value, size: int) -> Value:
    return anything(8 * size) if byte.is_any else _joined_bytes([byte] * size)


@lru_cache(REMEMBERED // 4)
def _alike(digest: int) -> list[Contents]:
    return []


def _shared(contents: Contents) -> Contents:
    """An earlier object with the same parts, so that equal states can be told by identity."""
    cells, summaries = frozenset(contents.cells.items()), frozenset(contents.summaries.items())
    alike = _alike(hash((contents.least_size, contents.filler, cells, summaries)))
    if not alike or alike[0].parts() != contents.parts():
        alike[:] = [contents]
    return alike[0]


def uniform(least_size: int, filler: Value) -> Contents:
    return _shared(Contents(least_size, filler))


def unknown(least_size: int) -> Contents:
    return uniform(least_size, anything(8))


@lru_cache(REMEMBERED // 8)
def load(contents: Contents, offsets: Value, size: int) -> Value:
    """What a load at one of the offsets gives. Outside the object that is anything."""
    width = 8 * size
    if offsets.high + size > contents.least_size:
        cell = contents.cells.get(offsets.low) if offsets.count == 1 else None
        return cell if cell is not None and cell.width == width else anything(width)
    if offsets.count <= _MOST_READS:
        return _until_anything(width, (contents.at(each, size) for each in offsets.numbers()))
    touched = sorted(
        {at for cell in contents.cells.items() for at in _touching(offsets, size, *cell)}
    )
    found = _until_anything(width, (contents.at(each, size) for each in touched))
    if len(touched) == offsets.count:
        return found
    return join(found, contents.background(offsets, size))


def _until_anything(width: int, values: Iterable[Value]) -> Value:
    found = join_all(width, ())
    for value in values:
        found = join(found, value)
        if found.is_any:
            break
    return found


def _touching(offsets: Value, size: int, start: int, cell: Value) -> Iterator[int]:
    """Those of the offsets at which an access shares bytes with the cell."""
    return filter(offsets.has, range(max(0, start - size + 1), start + cell.width // 8))


def overwrite(contents: Contents, values: Iterable[tuple[int, Value]]) -> Contents:
    """The contents after each value is stored at its offset."""
    cells, widest = dict(contents.cells), contents.widest
    for offset, value in values:
        size = value.width // 8
        old = cells.get(offset)
        if old is None or old.width != value.width:
            _vacate(cells, widest, offset, size)
            widest = max(widest, size)
        cells[offset] = value
        if value.is_any and contents.filler.is_any:
            del cells[offset]
    if cells == contents.cells:
        return contents
    return _shared(Contents(contents.least_size, contents.filler, cells, contents.summaries))


def _vacate(cells: dict[int, Value], widest: int, offset: int, size: int) -> None:
    for start in _overlapping(cells, widest, offset, size):
        cell = cells.pop(start)
        if start < offset:
            cells[start] = _bytes_of(cell, 0, offset - start)
        if (rest := start + cell.width // 8 - offset - size) > 0:
            cells[offset + size] = _bytes_of(cell, offset + size - start, rest)


@lru_cache(REMEMBERED // 8)
def store(contents: Contents, offsets: Value, value: Value, certain: bool) -> Contents:
    """The contents after a store at one of the offsets, which if not `certain` may not happen."""
    size = value.width // 8
    if certain and offsets.count == 1:
        return compact(overwrite(contents, [(offsets.low, value)]))
    if offsets.count <= _MOST_PLACES and (offsets.count < 2 or offsets.step >= size):
        mixed = [(at, join(contents.at(at, size), value)) for at in offsets.numbers()]
        return compact(overwrite(contents, mixed))
    cells = dict(contents.cells)
    for start, cell in contents.cells.items():
        if touching := list(_touching(offsets, size, start, cell)):
            fits = touching == [start] and cell.width == value.width
            cells[start] = join(cell, value) if fits else anything(cell.width)
    summaries = dict(contents.summaries)
    if not contents.filler.is_any:
        _summarise(summaries, offsets, value)
    return _shared(Contents(contents.least_size, contents.filler, cells, summaries))


def _summarise(summaries: dict[Lane, tuple[Value, Value]], offsets: Value, value: Value) -> None:
    size = value.width // 8
    stride = offsets.step or size
    lane = size, stride, offsets.low % stride
    places = ranges(64, [(offsets.low, offsets.high)])
    known_places, known = summaries.get(lane, (places, value))
    summaries[lane] = _hull(known_places, places), join(known, value)


def _hull(first: Value, second: Value) -> Value:
    both = join(first, second)
    return ranges(both.width, [(both.low, both.high)])


def compact(contents: Contents) -> Contents:
    """Cells become summaries when there are so many that each store would be slow."""
    if len(contents.cells) <= _MOST_CELLS:
        return contents
    summaries = dict(contents.summaries)
    if not contents.filler.is_any:
        for offset, cell in contents.cells.items():
            _summarise(summaries, ranges(64, [(offset, offset)]), cell)
    return _shared(Contents(contents.least_size, contents.filler, None, summaries))


def scramble(contents: Contents, first: int, last: int) -> Contents:
    """The contents after the bytes from one offset to another have taken any values."""
    if first == 0 and last + 1 >= contents.least_size > 0:
        return unknown(contents.least_size)
    return store(contents, ranges(64, [(first, last)]), anything(8), False)


def combine(first: Contents, second: Contents, widen: Combine = join) -> Contents:
    """Contents that allow both: `first` itself if `second` adds nothing."""
    if first is second:
        return first
    filler = join(first.filler, second.filler)
    summaries = {} if filler.is_any else _combined_summaries(first, second, widen)
    least_size = min(first.least_size, second.least_size)
    merged = first
    if (least_size, filler, summaries) != (first.least_size, first.filler, first.summaries):
        merged = _shared(Contents(least_size, filler, first.cells, summaries))
    differing = [(at, cell) for at, cell in first.cells.items() if second.cells.get(at) is not cell]
    grown = ((at, widen(cell, second.at(at, cell.width // 8))) for at, cell in differing)
    added = () if filler.is_any else _cells_in_gaps(first, second, widen)
    return compact(overwrite(merged, [*grown, *added])) if differing or added else merged


def _cells_in_gaps(first: Contents, second: Contents, widen: Combine) -> list[tuple[int, Value]]:
    """New cells for the bytes that only `second` has in cells."""
    added = []
    for offset, cell in second.cells.items():
        if first.cells.get(offset) is not cell:
            for start, size in first.gaps(offset, cell.width // 8):
                own = first.at(start, size)
                both = widen(own, _bytes_of(cell, start - offset, size))
                if both.constant is None or second.summaries or first.filler is not second.filler:
                    added.append((start, both))
    return added


def _combined_summaries(
    first: Contents, second: Contents, widen: Combine
) -> dict[Lane, tuple[Value, Value]]:
    summaries = dict(first.summaries)
    for lane, (places, value) in second.summaries.items():
        known_places, known = summaries.get(lane, (places, value))
        if widen is not join and not includes(known_places, places):
            places = anything(places.width)
        summaries[lane] = _hull(known_places, places), widen(known, value)
    return summaries
