"""Reading constants."""

from __future__ import annotations

import struct
from collections.abc import Iterator

from pincers.ir.layout import FLOAT_WIDTHS, Layout, is_aggregate, is_vector
from pincers.ir.model import Operand
from pincers.ir.syntax import operand, split_commas, unescape

_NAMED = {"true": 1, "false": 0, "null": 0, "zeroinitializer": 0}


def number(constant: Operand) -> int | None:
    """The bits of a plain integer, float or null. An integer may come out negative."""
    kind, text, _ = constant
    if text in _NAMED:
        return _NAMED[text]
    if text[0] not in "-0123456789":
        return None
    if kind not in FLOAT_WIDTHS:
        return int(text)
    if text.startswith("0xL"):
        return int(text[19:] + text[3:19], 16)
    if text.startswith(("0xK", "0xH", "0xR")):
        return int(text[3:], 16)
    # LLVM spells a float as the double of the same value.
    double = bytes.fromhex(text[2:].zfill(16)) if "x" in text else struct.pack(">d", float(text))
    bits = int.from_bytes(double, "big")
    if kind == "double":
        return bits
    if bits >> 52 & 0x7FF == 0x7FF:
        return bits >> 63 << 31 | 0xFF << 23 | bits >> 29 & 0x7FFFFF
    return int.from_bytes(struct.pack(">f", *struct.unpack(">d", double)), "big")


def elements(constant: Operand) -> list[Operand]:
    """The parts of a constant array, struct or vector that is written out."""
    text = constant.value
    return list(map(operand, split_commas(text[2:-2] if text.startswith("<{") else text[1:-1])))


def scalars(constant: Operand, layout: Layout) -> Iterator[tuple[int, Operand]]:
    """The parts of a constant that are not known to be zero, with their byte offsets."""
    work = [(0, constant)]
    while work:
        offset, part = work.pop()
        if part.value.startswith('c"'):
            for index, byte in enumerate(unescape(part.value[2:-1])):
                if byte:
                    yield offset + index, Operand("i8", str(byte))
        elif part.value[0] in "[{<" and (is_aggregate(part.type) or is_vector(part.type)):
            inner = enumerate(elements(part))
            placed = [(offset + layout.element(part.type, at)[0], each) for at, each in inner]
            work += reversed(placed)
        elif part.value not in ("zeroinitializer", "0", "null"):
            yield offset, part
