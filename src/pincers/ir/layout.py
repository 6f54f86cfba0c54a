"""Sizes, alignments and offsets of LLVM types on the supported targets."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pincers.errors import DamagedData
from pincers.ir.model import Module, Operand
from pincers.ir.syntax import split_commas
from pincers.target import Target

FLOAT_WIDTHS = {"half": 16, "bfloat": 16, "float": 32, "double": 64, "x86_fp80": 80, "fp128": 128}
_SEQUENCE = re.compile(r"[\[<](\d+) x (.*)[\]>]")


def sequence_of(kind: str) -> tuple[int, str] | None:
    """The length and the element type of an array or a vector."""
    found = _SEQUENCE.fullmatch(kind)
    return (int(found[1]), found[2]) if found else None


def is_vector(kind: str) -> bool:
    return kind[0] == "<" and kind[1] != "{"


def is_aggregate(kind: str) -> bool:
    return kind[0] in "%[{" or kind.startswith("<{")


def fields_of(kind: str, types: Mapping[str, str]) -> list[str]:
    body = types.get(kind, kind)
    if body == "opaque":
        return []
    return split_commas(body[2:-2] if body.startswith("<") else body[1:-1])


def element_of(kind: str, index: int, types: Mapping[str, str]) -> str:
    sequence = sequence_of(kind)
    return sequence[1] if sequence else fields_of(kind, types)[index]


class _Shape(NamedTuple):
    size: int
    align: int
    fields: tuple[tuple[int, str], ...] = ()


class Layout:
    def __init__(self, module: Module, target: Target) -> None:
        self.bits = target.pointer_bits
        self._types = module.types
        self._shapes: dict[str, _Shape] = {}

    def size_of(self, kind: str) -> int:
        """The bytes from one array element to the next."""
        return self._shape(kind).size

    def align_of(self, kind: str) -> int:
        return self._shape(kind).align

    def bits_of(self, kind: str) -> int:
        """The width of a value. That of an aggregate includes its padding."""
        if kind[0] == "i":
            return int(kind[1:])
        if kind.startswith("ptr"):
            return self.bits
        if kind in FLOAT_WIDTHS:
            return FLOAT_WIDTHS[kind]
        if kind in ("void", "metadata", "token"):
            return 0
        if is_vector(kind) and (vector := sequence_of(kind)):
            return vector[0] * self.bits_of(vector[1])
        return 8 * self.size_of(kind)

    def stored_size_of(self, kind: str) -> int:
        """The bytes that a load or a store touches."""
        return (self.bits_of(kind) + 7) // 8

    def element(self, kind: str, index: int) -> tuple[int, str]:
        """The byte offset and the type of a field or an element."""
        if sequence := sequence_of(kind):
            return index * self.size_of(sequence[1]), sequence[1]
        return self._shape(kind).fields[index]

    def element_count(self, kind: str) -> int:
        sequence = sequence_of(kind)
        return sequence[0] if sequence else len(self._shape(kind).fields)

    def gep(self, kind: str, indices: Sequence[Operand]) -> tuple[int, list[tuple[Operand, int]]]:
        """What a `getelementptr` adds: a constant, and each other index with its stride."""
        offset = 0
        scaled = []
        kind = f"[0 x {kind}]"
        for index in indices:
            if index.value.lstrip("-").isdigit():
                step, kind = self.element(kind, int(index.value))
                offset += step
            else:
                stride, kind = self.element(kind, 1)
                scaled.append((index, stride))
        return offset, scaled

    def _shape(self, kind: str) -> _Shape:
        if kind not in self._shapes:
            self._shapes[kind] = self._measure(kind)
        return self._shapes[kind]

    def _measure(self, kind: str) -> _Shape:
        if kind[0] == "[" and (array := sequence_of(kind)):
            return _Shape(array[0] * self.size_of(array[1]), self.align_of(array[1]))
        if kind[0] == "%" and kind not in self._types:
            raise DamagedData(f"IR uses the undefined type {kind}")
        if is_aggregate(kind):
            return self._measure_struct(kind)
        stored = max(1, self.stored_size_of(kind))
        align = 1 << (stored - 1).bit_length()
        if not is_vector(kind):
            # i386 aligns 8-byte scalars and its long double to 4 bytes.
            align = 4 if self.bits == 32 and 4 < stored <= 10 else min(align, 16)
        return _Shape(_round_up(stored, align), align)

    def _measure_struct(self, kind: str) -> _Shape:
        packed = self._types.get(kind, kind).startswith("<")
        size, align = 0, 1
        fields = []
        for field in fields_of(kind, self._types):
            field_align = 1 if packed else self.align_of(field)
            size = _round_up(size, field_align)
            fields.append((size, field))
            size += self.size_of(field)
            align = max(align, field_align)
        return _Shape(_round_up(size, align), align, tuple(fields))


def _round_up(size: int, align: int) -> int:
    return -(-size // align) * align
