"""The types of inputs, and the values that one run reads."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from pincers.target import Target

INPUT_PREFIX = "__VERIFIER_nondet_"
ASSUME = "__VERIFIER_assume"
ERROR_CALLS = frozenset(("reach_error", "__VERIFIER_error"))
CONVENTIONS = ERROR_CALLS | {ASSUME}
"""The benchmarks' functions that Pincers defines itself, besides those that return inputs."""
ASSUMING_BY_ABORT = frozenset(("assume_abort_if_not", ASSUME))
"""Where the program defines one of these, its call of `abort` is a failed assumption."""


class InputKind(IntEnum):
    BOOL = 0
    I8 = 1
    U8 = 2
    I16 = 3
    U16 = 4
    I32 = 5
    U32 = 6
    I64 = 7
    U64 = 8
    F32 = 9
    F64 = 10
    I128 = 11
    U128 = 12
    HIGH = 13  # the upper half of the 128-bit value in the slot before

    @property
    def width(self) -> int:
        return (1, 8, 8, 16, 16, 32, 32, 64, 64, 32, 64, 128, 128, 64)[self]

    @property
    def signed(self) -> bool:
        return self.name.startswith("I")

    @property
    def is_float(self) -> bool:
        return self.name.startswith("F")


_FIXED_KINDS = {
    name: kind
    for kind, names in {
        InputKind.BOOL: "bool _Bool",
        InputKind.I8: "char schar s8 int8_t",
        InputKind.U8: "uchar u8 unsigned_char uint8_t",
        InputKind.I16: "short s16 int16_t",
        InputKind.U16: "ushort u16 unsigned_short uint16_t",
        InputKind.I32: "int s32 int32_t",
        InputKind.U32: "uint unsigned u32 unsigned_int uint32_t",
        InputKind.I64: "longlong loff_t s64 int64_t",
        InputKind.U64: "ulonglong sector_t u64 uint64_t",
        InputKind.F32: "float",
        InputKind.F64: "double",
        InputKind.I128: "int128",
        InputKind.U128: "uint128",
    }.items()
    for name in names.split()
}
_UNSIGNED_WORDS = ("ulong", "unsigned_long", "size_t", "pointer", "pchar", "charp", "pthread_t")


def input_kind(function: str, target: Target) -> InputKind | None:
    """What a standard input function returns; None for any other function."""
    if not function.startswith(INPUT_PREFIX):
        return None
    name = function.removeprefix(INPUT_PREFIX)
    if name == "long":
        return InputKind.I64 if target.pointer_bits == 64 else InputKind.I32
    if name in _UNSIGNED_WORDS:
        return InputKind.U64 if target.pointer_bits == 64 else InputKind.U32
    return _FIXED_KINDS.get(name)


@dataclass(frozen=True, slots=True)
class Inputs:
    """The values of one run, in the order in which it reads them.

    A slot is 8 little-endian bytes of `data` that hold a value's bits, zero-extended, and one byte
    of `kinds`. A run that finds no slot left ends there.
    """

    data: bytes = b""
    kinds: bytes = b""

    def __len__(self) -> int:
        return len(self.kinds)

    @staticmethod
    def of(values: Iterable[tuple[InputKind, int]]) -> Inputs:
        data, kinds = bytearray(), bytearray()
        for kind, value in values:
            wide = kind.width > 64
            data += (value & ((1 << kind.width) - 1)).to_bytes(16 if wide else 8, "little")
            kinds += bytes((kind, InputKind.HIGH) if wide else (kind,))
        return Inputs(bytes(data), bytes(kinds))

    def values(self) -> list[tuple[InputKind, int]]:
        """Each value's kind and bits."""
        kinds = list(InputKind)
        values: list[tuple[InputKind, int]] = []
        for kind, (word,) in zip(self.kinds, struct.iter_unpack("<Q", self.data), strict=True):
            if kind == InputKind.HIGH and values:
                values[-1] = (values[-1][0], values[-1][1] | word << 64)
            else:
                values.append((kinds[kind], word))
        return values
