"""A file of records that only grows, so that a kill can cost no record but the one in hand."""

from __future__ import annotations

import os
import struct
import zlib
from collections.abc import Iterable
from pathlib import Path

from pincers.store.files import replace_file

_MARK = b"\xf7PJ\n"
_HEADER = struct.Struct("<4sII")  # the mark, the body's size and the body's CRC-32


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path

    def append(self, record: bytes) -> None:
        with self.path.open("ab") as file:
            file.write(_frame(record))

    def read(self) -> list[bytes]:
        """The whole records. After a torn or damaged one, reading goes on at the next mark."""
        data = self.path.read_bytes() if self.path.exists() else b""
        records: list[bytes] = []
        start = data.find(_MARK)
        while 0 <= start <= len(data) - _HEADER.size:
            _, size, checksum = _HEADER.unpack_from(data, start)
            end = start + _HEADER.size + size
            record = _unpack(data[end - size : end], checksum) if end <= len(data) else None
            if record is not None:
                records.append(record)
            start = data.find(_MARK, start + 1 if record is None else end)
        return records

    def rewrite(self, records: Iterable[bytes]) -> None:
        replace_file(self.path, b"".join(map(_frame, records)))

    def clear(self) -> None:
        """Unlike `rewrite`, this needs no free space."""
        if self.path.exists():
            os.truncate(self.path, 0)


def _frame(record: bytes) -> bytes:
    body = zlib.compress(record, 1)
    return _HEADER.pack(_MARK, len(body), zlib.crc32(body)) + body


def _unpack(body: bytes, checksum: int) -> bytes | None:
    try:
        return zlib.decompress(body) if zlib.crc32(body) == checksum else None
    except zlib.error:
        return None
