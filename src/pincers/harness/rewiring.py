"""Changing what the native module calls, after the provers' graphs have been made from it."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from pincers.frontend.compile.units import Unit
from pincers.frontend.link import SYMBOL
from pincers.harness.words import tell_fuzzer
from pincers.ir.model import Instruction, Module
from pincers.ir.parse import parse_header
from pincers.ir.syntax import NAME
from pincers.program import Harness, Program

USERS_MAIN = "main.original"
DEFINITION = re.compile(rf"^define [^@\n]*@({NAME})\((.*?)^}}", re.MULTILINE | re.DOTALL)


def renamed(text: str, names: Mapping[str, str]) -> str:
    def rename(found: re.Match[str]) -> str:
        return f"@{names[found[1]]}" if found[1] in names else found[0]

    return SYMBOL.sub(rename, text) if "@" in text else text


def with_main_set_aside(unit: Unit) -> Unit:
    return replace(unit, ir=renamed(unit.ir, {"main": USERS_MAIN})) if "@main" in unit.ir else unit


def runtime_names(runtime: Unit, index: int) -> set[str]:
    """What the functions of the unit at this index may be called in the linked module."""
    names = [name for name, _ in DEFINITION.findall(runtime.ir)]
    return {*names, *(f"{name}.u{index}" for name in names)}


def for_search(program: Program, harness: Harness) -> Program:
    """Have the harness's blocks come from the native runtime's guarded pages.

    The fuzzer also learns that the inputs hold text, and which words are worth trying in it.
    """
    tell_fuzzer(program)
    module, word = program.search.module, f"i{program.search.target.pointer_bits}"
    redirect(module, {"pincers_guarded_placeholder": "pincers_guarded"})
    module.functions["pincers_guarded"] = parse_header(
        f"declare ptr @pincers_guarded({word}, {word})"
    )
    return replace(program, search=replace(program.search, harness=harness))


def redirect(module: Module, names: Mapping[str, str], spared: Collection[str] = ()) -> None:
    """Make every use of a symbol a use of another, except in the spared functions."""
    for function in module.functions.values():
        for block in function.blocks if function.name not in spared else ():
            block.instructions = [_redirected(each, names) for each in block.instructions]
    for variable in module.globals.values():
        if variable.initializer and not variable.name.startswith("llvm."):
            head, equals, rest = variable.text.partition(" = ")
            variable.text = head + equals + renamed(rest, names)
            variable.initializer = renamed(variable.initializer, names)


def rename_functions(module: Module, names: Mapping[str, str]) -> None:
    redirect(module, names)
    for function in module.functions.values():
        function.name = names.get(function.name, function.name)
        function.header = renamed(function.header, names)
    module.functions = {function.name: function for function in module.functions.values()}


def _redirected(instruction: Instruction, names: Mapping[str, str]) -> Instruction:
    text = renamed(instruction.text, names)
    if text == instruction.text:
        return instruction
    operands = tuple(
        each._replace(value=renamed(each.value, names)) for each in instruction.operands
    )
    return replace(
        instruction, text=text, operands=operands, detail=renamed(instruction.detail, names)
    )
