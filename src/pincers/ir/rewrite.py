"""Replacing the values that a module uses."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from pincers.ir.instructions import Bundle, Call, Instruction
from pincers.ir.layout import Layout
from pincers.ir.model import Module
from pincers.ir.names import is_intrinsic, label_number
from pincers.ir.values import (
    BlockAddress,
    Composite,
    Expression,
    GlobalAddress,
    Integer,
    Local,
    Value,
)

_Change = Callable[[Value], Value]


def redirect(module: Module, names: Mapping[str, str], spared: Collection[str] = ()) -> None:
    """Make every use of a symbol a use of another, but in the spared functions and LLVM's lists."""
    lists = filter(is_intrinsic, module.globals)
    _change_uses(module, _renaming(names), names.keys(), {*spared, *lists})


def rename_functions(module: Module, names: Mapping[str, str]) -> None:
    _change_uses(module, _renaming(names), names.keys())
    for function in module.functions.values():
        function.name = names.get(function.name, function.name)
    module.functions = {function.name: function for function in module.functions.values()}


def number_label_addresses(module: Module) -> None:
    """Make the address of each label the label's number, so that blocks can be reshaped."""
    word = Layout(module).word

    def numbered(value: Value) -> Value:
        if not isinstance(value, BlockAddress):
            return value
        return Expression(value.type, "inttoptr", (Integer(word, label_number(value.label)),))

    _change_uses(module, numbered, module.functions.keys())


def with_locals(instruction: Instruction, others: Mapping[Value, Local]) -> Instruction:
    """A copy that defines and uses other locals."""
    copy = _changed(instruction, lambda value: others.get(value, value))
    copy.result = others.get(copy.result, copy.result) if copy.result else None
    return copy


def _renaming(names: Mapping[str, str]) -> _Change:
    def renamed(value: Value) -> Value:
        name = names.get(value.symbol or "")
        return GlobalAddress(name, value.type) if name else value

    return renamed


def _change_uses(
    module: Module, change: _Change, named: Collection[str], spared: Collection[str] = ()
) -> None:
    """Change each part of the constants in which one of the `named` symbols occurs."""

    def concerns(value: Value) -> bool:
        return any(name in named for name in value.symbols)

    def in_depth(value: Value) -> Value:
        if isinstance(value, Composite) and concerns(value):
            value = value.with_operands(tuple(map(in_depth, value.operands)))
        return change(value)

    for name, function in module.functions.items():
        for block in function.blocks if name not in spared else ():
            for index, instruction in enumerate(block.instructions):
                if any(each.symbols and concerns(each) for each in instruction.uses):
                    block.instructions[index] = _changed(instruction, in_depth)
    for name, variable in module.globals.items():
        if variable.initializer and name not in spared:
            variable.initializer = in_depth(variable.initializer)


def _changed(instruction: Instruction, change: _Change) -> Instruction:
    copy = replace(instruction, operands=tuple(map(change, instruction.operands)))
    if isinstance(copy, Call):
        copy.callee = change(copy.callee)
        copy.bundles = tuple(Bundle(tag, tuple(map(change, each))) for tag, each in copy.bundles)
    return copy
