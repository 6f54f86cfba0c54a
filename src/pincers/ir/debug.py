"""What debug information says of positions, variables and types."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from pincers.ir.ctype import CType, Kind, Member
from pincers.ir.instructions import DebugReference
from pincers.ir.layout import Layout
from pincers.ir.model import Function, Global, Module
from pincers.ir.text.syntax import unquote
from pincers.ir.values import Value

_FIELD = re.compile(r'(\w+): ("[^"]*"|[^,)]*)')
_LOCATION = re.compile(r"line: (\d+)(?:, column: (\d+))?, scope: (!\d+)")
_FILE = re.compile(r"file: (!\d+)")
_TYPE_NAME = re.compile(r'(?:DW_TAG_typedef, |DIEnumerator\()name: ("[^"]*")')
_ENCODINGS: dict[str, Kind] = {"boolean": "bool", "float": "float", "complex_float": "other"}
_COMPOSITES: dict[str, Kind] = {"structure": "struct", "union": "union", "enumeration": "enum"}


class Declaration(NamedTuple):
    """A variable as the source declares it."""

    name: str
    ctype: CType
    is_parameter: bool = False


class Signature(NamedTuple):
    """A function as the source declares it."""

    name: str
    ctype: CType
    parameter_names: tuple[str, ...]


class DebugInfo:
    """Reads the metadata of one unit, as far as it is asked for."""

    def __init__(self, module: Module) -> None:
        self._metadata = module._metadata_ir
        self._bits = Layout(module).pointer_bits
        self._files: dict[str, str] = {}
        self._types: dict[str | None, CType] = {None: CType("void", "void")}
        self._unfinished: list[tuple[CType, dict[str, str]]] = []

    def location(self, reference: DebugReference) -> tuple[str, int, int]:
        """The file, as the compiler names it, the line and the byte column."""
        found = _LOCATION.search(self._metadata[reference])
        assert found, "every location has a line and a scope"
        return self._file_of(found[3]), int(found[1]), int(found[2] or 0)

    def header(self, function: Function) -> tuple[str, str, int, int]:
        """The function's name in C, its file, and the lines of its name and its opening brace."""
        assert function.debug
        fields = self._fields(function.debug)
        line = int(fields.get("line", 0))
        name = unquote(fields.get("name", ""))
        return name, self._file_of(function.debug), line, int(fields.get("scopeLine", line))

    def definition(self, reference: DebugReference) -> tuple[str, int]:
        """The file and the line of a function or a global."""
        node = self._fields(reference).get("var", reference)
        return self._file_of(node), int(self._fields(node).get("line", 0))

    def signature(self, function: Function) -> Signature | None:
        if function.debug is None:
            return None
        fields = self._fields(function.debug)
        variables = map(self._fields, function.declared.values())
        names = {int(v["arg"]): unquote(v.get("name", "")) for v in variables if "arg" in v}
        ctype = self._ctype(fields.get("type"))
        ordered = tuple(names.get(index + 1, "") for index in range(len(ctype.parameters)))
        return Signature(unquote(fields["name"]), ctype, ordered)

    def local(self, function: Function, address: Value) -> Declaration | None:
        reference = function.declared.get(address)
        return self._declaration(reference) if reference else None

    def variable(self, variable: Global) -> Declaration | None:
        return self._declaration(self._fields(variable.debug)["var"]) if variable.debug else None

    def type_names(self) -> set[str]:
        """The names of the typedefs and the enumerators that the unit uses."""
        found = map(_TYPE_NAME.search, self._metadata.values())
        return {unquote(each[1]) for each in found if each}

    def _ctype(self, reference: str | None) -> CType:
        ctype = self._type(reference)
        while self._unfinished:
            self._finish(*self._unfinished.pop())
        return ctype

    def _declaration(self, reference: str) -> Declaration | None:
        fields = self._fields(reference)
        if "name" not in fields:
            return None
        return Declaration(
            unquote(fields["name"]), self._ctype(fields.get("type")), "arg" in fields
        )

    def _fields(self, reference: str) -> dict[str, str]:
        return dict(_FIELD.findall(self._metadata[reference]))

    def _list(self, reference: str | None) -> list[str]:
        body = self._metadata.get(reference or "", "!{}")
        return [item for item in body[body.index("{") + 1 : -1].split(", ") if item]

    def _file_of(self, scope: str) -> str:
        if scope not in self._files:
            found = _FILE.search(self._metadata[scope])
            fields = self._fields(found[1]) if found else {}
            name, folder = unquote(fields.get("filename", "")), unquote(fields.get("directory", ""))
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
            name = name or (unquote(fields["name"]) if tag == "typedef" else "")
            const, volatile = const or tag == "const", volatile or tag == "volatile"
            base = fields.get("baseType", "null")
            fields = {} if base == "null" else self._fields(base)
        plain = self._plain_type(tag, fields)
        ctype = replace(plain, name=name or plain.name, const=const, volatile=volatile)
        self._types[reference] = ctype
        self._unfinished.append((ctype, fields))
        return ctype

    def _plain_type(self, tag: str, fields: dict[str, str]) -> CType:
        name, size = unquote(fields.get("name", "")), _number(fields.get("size")) // 8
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
            ctype.enumerators = {unquote(each["name"]): int(each["value"]) for each in elements}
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
        return Member(unquote(fields.get("name", "")), ctype, _number(fields.get("offset")), bits)


def _tag(fields: dict[str, str]) -> str:
    return fields.get("tag", "").removeprefix("DW_TAG_").removesuffix("_type")


def _number(text: str | None) -> int:
    return int(text) if text and text.isdigit() else 0
