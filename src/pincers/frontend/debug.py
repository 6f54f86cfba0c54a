"""What debug information says of positions, variables and types."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from pincers.ir.model import Function, Global
from pincers.ir.syntax import unescape
from pincers.program.ctype import CType, Kind, Member
from pincers.target import Target

_FIELD = re.compile(r'(\w+): ("[^"]*"|[^,)]*)')
_LOCATION = re.compile(r"line: (\d+)(?:, column: (\d+))?, scope: (!\d+)")
_FILE = re.compile(r"file: (!\d+)")
_ENCODINGS: dict[str, Kind] = {"boolean": "bool", "float": "float", "complex_float": "other"}
_COMPOSITES: dict[str, Kind] = {"structure": "struct", "union": "union", "enumeration": "enum"}


class Declaration(NamedTuple):
    name: str
    ctype: CType
    is_parameter: bool = False


class Signature(NamedTuple):
    name: str
    ctype: CType
    parameter_names: tuple[str, ...]


class DebugInfo:
    def __init__(self, metadata: Mapping[str, str], target: Target) -> None:
        self._metadata = metadata
        self._bits = target.pointer_bits
        self._files: dict[str, str] = {}
        self._types: dict[str | None, CType] = {None: CType("void", "void")}
        self._unfinished: list[tuple[CType, dict[str, str]]] = []

    def location(self, reference: str) -> tuple[str, int, int]:
        """The file, as the compiler names it, the line and the byte column."""
        found = _LOCATION.search(self._metadata[reference])
        assert found, "every location has a line and a scope"
        return self._file_of(found[3]), int(found[1]), int(found[2] or 0)

    def header(self, function: Function) -> tuple[str, str, int, int]:
        """The function's name in C, its file, and the lines of its name and its opening brace."""
        assert function.debug
        fields = self._fields(function.debug)
        line = int(fields.get("line", 0))
        name = _text(fields.get("name", ""))
        return name, self._file_of(function.debug), line, int(fields.get("scopeLine", line))

    def signature(self, function: Function) -> Signature | None:
        if function.debug is None:
            return None
        fields = self._fields(function.debug)
        variables = map(self._fields, function.declared.values())
        names = {int(v["arg"]): _text(v.get("name", "")) for v in variables if "arg" in v}
        ctype = self.ctype(fields.get("type"))
        ordered = tuple(names.get(index + 1, "") for index in range(len(ctype.parameters)))
        return Signature(_text(fields["name"]), ctype, ordered)

    def local(self, function: Function, name: str) -> Declaration | None:
        reference = function.declared.get(name)
        return self._declaration(reference) if reference else None

    def variable(self, variable: Global) -> Declaration | None:
        return self._declaration(self._fields(variable.debug)["var"]) if variable.debug else None

    def ctype(self, reference: str | None) -> CType:
        ctype = self._type(reference)
        while self._unfinished:
            self._finish(*self._unfinished.pop())
        return ctype

    def _declaration(self, reference: str) -> Declaration | None:
        fields = self._fields(reference)
        if "name" not in fields:
            return None
        return Declaration(_text(fields["name"]), self.ctype(fields.get("type")), "arg" in fields)

    def _fields(self, reference: str) -> dict[str, str]:
        return dict(_FIELD.findall(self._metadata[reference]))

    def _list(self, reference: str | None) -> list[str]:
        body = self._metadata.get(reference or "", "!{}")
        return [item for item in body[body.index("{") + 1 : -1].split(", ") if item]

    def _file_of(self, scope: str) -> str:
        if scope not in self._files:
            found = _FILE.search(self._metadata[scope])
            fields = self._fields(found[1]) if found else {}
            name, folder = _text(fields.get("filename", "")), _text(fields.get("directory", ""))
            self._files[scope] = name if name.startswith("/") else f"{folder}/{name}"
        return self._files[scope]

    def _type(self, reference: str | None) -> CType:
        """The type with its own fields set. What it refers to is left for `_finish`."""
        reference = None if reference == "null" else reference
        if reference in self._types:
            return self._types[reference]
        assert reference is not None
        fields = self._fields(reference)
        name, const, volatile = "", False, False
        while (tag := _tag(fields)) in ("typedef", "const", "volatile", "restrict", "atomic"):
            name = name or (_text(fields["name"]) if tag == "typedef" else "")
            const, volatile = const or tag == "const", volatile or tag == "volatile"
            base = fields.get("baseType", "null")
            fields = {} if base == "null" else self._fields(base)
        plain = self._plain_type(tag, fields)
        ctype = replace(plain, name=name or plain.name, const=const, volatile=volatile)
        self._types[reference] = ctype
        self._unfinished.append((ctype, fields))
        return ctype

    def _plain_type(self, tag: str, fields: dict[str, str]) -> CType:
        name, size = _text(fields.get("name", "")), _number(fields.get("size")) // 8
        if not fields:
            return CType("void", "void")
        if "types" in fields:
            return CType("function")
        if tag == "pointer":
            return CType("pointer", size=self._bits // 8)
        if tag == "array":
            return CType("other" if "Vector" in fields.get("flags", "") else "array", size=size)
        if kind := _COMPOSITES.get(tag):
            return CType(kind, name and f"{kind} {name}", size)
        encoding = fields.get("encoding", "").removeprefix("DW_ATE_")
        return CType(_ENCODINGS.get(encoding, "int"), name, size, encoding.startswith("signed"))

    def _finish(self, ctype: CType, fields: dict[str, str]) -> None:
        elements = [self._fields(element) for element in self._list(fields.get("elements"))]
        if ctype.kind == "pointer":
            ctype.target = self._type(fields.get("baseType"))
        elif ctype.kind == "function":
            result, *parameters = self._list(fields["types"]) or ["null"]
            ctype.target = self._type(result)
            ctype.variadic = "null" in parameters
            ctype.parameters = [self._type(each) for each in parameters if each != "null"]
        elif ctype.kind == "enum":
            ctype.enumerators = {_text(each["name"]): int(each["value"]) for each in elements}
            ctype.signed = self._type(fields.get("baseType")).signed
        elif ctype.kind == "array":
            ctype.target = self._type(fields.get("baseType"))
            first, *inner = [_number(each.get("count")) for each in elements] or [0]
            for length in reversed(inner):
                size = length * ctype.target.size
                ctype.target = CType("array", size=size, target=ctype.target, length=length or None)
            ctype.length = first or None
        elif ctype.kind in ("struct", "union"):
            ctype.members = [self._member(each) for each in elements if _tag(each) == "member"]

    def _member(self, fields: dict[str, str]) -> Member:
        bits = _number(fields.get("size")) if "BitField" in fields.get("flags", "") else None
        ctype = self._type(fields.get("baseType"))
        return Member(_text(fields.get("name", "")), ctype, _number(fields.get("offset")), bits)


def _tag(fields: dict[str, str]) -> str:
    return fields.get("tag", "").removeprefix("DW_TAG_").removesuffix("_type")


def _text(quoted: str) -> str:
    return unescape(quoted.strip('"')).decode(errors="surrogateescape")


def _number(text: str | None) -> int:
    return int(text) if text and text.isdigit() else 0
