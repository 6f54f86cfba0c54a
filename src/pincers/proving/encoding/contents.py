"""The bytes of one object, as a history of changes that each read resolves into plain bits."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce

from pincers.logic.build import add, apply, concat, eq, extract, is_false, is_true, ite
from pincers.program.expr import Expr, Op, const
from pincers.proving.encoding.shapes import Shapes
from pincers.proving.encoding.unknowns import Unknowns

_BYTES_IN_A_LAYER = 512
_MOST_PLACES = 2048
_RELATED_READS = 16


@dataclass(slots=True, eq=False)
class Arbitrary:
    """Unknown bytes, with the reads made of them so far, which must agree with each other."""

    cause: str | None
    reads: list[tuple[Expr, Expr]] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Uniform:
    """The same byte everywhere."""

    byte: Expr


@dataclass(slots=True, eq=False)
class Cells:
    """Values at constant offsets. Each byte names a value, and its own place in that value."""

    bytes: dict[int, tuple[Expr, int]]
    below: Contents


@dataclass(slots=True, eq=False)
class Written:
    """A value written over earlier contents, at an offset that is not a constant."""

    offset: Expr
    value: Expr
    below: Contents


@dataclass(slots=True, eq=False)
class Copied:
    """A stretch of other contents, copied over earlier ones."""

    offset: Expr
    size: Expr
    source: Contents
    source_offset: Expr
    below: Contents


@dataclass(slots=True, eq=False)
class Choice:
    """The contents after paths have merged: one or the other, by a condition."""

    condition: Expr
    then: Contents
    otherwise: Contents


Contents = Arbitrary | Uniform | Cells | Written | Copied | Choice
_Request = tuple[Contents, Expr, int]
_Reading = Generator[_Request, Expr, Expr]


def choice(condition: Expr, then: Contents, otherwise: Contents) -> Contents:
    return then if then is otherwise or is_true(condition) else Choice(condition, then, otherwise)


def with_cells(contents: Contents, values: Iterable[tuple[int, Expr]]) -> Cells:
    if isinstance(contents, Cells) and len(contents.bytes) < _BYTES_IN_A_LAYER:
        layer = Cells(contents.bytes.copy(), contents.below)
    else:
        layer = Cells({}, contents)
    for offset, value in values:
        for index in range(value.width // 8):
            layer.bytes[offset + index] = value, index
    return layer


def written(contents: Contents, offset: Expr, value: Expr) -> Contents:
    if offset.op is Op.CONST:
        return with_cells(contents, [(offset.value, value)])
    return Written(offset, value, contents)


class Reader:
    """Reads contents. Steps that need another read yield it, since histories can be very long."""

    def __init__(self, shapes: Shapes, unknowns: Unknowns) -> None:
        self._shapes = shapes
        self._unknowns = unknowns
        self._done: dict[_Request, Expr] = {}

    @property
    def work(self) -> int:
        return len(self._done)

    def read(self, contents: Contents, offset: Expr, size: int) -> Expr:
        request: _Request = contents, offset, size
        suspended: list[tuple[_Request, _Reading]] = []
        while True:
            request = _skip_unrelated(*request)
            result = self._done.get(request)
            if result is None:
                suspended.append((request, self._start(*request)))
            while suspended:
                waiting, reading = suspended[-1]
                try:
                    request = next(reading) if result is None else reading.send(result)
                    break
                except StopIteration as finished:
                    result = self._done[waiting] = finished.value
                    suspended.pop()
            else:
                assert result is not None
                return result

    def _start(self, contents: Contents, offset: Expr, size: int) -> _Reading:
        if isinstance(contents, Choice):
            then = yield contents.then, offset, size
            return ite(contents.condition, then, (yield contents.otherwise, offset, size))
        if isinstance(contents, Uniform):
            return _joined([contents.byte] * size)
        if isinstance(contents, Arbitrary):
            return self._arbitrary(contents, offset, size)
        if isinstance(contents, Written):
            return (yield from self._written(contents, offset, size))
        if isinstance(contents, Copied):
            return (yield from self._copied(contents, offset, size))
        if offset.op is Op.CONST:
            return (yield from _gather(contents, offset, size))
        return (yield from self._search(contents, offset, size))

    def _arbitrary(self, contents: Arbitrary, offset: Expr, size: int) -> Expr:
        """Reads of other sizes, and old ones, stay unrelated. That only allows more."""
        result = fresh = self._unknowns.fresh(8 * size, contents.cause)
        for place, value in contents.reads[-_RELATED_READS:]:
            if value.width == fresh.width:
                result = ite(eq(offset, place), value, result)
        contents.reads.append((offset, result))
        return result

    def _search(self, cells: Cells, offset: Expr, size: int) -> _Reading:
        step, residue = self._shapes.stride(offset)
        starts = {byte - back for byte in cells.bytes for back in range(size)}
        places = sorted(start for start in starts if start >= 0 and start % step == residue)
        if len(places) > _MOST_PLACES:
            return self._unknowns.fresh(8 * size)
        result = yield cells.below, offset, size
        for place in (const(start, offset.width) for start in places):
            result = ite(eq(offset, place), (yield cells, place, size), result)
        return result

    def _written(self, write: Written, offset: Expr, size: int) -> _Reading:
        if offset is write.offset and 8 * size == write.value.width:
            return write.value
        result = below = yield write.below, offset, size
        for shift in self._overlaps(offset, size, write):
            there = eq(offset, add(write.offset, const(shift, offset.width)))
            result = ite(there, _overlay(below, write.value, shift), result)
        return result

    def _overlaps(self, offset: Expr, size: int, write: Written) -> list[int]:
        """How far after the write the read may start, and still share a byte with it."""
        distance = apply(Op.SUB, offset.width, offset, write.offset)
        step, residue = self._shapes.stride(distance)
        values = self._shapes.values(distance)
        return [
            shift
            for shift in range(1 - size, write.value.width // 8)
            if shift % step == residue and (not values or shift % (1 << offset.width) in values)
        ]

    def _copied(self, copy: Copied, offset: Expr, size: int) -> _Reading:
        within = apply(Op.SUB, offset.width, offset, copy.offset)
        if not self._all_or_nothing(within, size, copy.size):
            pieces = []
            for index in range(size):
                pieces.append((yield copy, add(offset, const(index, offset.width)), 1))
            return _joined(pieces)
        inside = apply(Op.ULT, 1, within, copy.size)
        if is_false(inside):
            return (yield copy.below, offset, size)
        value = yield copy.source, add(copy.source_offset, within), size
        return value if is_true(inside) else ite(inside, value, (yield copy.below, offset, size))

    def _all_or_nothing(self, within: Expr, size: int, length: Expr) -> bool:
        """Whether a read so far into a copy is sure not to straddle one of its ends."""
        if within.op is length.op is Op.CONST:
            end = within.value + size
            return end <= (length.value if within.value < length.value else 1 << within.width)
        strides = map(self._shapes.stride, (within, length))
        return all(step % size == residue % size == 0 for step, residue in strides)


def _skip_unrelated(contents: Contents, offset: Expr, size: int) -> _Request:
    if offset.op is Op.CONST:
        span = range(offset.value, offset.value + size)
        while isinstance(contents, Cells) and contents.bytes.keys().isdisjoint(span):
            contents = contents.below
    return contents, offset, size


def _gather(cells: Cells, offset: Expr, size: int) -> _Reading:
    pieces = []
    start, end = offset.value, offset.value + size
    while start < end:
        first, length = cells.bytes.get(start), 1
        while start + length < end and cells.bytes.get(start + length) == (
            first and (first[0], first[1] + length)
        ):
            length += 1
        if first:
            pieces.append(extract(first[0], 8 * first[1], 8 * length))
        else:
            pieces.append((yield cells.below, const(start, offset.width), length))
        start += length
    return _joined(pieces)


def _overlay(old: Expr, value: Expr, shift: int) -> Expr:
    """`old` with the bytes of a value that starts `shift` bytes before it."""
    low, high = max(0, -8 * shift), min(old.width, value.width - 8 * shift)
    spans = ((old, 0, low), (value, low + 8 * shift, high - low), (old, high, old.width - high))
    return _joined([extract(*span) for span in spans if span[2]])


def _joined(pieces: Sequence[Expr]) -> Expr:
    """Little-endian."""
    return reduce(lambda low, high: concat(high, low), pieces)
