"""The little that must be read from an object file."""

from __future__ import annotations

import struct

_SYMBOL_TABLE = 2


def needed_symbols(image: bytes) -> set[str]:
    """The names that a little-endian ELF object uses without defining them."""
    wide = image[4] == 2
    start, size, count = struct.unpack_from("<40xQ10xHH" if wide else "<32xI10xHH", image)
    section_format = "<4xI16xQQI" if wide else "<4xI8xIII"
    sections = [struct.unpack_from(section_format, image, start + n * size) for n in range(count)]
    names = set()
    for kind, offset, length, strings in sections:
        if kind == _SYMBOL_TABLE:
            table = image[offset : offset + length]
            for name, section in struct.iter_unpack("<I2xH16x" if wide else "<I10xH", table):
                if name and not section:
                    first = sections[strings][1] + name
                    names.add(image[first : image.index(0, first)].decode())
    return names
