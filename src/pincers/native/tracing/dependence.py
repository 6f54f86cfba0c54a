"""Which values of a module can depend on input at all. The others need no label."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

from pincers.analysis.graphs import reachable
from pincers.ir.model import Function, Instruction, Module
from pincers.ir.syntax import NAME

_GLOBAL = re.compile(rf"@{NAME}")
_SCALAR = re.compile(r"i(?:1|8|16|32|64|128)|ptr|half|float|double|x86_fp80|fp128")
_UNKNOWN = ""  # stands for all that may depend on input, whatever the rest of the module does


class Dependence:
    """A variable is private if it is a scalar that is only ever loaded and stored whole.

    Its label is kept in a variable of its own, and not with its bytes. Locals are named by their
    function and their name, and a function's result by the function and `%`.
    """

    def __init__(self, module: Module, exported: Collection[str] = ()) -> None:
        self._module = module
        self._exposed = {f"@{name}" for name in exported}
        self._users: dict[str, list[str]] = defaultdict(list)
        defined = [function for function in module.functions.values() if function.blocks]
        self._private = {
            f"@{name}": variable.type
            for name, variable in module.globals.items()
            if variable.kind == "global"
            and variable.initializer is not None
            and _SCALAR.fullmatch(variable.type)
            and " thread_local" not in variable.text
        }
        for variable in module.globals.values():
            self._expose(_GLOBAL.findall(variable.initializer or ""))
        for function in defined:
            self._find_private(function)
        for function in defined:
            self._connect(function)
        self._symbolic = reachable([_UNKNOWN], lambda value: self._users.pop(value, ()))
        self._users.clear()

    def is_private(self, function: str, value: str) -> bool:
        return _key(function, value) in self._private

    def is_symbolic(self, function: str, value: str) -> bool:
        """Whether a local value may carry a label."""
        return value[0] == "%" and function + value in self._symbolic

    def holds_labels(self, function: str, variable: str) -> bool:
        """Whether a private variable may."""
        return f"*{_key(function, variable)}" in self._symbolic

    def returns_labels(self, function: str) -> bool:
        return f"{function}%" in self._symbolic

    def _expose(self, names: Iterable[str]) -> None:
        for name in names:
            self._exposed.add(name)
            self._private.pop(name, None)

    def _find_private(self, function: Function) -> None:
        private, scope = self._private, function.name
        instructions = [each for block in function.blocks for each in block.instructions]
        for each in instructions:
            if each.opcode == "alloca" and not each.operands and _SCALAR.fullmatch(each.detail):
                private[f"{scope}{each.result}"] = each.detail
        for each in instructions:
            operands = each.operands
            if each.opcode in ("load", "store"):
                accessed = each.type if each.opcode == "load" else operands[0].type
                if private.get(_key(scope, operands[-1].value)) == accessed:
                    operands = operands[:-1]
            for _, value, _ in operands:
                if value[:1] == "%":
                    private.pop(scope + value, None)
                elif "@" in value:
                    self._expose(_GLOBAL.findall(value))

    def _connect(self, function: Function) -> None:
        users, scope = self._users, function.name
        if f"@{scope}" in self._exposed:
            users[_UNKNOWN] += [scope + parameter.value for parameter in function.parameters]
            users[_UNKNOWN].append(f"{scope}%")
        for block in function.blocks:
            for each in block.instructions:
                if each.opcode in ("load", "store"):
                    self._connect_access(scope, each)
                elif each.opcode in ("call", "callbr"):
                    self._connect_call(scope, each)
                elif each.opcode in ("atomicrmw", "cmpxchg"):
                    users[_UNKNOWN].append(f"{scope}{each.result}")
                elif each.opcode == "ret" or (each.result and each.opcode != "alloca"):
                    self._flow(scope, each, scope + (each.result or "%"))

    def _flow(self, scope: str, instruction: Instruction, target: str) -> None:
        for _, value, _ in instruction.operands:
            if value[:1] == "%":
                self._users[scope + value].append(target)

    def _connect_access(self, scope: str, access: Instruction) -> None:
        variable = _key(scope, access.operands[-1].value)
        private = variable in self._private
        if access.result:
            self._users[f"*{variable}" if private else _UNKNOWN].append(scope + access.result)
        elif private and access.operands[0].value[0] == "%":
            self._users[scope + access.operands[0].value].append(f"*{variable}")

    def _connect_call(self, scope: str, call: Instruction) -> None:
        callee = self._module.functions.get(call.detail[1:]) if call.detail[0] == "@" else None
        source = _UNKNOWN
        if callee and callee.blocks:
            source = f"{callee.name}%"
            for argument, parameter in zip(call.operands, callee.parameters, strict=False):
                self._users[scope + argument.value].append(callee.name + parameter.value)
            if [each.type for each in call.operands] != [each.type for each in callee.parameters]:
                self._users[_UNKNOWN] += [callee.name + each.value for each in callee.parameters]
        if call.result:
            self._users[source].append(scope + call.result)


def _key(function: str, value: str) -> str:
    return function + value if value[0] == "%" else value
