"""Spelling values, types and comments in C, so that a user's text never becomes code."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace

from pincers.ir import types
from pincers.ir.ctype import CType, Member

VOID = CType("void", "void")
CHAR = CType("int", "char", 1, signed=True)
INT = CType("int", "int", 4, signed=True)
LONG_LONG = CType("int", "long long", 8, signed=True)
FLOAT = CType("float", "float", 4)
DOUBLE = CType("float", "double", 8)
RESULTS = {types.VOID: VOID, types.DOUBLE: DOUBLE, types.FLOAT: FLOAT, types.I32: INT}
"""By their LLVM names, for functions whose C type the source does not give."""

_ESCAPES = {ord(raw): f"\\{letter}" for raw, letter in zip('\n\r\t"\\', 'nrt"\\', strict=True)}
_LINE_OF_TEXT = 72
_FILES = ("FILE", "__FILE", "struct _IO_FILE")


def pointer_to(target: CType) -> CType:
    return CType("pointer", target=target)


def is_scalar(ctype: CType) -> bool:
    return ctype.kind in ("bool", "int", "enum", "float")


def is_record(ctype: CType) -> bool:
    return ctype.kind in ("struct", "union")


def is_byte(ctype: CType) -> bool:
    return ctype.kind == "int" and ctype.size == 1


def is_character(ctype: CType) -> bool:
    return is_byte(ctype) and "char" in ctype.name.lower() and "signed" not in ctype.name


def is_file(ctype: CType) -> bool:
    return ctype.name in _FILES


def is_named_pointer(ctype: CType) -> bool:
    """A typedef of a pointer to characters, numbers or `void`."""
    target = pointee(ctype)
    return ctype.kind == "pointer" and bool(ctype.name) and target.kind in ("int", "void")


def pointee(ctype: CType) -> CType:
    return ctype.target or VOID


def holds_pointers(ctype: CType) -> bool:
    pending = [ctype]
    while pending:
        part = pending.pop()
        if part.kind == "pointer":
            return True
        pending += [pointee(part)] if part.kind == "array" else [m.ctype for m in part.members]
    return False


def named_members(ctype: CType) -> Iterator[Member]:
    """The members, with those of an anonymous struct in its place. Anonymous unions stay whole."""
    pending = ctype.members[::-1]
    while pending:
        member = pending.pop()
        if not member.name and member.ctype.kind == "struct" and ctype.kind == "struct":
            start = member.bit_offset
            inner = member.ctype.members[::-1]
            pending += [replace(part, bit_offset=start + part.bit_offset) for part in inner]
        elif member.name or is_record(member.ctype):
            yield member


def member_of(place: str, name: str) -> str:
    """C for a member of the record at `place`, which may be `*pointer`."""
    if not name:
        return place
    return f"{_postfix(place[1:])}->{name}" if place.startswith("*") else f"{place}.{name}"


def element_of(place: str, index: int | str) -> str:
    return f"{_postfix(place)}[{index}]"


def _postfix(place: str) -> str:
    return f"({place})" if place.startswith("*") else place


def declaration(ctype: CType, name: str = "") -> str:
    """`name` declared with the type. Raises `ValueError` if C has no name for a part of it."""
    while not ctype.name and ctype.kind != "void":
        if ctype.kind == "pointer":
            name = f"*{_qualifiers(ctype)}{name}"
            target = pointee(ctype)
            name = f"({name})" if target.kind in ("array", "function") and not target.name else name
        elif ctype.kind == "array":
            name = f"{name}[{'' if ctype.length is None else ctype.length}]"
        elif ctype.kind == "function":
            name = f"{name}({parameter_list(ctype)})"
        else:
            raise ValueError(f"an unnamed {ctype.kind}")
        ctype = pointee(ctype)
    return f"{_qualifiers(ctype)}{ctype.name or 'void'} {name}".strip()


def parameter_list(function: CType, names: Iterable[str] | None = None) -> str:
    names = [""] * len(function.parameters) if names is None else names
    parts = [declaration(*pair) for pair in zip(function.parameters, names, strict=True)]
    if not parts:
        return "" if function.variadic else "void"
    return ", ".join([*parts, "..."] if function.variadic else parts)


def _qualifiers(ctype: CType) -> str:
    return "const " * ctype.const + "volatile " * ctype.volatile


def is_spellable(ctype: CType) -> bool:
    try:
        declaration(ctype)
    except ValueError:
        return False
    return True


def assignable(ctype: CType) -> CType:
    return replace(ctype, const=False) if ctype.const else ctype


def fillable(ctype: CType) -> CType:
    """A type that converts to this one, and through which a pointer's target can be written."""
    target = pointee(ctype)
    if ctype.kind == "pointer" and target.const and is_spellable(target):
        return replace(ctype, name="", const=False, target=assignable(target))
    return assignable(ctype)


def number(ctype: CType, bits: int, width: int) -> str:
    """A literal for the scalar whose lowest `width` bits are given."""
    bits &= (1 << width) - 1
    if ctype.kind == "float":
        return _real(bits, width)
    value = bits - (bits >> (width - 1) << width) if ctype.signed else bits
    for name, known in ctype.enumerators.items():
        if known & ((1 << width) - 1) == bits:
            return name
    if is_character(ctype) and 32 <= value < 127 and chr(value) not in "'\\":
        return f"'{chr(value)}'"
    if value == -(1 << 63):
        return f"{value + 1}LL - 1"
    suffix = "U" * (value >= 1 << 31 and not ctype.signed) + "LL" * (abs(value) >= 1 << 32)
    return f"{value}{suffix}"


def _real(bits: int, width: int) -> str:
    code = "<f" if width == 32 else "<d"
    raw = bits.to_bytes(width // 8, "little")
    (value,) = struct.unpack(code, raw)
    if not math.isfinite(value):
        return "NAN" if math.isnan(value) else "-" * (value < 0) + "INFINITY"
    if width == 64:
        return repr(value)
    candidates = (float(f"{value:.{digits}g}") for digits in range(1, 9))
    exact = (near for near in candidates if abs(near) < 3.4e38 and struct.pack(code, near) == raw)
    return f"{next(exact, value)!r}f"


def string(data: bytes) -> str:
    """A string literal, in several lines if it is long."""
    lines = [""]
    for index, byte in enumerate(data):
        if len(lines[-1]) >= _LINE_OF_TEXT:
            lines.append("")
        if byte in _ESCAPES:
            lines[-1] += _ESCAPES[byte]
        elif data[index - 1 : index + 1] == b"??":
            lines[-1] += "\\?"
        elif 32 <= byte < 127:
            lines[-1] += chr(byte)
        else:
            padded = byte or data[index + 1 : index + 2].isdigit()
            lines[-1] += f"\\{byte:03o}" if padded else "\\0"
    return "\n        ".join(f'"{line}"' for line in lines)


def commentable(text: str) -> str:
    """The text on one line, with nothing left that ends, nests or continues a comment."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", line).rstrip("\\")


def identifier(text: str) -> str:
    word = re.sub(r"[^A-Za-z0-9_]+", "_", text).strip("_")
    return word if word[:1].isalpha() else f"x{word}"


class Names:
    """Hands out names that differ from each other and from those that are taken."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)

    def fresh(self, hint: str) -> str:
        name, count = hint, 1
        while name in self._taken:
            count += 1
            name = f"{hint}_{count}"
        self._taken.add(name)
        return name
