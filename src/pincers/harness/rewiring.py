"""Changing what the native module calls, after the provers' graphs have been made from it."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from pincers.frontend.link import SYMBOL
from pincers.ir.model import Instruction, Module


def renamed(text: str, names: Mapping[str, str]) -> str:
    def rename(found: re.Match[str]) -> str:
        return f"@{names[found[1]]}" if found[1] in names else found[0]

    return SYMBOL.sub(rename, text) if "@" in text else text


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
