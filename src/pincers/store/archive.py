"""A zip file from members that are compressed once, where `zipfile` would redo each of them."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Mapping
from dataclasses import dataclass

_RAW_DEFLATE = -15
_UTF8_NAMES = 0x800
_FIRST_DAY = 0x21  # 1980-01-01, so that equal suites give equal files
_UNIX_FILE = 0o100644 << 16


@dataclass(frozen=True, slots=True)
class Member:
    packed: bytes
    size: int
    checksum: int

    @staticmethod
    def of(data: bytes) -> Member:
        return Member(zlib.compress(data, 1, _RAW_DEFLATE), len(data), zlib.crc32(data))

    def unpacked(self) -> bytes:
        return zlib.decompress(self.packed, _RAW_DEFLATE)


def zip_file(members: Mapping[str, Member]) -> bytes:
    body, index = bytearray(), bytearray()
    for text, member in members.items():
        name = text.encode()
        sizes = member.checksum, len(member.packed), member.size, len(name)
        shared = struct.pack("<5H3I2H", 20, _UTF8_NAMES, zlib.DEFLATED, 0, _FIRST_DAY, *sizes, 0)
        place = struct.pack("<3H2I", 0, 0, 0, _UNIX_FILE, len(body))
        index += b"PK\1\2\x14\3" + shared + place + name
        body += b"PK\3\4" + shared + name + member.packed
    return bytes(body + index + _ending(len(members), len(index), len(body)))


def _ending(count: int, size: int, offset: int) -> bytes:
    short = min(count, 0xFFFF)
    ending = b"PK\5\6" + struct.pack("<4H2IH", 0, 0, short, short, size, offset, 0)
    if count < 0xFFFF:
        return ending
    zip64 = b"PK\6\6" + struct.pack("<Q2H2I4Q", 44, 45, 45, 0, 0, count, count, size, offset)
    return zip64 + b"PK\6\7" + struct.pack("<IQI", 0, offset + size, 1) + ending
