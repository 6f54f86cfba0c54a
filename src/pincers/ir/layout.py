"""Sizes, alignments and offsets of types, as the module's data layout gives them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

from pincers.errors import DamagedData
from pincers.ir.model import Module
from pincers.ir.types import (
    I8,
    ArrayType,
    FloatType,
    IntType,
    PointerType,
    SequenceType,
    Type,
    VectorType,
)
from pincers.ir.values import Aggregate, Bytes, Integer, Null, Value, Zero

_LLVM_DEFAULTS = (
    "e-p:64:64-i1:8-i8:8-i16:16-i32:32-i64:32-f16:16-f32:32-f64:64-f128:128-v64:64-v128:128-a:0"
)


@dataclass(frozen=True)
class DataLayout:
    """What a data layout string says of memory. Alignments are the ABI's, in bytes."""

    byte_order: Literal["little", "big"]
    pointers: Mapping[int, tuple[int, int]]
    """The width in bits and the alignment, by address space."""
    integers: Mapping[int, int]
    """The alignment by the width in bits, as for floats and vectors."""
    floats: Mapping[int, int]
    vectors: Mapping[int, int]
    struct_align: int
    """The least alignment of a struct that is not packed."""


@cache
def parse_data_layout(text: str) -> DataLayout:
    byte_order: Literal["little", "big"] = "little"
    pointers = {}
    aligns: dict[str, dict[int, int]] = {letter: {} for letter in "ifva"}
    for entry in filter(None, f"{_LLVM_DEFAULTS}-{text}".split("-")):
        letter, (first, *numbers) = entry[0], entry[1:].split(":")
        try:
            if letter in "eE":
                byte_order = "big" if letter == "E" else "little"
            elif letter == "p":
                # Letters before the address space say how its pointers may be converted.
                pointers[int(first.lstrip("ue") or 0)] = int(numbers[0]), int(numbers[1]) // 8
            elif letter in aligns:
                aligns[letter][int(first or 0)] = max(1, int(numbers[0]) // 8)
        except (ValueError, IndexError):
            raise DamagedData(f"cannot read {entry} in the data layout {text}") from None
    return DataLayout(byte_order, pointers, aligns["i"], aligns["f"], aligns["v"], aligns["a"][0])


class _Shape(NamedTuple):
    """How a type lies in memory."""

    size: int
    align: int
    fields: tuple[tuple[int, Type], ...] = ()


class Layout:
    """Measures the types of one module."""

    def __init__(self, module: Module) -> None:
        self._module = module
        self._data = parse_data_layout(module.data_layout)
        self._shapes: dict[Type, _Shape] = {}
        self._widths: dict[Type, int] = {}
        self.byte_order = self._data.byte_order
        self.pointer_bits = self._data.pointers[0][0]
        self.word = IntType(self.pointer_bits)
        """The integer that is as wide as a pointer."""

    def size_of(self, kind: Type) -> int:
        """The bytes from one array element to the next."""
        return self._shape(kind).size

    def align_of(self, kind: Type) -> int:
        return self._shape(kind).align

    def bits_of(self, kind: Type) -> int:
        """The width of a value. That of an aggregate includes its padding."""
        if kind not in self._widths:
            self._widths[kind] = self._width(kind)
        return self._widths[kind]

    def stored_size_of(self, kind: Type) -> int:
        """The bytes that a load or a store touches."""
        return (self.bits_of(kind) + 7) // 8

    def element(self, kind: Type, index: int) -> tuple[int, Type]:
        """The byte offset and the type of a field or an element."""
        if isinstance(kind, SequenceType):
            return index * self.size_of(kind.element), kind.element
        return self._shape(kind).fields[index]

    def element_count(self, kind: Type) -> int:
        return kind.length if isinstance(kind, SequenceType) else len(self._shape(kind).fields)

    def gep(self, kind: Type, indices: Sequence[Value]) -> tuple[int, list[tuple[Value, int]]]:
        """What a `getelementptr` adds: a constant, and each other index with its stride."""
        offset = 0
        scaled = []
        for position, index in enumerate(indices):
            count = 1 if index.integer is None else index.integer
            if position:
                step, kind = self.element(kind, count)
            else:
                step = count * self.size_of(kind)
            if index.integer is None:
                scaled.append((index, step))
            else:
                offset += step
        return offset, scaled

    def scalars(self, constant: Value) -> Iterator[tuple[int, Value]]:
        """The parts of a constant that are not known to be zero, with their byte offsets."""
        work = [(0, constant)]
        while work:
            offset, part = work.pop()
            if isinstance(part, Bytes):
                nonzero = (each for each in enumerate(part.data, offset) if each[1])
                yield from ((at, _byte(byte)) for at, byte in nonzero)
            elif isinstance(part, Aggregate):
                inner = enumerate(part.operands)
                placed = [(offset + self.element(part.type, at)[0], each) for at, each in inner]
                work += reversed(placed)
            elif part.integer != 0 and not isinstance(part, Zero | Null):
                yield offset, part

    def _width(self, kind: Type) -> int:
        if isinstance(kind, IntType | FloatType):
            return kind.bits
        if isinstance(kind, PointerType):
            return self._pointer(kind)[0]
        if isinstance(kind, VectorType):
            return kind.length * self.bits_of(kind.element)
        return 8 * self.size_of(kind) if kind.is_aggregate else 0

    def _pointer(self, kind: PointerType) -> tuple[int, int]:
        return self._data.pointers.get(kind.address_space, self._data.pointers[0])

    def _shape(self, kind: Type) -> _Shape:
        if kind not in self._shapes:
            self._shapes[kind] = self._measure(kind)
        return self._shapes[kind]

    def _measure(self, kind: Type) -> _Shape:
        if isinstance(kind, ArrayType):
            return _Shape(kind.length * self.size_of(kind.element), self.align_of(kind.element))
        if kind.is_aggregate:
            return self._measure_struct(kind)
        align = self._scalar_align(kind)
        return _Shape(_round_up(max(1, self.stored_size_of(kind)), align), align)

    def _scalar_align(self, kind: Type) -> int:
        if isinstance(kind, PointerType):
            return self._pointer(kind)[1]
        if isinstance(kind, IntType):
            listed = self._data.integers
            wide_enough = (bits for bits in listed if bits >= kind.bits)
            return listed[min(wide_enough, default=max(listed))]
        natural = 1 << max(0, self.stored_size_of(kind) - 1).bit_length()
        listed = self._data.vectors if kind.is_vector else self._data.floats
        return listed.get(self.bits_of(kind), natural)

    def _measure_struct(self, kind: Type) -> _Shape:
        struct = self._module.struct(kind)
        size, align = 0, 1 if struct.packed else self._data.struct_align
        fields = []
        for field in struct.fields:
            field_align = 1 if struct.packed else self.align_of(field)
            size = _round_up(size, field_align)
            fields.append((size, field))
            size += self.size_of(field)
            align = max(align, field_align)
        return _Shape(_round_up(size, align), align, tuple(fields))


@cache
def _byte(number: int) -> Integer:
    return Integer(I8, number)


def _round_up(size: int, align: int) -> int:
    return -(-size // align) * align
