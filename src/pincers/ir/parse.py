"""Reading a module as LLVM prints it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pincers.errors import DamagedData
from pincers.ir.instructions import InstructionReader
from pincers.ir.model import BasicBlock, Function, Global, Instruction, Module, Operand
from pincers.ir.syntax import NAME, bracket_end, operand, split_commas, take_type

_LINKAGE = re.compile(
    r"\b(private|internal|available_externally|linkonce_odr|linkonce|weak_odr|weak|common"
    r"|appending|extern_weak)\b"
)
_GLOBAL = re.compile(rf"@({NAME}) = ((?:\S+ )*?)(global|constant|alias|ifunc) (.*)")
_HEADER = re.compile(rf"(?:define|declare) (.*?)@({NAME})\(")
_LABEL = re.compile(rf"({NAME}):")
_ATTACHMENT = re.compile(r",? !([\w.]+) (!\d+)")
_DECLARE = re.compile(rf"#dbg_declare\(ptr (%{NAME}), (!\d+)")
_ALIGN = re.compile(r"align (\d+)")


def parse_module(text: str) -> Module:
    module = Module()
    reader = InstructionReader(module.types)
    lines = iter(text.split("\n"))
    try:
        for line in lines:
            if line[:1] == "!":
                name, _, body = line.partition(" = ")
                module.metadata[name] = body
            elif line.startswith(("define ", "declare ")):
                function = parse_header(line)
                module.functions[function.name] = function
                if line.startswith("define"):
                    _read_body(function, lines, reader)
            elif line and line[0] != ";":
                _read_top_level(module, line)
    except (ValueError, LookupError, StopIteration) as error:
        raise DamagedData(f"cannot read the IR at or after: {line[:80]}") from error
    return module


def parse_header(line: str) -> Function:
    found = _HEADER.match(line)
    if not found:
        raise DamagedData(f"cannot read a function's header: {line[:80]}")
    end = bracket_end(line, found.end() - 1)
    parameters = split_commas(line[found.end() : end - 1])
    tail = line[end:].removesuffix(" {")
    before = _ATTACHMENT.sub("", line[: found.start(2)])
    return Function(
        name=found[2],
        header=before + line[found.start(2) : end] + _ATTACHMENT.sub("", tail),
        return_type=take_type(before.partition(" ")[2])[0],
        parameters=tuple(operand(text) for text in parameters if text != "..."),
        variadic="..." in parameters,
        linkage=_linkage(found[1]),
        debug=dict(_ATTACHMENT.findall(tail)).get("dbg"),
    )


def parse_global(line: str) -> Global:
    found = _GLOBAL.match(line)
    if not found:
        raise DamagedData(f"cannot read a global: {line[:80]}")
    name, keywords, kind, rest = found.groups()
    first, *extras = split_commas(rest)
    value_type, initializer = take_type(first)
    if kind in ("alias", "ifunc"):
        typed = extras[0].startswith("ptr ")
        initializer = operand(extras[0]).value if typed else extras[0]
    attached = [extra for extra in extras if extra.startswith("!")]
    align = next(filter(None, map(_ALIGN.match, extras)), None)
    return Global(
        name=name,
        text=line[: len(line) - sum(len(extra) + 2 for extra in attached)],
        kind=kind,
        linkage=_linkage(keywords),
        type=value_type,
        initializer=initializer or None,
        align=int(align[1]) if align else 1,
        debug=next((extra.split()[1] for extra in attached if extra.startswith("!dbg")), None),
    )


def _linkage(keywords: str) -> str:
    found = _LINKAGE.search(keywords)
    return found[1] if found else "external"


def _read_top_level(module: Module, line: str) -> None:
    name, _, body = line.partition(" = ")
    if line[0] == "@":
        variable = parse_global(line)
        module.globals[variable.name] = variable
    elif line[0] == "%":
        module.types[name] = body.removeprefix("type ")
    elif line.startswith("attributes "):
        module.attributes[name.split()[1]] = body[1:-1].strip()
    elif name == "target datalayout":
        module.data_layout = body.strip('"')
    elif name == "target triple":
        module.triple = body.strip('"')
    elif name != "source_filename":
        module.other_lines.append(line)


def _read_body(function: Function, lines: Iterator[str], reader: InstructionReader) -> None:
    # An unnamed entry block takes the number after those of the unnamed parameters.
    unnamed = sum(parameter.value[1:].isdigit() for parameter in function.parameters)
    block = BasicBlock(str(unnamed))
    while (line := next(lines)) != "}":
        if not line or (text := line.strip())[:1] in ";":
            continue
        if line[0] != " " and (label := _LABEL.match(line)):
            if block.instructions:
                function.blocks.append(block)
            block = BasicBlock(label[1])
        elif text[0] == "#":
            if declared := _DECLARE.match(text):
                function.declared[declared[1]] = declared[2]
                local = (Operand("ptr", declared[1]),)
                block.instructions.append(Instruction("", "declare", operands=local))
        else:
            if text[-1] == "[":
                while not (more := next(lines).strip()).startswith("]"):
                    text += f" {more}"
                text += f" {more}"
            elif "callbr " in text and text.partition("callbr ")[0][-2:] in ("", "= "):
                text += "" if " to label " in text else f" {next(lines).strip()}"
            block.instructions.append(reader.read(text))
    function.blocks.append(block)
