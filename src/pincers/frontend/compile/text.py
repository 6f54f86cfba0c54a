"""Source files as people save them, brought into the one form that clang reads."""

from __future__ import annotations

import codecs
import hashlib
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pincers.errors import UsageError

MAX_SOURCE_BYTES = 32 << 20
_LINE_MARKER = re.compile(rb"^[ \t]*#[ \t]*(?:line[ \t]+\w|\d).*$", re.MULTILINE)
_NOT_CODE = re.compile(
    r"""//(?:\\\n|[^\n])*|/\*.*?\*/|^[ \t]*\#(?:\\\n|/\*.*?\*/|[^\n])*"""
    r"""|("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')""",
    re.DOTALL | re.MULTILINE,
)
_JAPANESE = re.compile("[\u3040-\u30ff]|[\u4e00-\u9fff]{2}")


@dataclass(frozen=True)
class SourceText:
    sha256: str
    encoding: str
    """That of `data`. Legacy encodings stay, since string literals must keep their bytes."""
    data: bytes
    """With LF line ends and no byte-order mark."""
    as_saved: bool

    @cached_property
    def text(self) -> str:
        return self.data.decode(self.encoding, "replace")

    @cached_property
    def for_compiler(self) -> bytes:
        data = _LINE_MARKER.sub(b"", self.data)
        if self.encoding == "cp932":
            # The second byte of some characters is a backslash, which would continue a comment.
            data = re.sub(rb"(?<=[\x81-\x9f\xe0-\xfc])\\(?=[ \t]*\n)", b"_", data)
        return data

    @property
    def needs_copy(self) -> bool:
        return not self.as_saved or self.for_compiler != self.data

    @cached_property
    def lines(self) -> list[bytes]:
        return self.data.split(b"\n")

    @cached_property
    def code_lines(self) -> list[str]:
        """The lines without comments and directives."""
        code = _NOT_CODE.sub(lambda found: found[1] or "\n" * found[0].count("\n"), self.text)
        return code.split("\n")

    def column(self, line: int, byte_column: int) -> int:
        """The column in characters."""
        if line > len(self.lines) or self.lines[line - 1].isascii():
            return byte_column
        return len(self.lines[line - 1][: byte_column - 1].decode(self.encoding, "replace")) + 1

    def excerpt(self, start: tuple[int, int], end: tuple[int, int]) -> str:
        """The text between two positions with byte columns, on one line."""
        lines = self.lines[start[0] - 1 : end[0]]
        if not lines:
            return ""
        lines[-1] = lines[-1][: end[1] - 1]
        lines[0] = lines[0][start[1] - 1 :]
        return " ".join(b"\n".join(lines).decode(self.encoding, "replace").split())


def read_source(path: Path) -> SourceText:
    try:
        if not path.is_file():
            reason = "is not a file" if path.exists() else "does not exist"
            raise UsageError(f"{path} {reason}. Name a .c or .i file.")
        if path.stat().st_size > MAX_SOURCE_BYTES:
            limit = MAX_SOURCE_BYTES >> 20
            raise UsageError(f"{path} is larger than the limit of {limit} MiB. Split it.")
        saved = path.read_bytes()
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}.") from None
    data = _narrow(saved).replace(b"\r\n", b"\n").replace(b"\r", b"\n").removesuffix(b"\x1a")
    if b"\0" in data:
        raise UsageError(f"{path} is a binary file. Name the C source instead.")
    digest = hashlib.sha256(saved).hexdigest()
    return SourceText(digest, _encoding_of(data), data, as_saved=data == saved)


def _narrow(saved: bytes) -> bytes:
    """UTF-16 and UTF-32 as UTF-8; anything else as it is, less a byte-order mark."""
    head = saved[:64]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head[1:2] == b"\0" and b"\0" not in head[:4:2]:
        encoding = "utf-16-le"
    elif head[:1] == b"\0" and b"\0" not in head[1:4:2]:
        encoding = "utf-16-be"
    else:
        return saved.removeprefix(codecs.BOM_UTF8)
    try:
        return saved.decode(encoding).encode()
    except UnicodeError:
        return saved


def _encoding_of(data: bytes) -> str:
    for encoding in ("utf-8", "cp932"):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        # Latin-1 can pass for Shift-JIS, but has none of its commonest lead bytes.
        if encoding == "utf-8" or _JAPANESE.search(text) or re.search(rb"[\x81-\x9f]\\", data):
            return encoding
    return "cp1252"
