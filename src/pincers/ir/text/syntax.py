"""LLVM's spelling of names, strings and floats."""

from __future__ import annotations

import binascii
import math
import re
import struct

NAME = r'(?:[-\w$.]+|"[^"]*")'
_BARE_NAME = re.compile(r"[-A-Za-z_.][-\w.]*|\d+", re.ASCII)
_ESCAPES = {
    **{byte: f"\\{byte:02X}" for byte in range(256) if not 32 <= byte < 127 or byte == ord('"')},
    ord("\\"): "\\\\",
}
_HEX_FLOATS = {"half": "0xH", "bfloat": "0xR", "x86_fp80": "0xK"}
_LOW_HALF_FIRST = {"fp128": "0xL", "ppc_fp128": "0xM"}


def escape(data: bytes) -> str:
    return data.decode("latin-1").translate(_ESCAPES)


def unescape(text: bytes) -> bytes:
    """The bytes of a string, given without its quotes."""
    # A coverage map has too many escapes for a callback on each. They are nearly quoted-printable.
    return binascii.a2b_qp(text.replace(b"=", b"=3D").replace(b"\\\\", b"=5C").replace(b"\\", b"="))


def quote(text: str) -> str:
    return f'"{escape(text.encode(errors="surrogateescape"))}"'


def unquote(token: str) -> str:
    """A string, or a name without its sigil, as the source spells it."""
    if token[:1] != '"':
        return token
    return unescape(token[1:-1].encode(errors="surrogateescape")).decode(errors="surrogateescape")


def spell_name(name: str) -> str:
    """In quotes, if LLVM needs them."""
    return name if _BARE_NAME.fullmatch(name) else quote(name)


def local_name(token: str) -> str:
    """Numbered values and blocks must stay in order. Named ones can move, so each gets a name."""
    return f"v{token}" if token.isdigit() else unquote(token)


def read_float(kind: str, token: str) -> int:
    """The bits of a constant of the type with this name."""
    if kind in _LOW_HALF_FIRST:
        return int(token[19:] + token[3:19], 16)
    if kind in _HEX_FLOATS:
        return int(token[3:], 16)
    # LLVM spells a float as the double of the same value.
    double = int(token, 16).to_bytes(8) if "x" in token else struct.pack(">d", float(token))
    bits = int.from_bytes(double)
    if kind == "double":
        return bits
    if bits >> 52 & 0x7FF == 0x7FF:
        return bits >> 63 << 31 | 0xFF << 23 | bits >> 29 & 0x7FFFFF
    return int.from_bytes(struct.pack(">f", *struct.unpack(">d", double)))


def spell_float(kind: str, bits: int) -> str:
    if kind in _LOW_HALF_FIRST:
        return f"{_LOW_HALF_FIRST[kind]}{bits % 2**64:016X}{bits >> 64:016X}"
    if kind in _HEX_FLOATS:
        return f"{_HEX_FLOATS[kind]}{bits:0{20 if kind == 'x86_fp80' else 4}X}"
    if kind == "float" and bits >> 23 & 0xFF == 0xFF:
        bits = bits >> 31 << 63 | 0x7FF << 52 | (bits & 0x7FFFFF) << 29
    elif kind == "float":
        bits = int.from_bytes(struct.pack(">d", *struct.unpack(">f", bits.to_bytes(4))))
    (value,) = struct.unpack(">d", bits.to_bytes(8))
    # LLVM writes a decimal if six digits are exact, and pads it to seven.
    decimal = f"{value:.5e}".replace("e", "0e")
    return decimal if math.isfinite(value) and float(decimal) == value else f"0x{bits:X}"
