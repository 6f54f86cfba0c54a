"""Splitting LLVM's text at the places where brackets and quotes allow."""

from __future__ import annotations

import re
from functools import lru_cache

from pincers.errors import DamagedData
from pincers.ir.model import Operand

NAME = r'(?:[-\w$.]+|"[^"]*")'
_MARK = re.compile(r'"[^"]*"|[(\[{<,>}\])]')
_NESTING = re.compile(r'["(\[{<]')
_SIMPLE_TYPE = re.compile(
    r"(?:i\d+|ptr(?: addrspace\(\d+\))?|void|half|bfloat|float|double|x86_fp80|fp128|label|metadata"
    rf"|token|%{NAME})(?![\w.])"
)
_VALUE = re.compile(
    r'[-%@\d<{\[!]|c"|(?:null|true|false|undef|poison|zeroinitializer|none|getelementptr|inttoptr'
    r"|ptrtoint|ptrtoaddr|bitcast|addrspacecast|add|sub|xor|trunc|blockaddress|splat|asm"
    r"|extractelement|insertelement|shufflevector|dso_local_equivalent|no_cfi)\b"
)
_PLAIN_OPERAND = re.compile(r"(i\d+|ptr) ([-%@\d][\w.]*)")
_WORD = re.compile(r'align \d+|"[^"]*"(?:="[^"]*")?|\w+')
_ESCAPE = re.compile(rb"\\([0-9A-Fa-f]{2}|\\)")


def split_commas(text: str) -> list[str]:
    if not _NESTING.search(text):
        return [part.strip() for part in text.split(",")] if text.strip() else []
    parts, depth, start = [], 0, 0
    for mark in _MARK.finditer(text):
        token = mark[0]
        if token == "," and depth == 0:
            parts.append(text[start : mark.start()].strip())
            start = mark.end()
        depth += (token in "([{<") - (token in ")]}>")
    return [*parts, text[start:].strip()]


def bracket_end(text: str, start: int) -> int:
    """The index just after the bracket that closes the one at `start`."""
    depth = 0
    for mark in _MARK.finditer(text, start):
        depth += (mark[0] in "([{<") - (mark[0] in ")]}>")
        if depth == 0:
            return mark.end()
    raise DamagedData(f"unbalanced brackets in IR: {text[:80]}")


def take_type(text: str) -> tuple[str, str]:
    """The first type, with any keywords before it skipped, and the text after it."""
    while text:
        if text[0] in "[{<":
            end = bracket_end(text, 0)
            return text[:end], text[end:].lstrip()
        if simple := _SIMPLE_TYPE.match(text):
            return simple[0], text[simple.end() :].lstrip()
        text = _skip_keyword(text)
    raise DamagedData("a type is missing in IR")


@lru_cache(maxsize=1 << 12)
def operand(text: str) -> Operand:
    """Read `type attributes value`. A parameter of a declaration has an empty value."""
    if plain := _PLAIN_OPERAND.fullmatch(text):
        return Operand(plain[1], plain[2])
    kind, rest = take_type(text)
    value = rest
    while value and not _VALUE.match(value):
        value = _skip_keyword(value)
    return Operand(kind, value, rest[: len(rest) - len(value)].strip())


def copied_type(parameter: Operand) -> str | None:
    """The type of the struct, if the parameter or argument points to one passed by value."""
    _, found, rest = parameter.attributes.partition("byval(")
    return take_type(rest)[0] if found else None


def unescape(text: str) -> bytes:
    """The bytes of a string, given without its quotes."""
    raw = text.encode("utf-8", "surrogateescape")
    return _ESCAPE.sub(lambda m: b"\\" if m[1] == b"\\" else bytes([int(m[1], 16)]), raw)


def _skip_keyword(text: str) -> str:
    word = _WORD.match(text)
    if not word:
        raise DamagedData(f"cannot read IR at: {text[:80]}")
    end = bracket_end(text, word.end()) if text[word.end() :].startswith("(") else word.end()
    return text[end:].lstrip()
