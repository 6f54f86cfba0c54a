"""Writing one case: straight-line C in which every choice is made."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from pincers.harness import ctext
from pincers.harness.ctext import Names
from pincers.harness.handles import Handle
from pincers.harness.library import Slot
from pincers.harness.writer import Call, Writer, kind_of
from pincers.ir.ctype import CType
from pincers.program.inputs import InputKind, Inputs

MOST_NODES = 64
RARE = 8
FIRST_OCCASION = 224
LONG_COUNT = 255


class Choices(Protocol):
    """Where a case gets its values. runtime/search.c has the same encodings."""

    @property
    def position(self) -> int:
        """How many inputs have been read."""

    def scalar(self, ctype: CType) -> int: ...
    def choose(self, labels: Sequence[str]) -> int: ...
    def more(self, labels: Sequence[str]) -> bool: ...
    def rarely(self) -> bool: ...
    def occasionally(self) -> int: ...
    def count(self, limit: int) -> int: ...
    def text(self, limit: int) -> bytes: ...
    def data(self, length: int) -> bytes: ...


class Recorded:
    """The values that a run read, and zeros after them."""

    def __init__(self, inputs: Inputs) -> None:
        self._values = iter(inputs.values())
        self.position = 0

    def next_value(self) -> tuple[InputKind, int]:
        self.position += 1
        return next(self._values, (InputKind.U8, 0))

    def _next(self, kind: InputKind) -> int:
        return self.next_value()[1] & ((1 << kind.width) - 1)

    def scalar(self, ctype: CType) -> int:
        return self._next(kind_of(ctype))

    def choose(self, labels: Sequence[str]) -> int:
        return self._next(InputKind.U16 if len(labels) > 256 else InputKind.U8) % len(labels)

    def more(self, labels: Sequence[str]) -> bool:
        return bool(self._next(InputKind.BOOL))

    def rarely(self) -> bool:
        return self._next(InputKind.U8) & 15 == RARE

    def occasionally(self) -> int:
        return max(0, self._next(InputKind.U8) - FIRST_OCCASION + 1)

    def count(self, limit: int) -> int:
        count = self._next(InputKind.U8)
        is_long = limit > count == LONG_COUNT
        return (self._next(InputKind.U16) if is_long else count) % (limit + 1)

    def text(self, limit: int) -> bytes:
        text = bytearray()
        while len(text) < limit and (byte := self._next(InputKind.I8)):
            text.append(byte)
        return bytes(text)

    def data(self, length: int) -> bytes:
        return bytes(self._next(InputKind.I8) for _ in range(length))


def bytes_as_inputs(data: bytes) -> list[tuple[InputKind, int]]:
    """What a harness reads as a count with a high limit, and as that many bytes."""
    length = [(InputKind.U8, min(len(data), LONG_COUNT))]
    length += [(InputKind.U16, len(data))] * (len(data) >= LONG_COUNT)
    return [*length, *((InputKind.I8, byte) for byte in data)]


class Cut(NamedTuple):
    """Inputs without which the others keep their meaning."""

    start: int
    end: int
    counter: int | None = None
    """The input that counts what they stand for, and must then be lowered."""
    counted: int = 1


class _Count(str):
    position: int


class CaseWriter(Writer):
    def __init__(self, choices: Choices, taken: Iterable[str] = ()) -> None:
        super().__init__(Names(taken))
        self.choices = choices
        self.calls: list[Call] = []
        self.objects: list[tuple[str, Handle]] = []
        self.cuts: list[Cut] = []
        self._nodes = 0

    def call(self, call: Call) -> None:
        super().call(call)
        self.calls.append(call)

    def own(self, variable: str, handle: Handle) -> None:
        self.objects.append((variable, handle))

    def disown(self, variable: str) -> None:
        self.objects = [each for each in self.objects if each[0] != variable]

    def harness_line(self, text: str) -> None:
        pass

    def scalar(self, ctype: CType, bits: int | None = None) -> str:
        width = kind_of(ctype).width
        return ctext.number(ctype, self.choices.scalar(ctype), min(width, bits or width))

    def count(self, limit: int | str) -> str:
        position = self.choices.position
        count = _Count(self.choices.count(int(limit)))
        count.position = position
        return count

    def occasionally(self) -> str:
        return str(self.choices.occasionally())

    def text(self, limit: int) -> str:
        return ctext.string(self.choices.text(limit))

    def string(self, limit: int, size: int = 0) -> str:
        text = self.choices.text(limit)
        if size <= len(text):
            return f"pincers_string({ctext.string(text)})"
        if not text:
            return f"pincers_block({size})"
        return f"pincers_buffer({ctext.string(text)}, {len(text)}, {size})"

    def data(self, length: str) -> str:
        data = self.choices.data(int(length))
        if isinstance(length, _Count):
            end = self.choices.position
            sizes = {len(data), len(data) // 2, len(data) // 4, 1} - {0} if data else set()
            self.cuts += [Cut(end - size, end, length.position, size) for size in sizes]
        return ctext.string(data)

    def choice(self, labels: Sequence[str]) -> Iterator[int]:
        yield self.choices.choose(labels) if len(labels) > 1 else 0

    def rarely(self) -> Iterator[bool]:
        yield self.choices.rarely()

    def nullable(self, place: str) -> Iterator[None]:
        is_null = self.choices.rarely()
        kept = [*self.lines], [*self.calls], [*self.objects], {**self._unset}
        yield
        if is_null:
            self.lines, self.calls, self.objects, self._unset = kept
            self.assign(place, "NULL")

    def grow(self, optional: bool) -> Iterator[None]:
        if not optional or self.choices.more(()):
            self._nodes += 1
            if self._nodes <= MOST_NODES:
                yield

    def steps(self, limit: int, labels: Sequence[str] = ()) -> Iterator[None]:
        for _ in range(limit):
            start = self.choices.position
            if not self.choices.more(labels):
                return
            yield
            self.cuts.append(Cut(start, self.choices.position))

    def each(self, count: str) -> Iterator[str]:
        for index in range(int(count)):
            start = self.choices.position
            yield str(index)
            if isinstance(count, _Count):
                self.cuts.append(Cut(start, self.choices.position, count.position))

    def made_by(self, label: str, variable: Slot, place: str, make: Callable[[str], None]) -> None:
        if place.isidentifier() and place in self._unset:
            make(place)
        else:
            made = self.declare(variable.ctype, variable.name)
            make(made)
            self.assign(place, made)

    def shared(self, label: str, body: Callable[[], None]) -> None:
        body()

    def passed_to(self, label: str, variable: Slot, value: str, use: Callable[[str], None]) -> None:
        use(value)
