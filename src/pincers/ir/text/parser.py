"""Reading a module as LLVM prints it."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from typing import Any, get_args

from pincers.errors import DamagedData
from pincers.ir.attributes import Attributes
from pincers.ir.instructions import DebugReference, Instruction
from pincers.ir.model import BasicBlock, Function, Global, GlobalKind, Module, unnamed_parameter
from pincers.ir.text.common_forms import CommonFormReader
from pincers.ir.text.instructions import InstructionReader
from pincers.ir.text.phrases import PhraseReader, Renaming
from pincers.ir.text.syntax import NAME, local_name, unquote
from pincers.ir.types import PTR, NamedType, StructType, Type

LINKAGES = (
    "private", "internal", "available_externally", "linkonce_odr", "linkonce", "weak_odr", "weak",
    "common", "appending", "extern_weak", "external",
)  # fmt: skip
_LABEL = re.compile(rf"({NAME}):")
_DECLARE = re.compile(rf"#dbg_declare\(ptr (%{NAME}), (!\d+)")
_ATTRIBUTE_NAME = re.compile(r'"([^"]*)"(?:="[^"]*")?|(\w+)(?:\([^)]*\)|=\d+)?')
_DAMAGE = (ValueError, LookupError, StopIteration, OverflowError, RecursionError, struct.error)


def parse_module(text: str, renaming: Renaming | None = None) -> Module:
    return _ModuleReader(renaming or Renaming()).read(text)


class _ModuleReader:
    """Reads one module, line by line."""

    def __init__(self, renaming: Renaming) -> None:
        self._module = Module()
        self._in = PhraseReader(renaming, self._module._metadata_ir)
        self._common = CommonFormReader(self._in)
        self._instructions = InstructionReader(self._in, self._module)
        self._line = ""

    def read(self, text: str) -> Module:
        # Metadata comes last, and calls refer to it.
        code, mark, metadata = text.partition("\n!")
        nodes = (line.partition(" = ") for line in (mark + metadata).split("\n"))
        self._module._metadata_ir.update({name: body for name, _, body in nodes if body})
        lines = iter(code.split("\n"))
        try:
            for line in lines:
                if line and line[0] != ";":
                    self._line = line
                    self._top_level(line, lines)
        except _DAMAGE as error:
            raise DamagedData(f"cannot read this line of IR: {self._line[:120]}") from error
        return self._module

    def _top_level(self, line: str, following: Iterator[str]) -> None:
        module, source = self._module, self._in
        if line.startswith("attributes "):
            self._attribute_group(line)
            return
        source.start(line)
        first = source.take()
        if first in ("define", "declare"):
            function, numbered = self._header()
            module.add(function)
            if first == "define":
                self._body(function, numbered, following)
        elif first[0] == "@":
            module.add(self._global(first))
        elif first[0] == "%":
            self._named_type(source.word_type(first))
        elif first[0] == "$":
            source.expect("=", "comdat")
            module.comdats[unquote(first[1:])] = source.take()
        elif first == "module":
            source.expect("asm")
            module.assembly.append(unquote(source.take()))
        elif first == "target":
            field = {"datalayout": "data_layout", "triple": "triple"}[source.take()]
            source.expect("=")
            setattr(module, field, unquote(source.take()))
        elif first != "source_filename":
            raise ValueError(f"no line begins with {first}")

    def _named_type(self, name: Type) -> None:
        self._in.expect("=", "type")
        body = None if self._in.accept("opaque") else self._in.type()
        if not isinstance(name, NamedType) or not isinstance(body, StructType | None):
            raise ValueError("only a struct has a name")
        self._module.types[name] = body

    def _attribute_group(self, line: str) -> None:
        _, number, _, body = line.split(" ", 3)
        group = self._in.group(number)
        group._ir = body[1:-1].strip()
        group.names = frozenset(map("".join, _ATTRIBUTE_NAME.findall(group._ir)))
        self._module.attribute_groups.append(group)

    def _linking(self) -> dict[str, Any]:
        """The fields of a `Symbol` that come first."""
        return {
            "linkage": self._in.accept(*LINKAGES) or "external",
            "dso_local": bool(self._in.accept("dso_local")),
            "visibility": self._in.accept("hidden", "protected"),
        }

    def _addressing(self) -> dict[str, Any]:
        unnamed_addr = self._in.accept("unnamed_addr", "local_unnamed_addr")
        space = self._in.argument_of("addrspace")
        return {"unnamed_addr": unnamed_addr, "address_space": space and int(space)}

    def _placement(self, symbol: Function | Global) -> bool:
        """Read one of the fields that come last, if one is next."""
        source = self._in
        if source.accept("section"):
            symbol.section = unquote(source.take())
        elif source.accept("align"):
            symbol.align = int(source.take())
        elif source.accept("comdat"):
            symbol.comdat = symbol.source_name
            if source.accept("("):
                symbol.comdat = unquote(source.take()[1:])
                source.expect(")")
        elif source.next[:1] == "!":
            kind, node = source.take(), source.take()
            symbol.debug = symbol.debug or (DebugReference(node) if kind == "!dbg" else None)
        else:
            return False
        return True

    def _global(self, token: str) -> Global:
        source = self._in
        name, source_name = source.symbol(token)
        source.expect("=")
        fields = self._linking()
        if source.next == "thread_local":
            fields |= {"thread_local": True, "thread_model": source.word()[13:-1] or None}
        fields |= self._addressing()
        fields["externally_initialized"] = bool(source.accept("externally_initialized"))
        if (kind := source.take()) not in get_args(GlobalKind):
            raise ValueError(f"{kind} is no kind of global")
        fields["kind"] = kind
        variable = Global(name=name, source_name=source_name, type=source.type(), **fields)
        if kind in ("alias", "ifunc"):
            source.expect(",")
            variable.initializer = source.value(source.type() if source.at_type() else PTR)
        elif source.next not in ("", ","):
            variable.initializer = source.value(variable.type)
        while source.accept(","):
            if not self._placement(variable):
                option = source.take()
                variable._options += (
                    f"{option} {source.take()}" if '"' in source.next else option,
                )
        # These only name the sections of `#pragma clang section`, and native builds do without.
        source.optional_group()
        source.expect("")
        return variable

    def _header(self) -> tuple[Function, int]:
        """The function without its body, and how many of its parameters have only a number."""
        source = self._in
        while source.next[:1] == "!":
            source.take(), source.take()
        fields = self._linking()
        convention, returned = source.convention(), source.attributes(source.at_type)
        return_type = source.type()
        name, source_name = source.symbol(source.take())
        source.expect("(")
        listed = source.listed(self._parameter, ")")
        given = [each for each in listed if each]
        function = Function(
            name=name,
            source_name=source_name,
            return_type=return_type,
            parameters=tuple(
                source.local(kind, token) if token else unnamed_parameter(kind, position)
                for position, (kind, _, token) in enumerate(given)
            ),
            parameter_attributes=tuple(attributes for _, attributes, _ in given),
            variadic=None in listed,
            result_attributes=returned,
            convention=convention,
            **fields,
            **self._addressing(),
            attributes=source.optional_group(),
        )
        while self._placement(function):
            pass
        source.accept("{")
        source.expect("")
        return function, sum(token[1:].isdigit() for _, _, token in given)

    def _parameter(self) -> tuple[Type, Attributes, str] | None:
        """Its type, its attributes and its token, which may be empty. None for `...`."""
        if self._in.accept("..."):
            return None
        kind, attributes = self._in.type(), self._in.value_attributes()
        return kind, attributes, self._in.take() if self._in.next[0] == "%" else ""

    def _body(self, function: Function, numbered: int, lines: Iterator[str]) -> None:
        # An unnamed entry block takes the number after those of the unnamed parameters.
        block = BasicBlock(local_name(str(numbered)))
        read_common = self._common.read
        while (line := next(lines)) != "}":
            if not line or (text := line.strip())[:1] in ";":
                continue
            self._line = text
            if line[0] != " " and (label := _LABEL.match(line)):
                if block.instructions:
                    function.blocks.append(block)
                block = BasicBlock(local_name(label[1]))
            elif text[0] != "#":
                block.instructions.append(read_common(text) or self._instruction(text, lines))
            elif declared := _DECLARE.match(text):
                local = self._in.local(PTR, declared[1])
                function.declared[local] = DebugReference(declared[2])
                block.instructions.append(Instruction("declare", None, (local,)))
        function.blocks.append(block)

    def _instruction(self, text: str, following: Iterator[str]) -> Instruction:
        """A `switch` and a `callbr` go on in the following lines."""
        if text[-1] == "[":
            cases = [text]
            while not cases[-1].startswith("]"):
                cases.append(next(following).strip())
            text = " ".join(cases)
        elif "callbr " in text and text.partition("callbr ")[0][-2:] in ("", "= "):
            text += "" if " to label " in text else f" {next(following).strip()}"
        return self._instructions.read(text)
