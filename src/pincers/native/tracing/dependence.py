"""Which values of a module can depend on input at all. The others need no label."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable

from pincers.analysis.graphs import reachable
from pincers.ir.instructions import Alloca, Call, Instruction
from pincers.ir.model import Function, Module
from pincers.ir.types import (
    DOUBLE,
    FLOAT,
    FP128,
    HALF,
    I1,
    I8,
    I16,
    I32,
    I64,
    I128,
    PTR,
    X86_FP80,
    Type,
)
from pincers.ir.values import Local, Value

_SCALARS = frozenset((I1, I8, I16, I32, I64, I128, PTR, HALF, FLOAT, DOUBLE, X86_FP80, FP128))

_Node = str | tuple[str, Value | None]
"""A global by its name, a local with its function's, or with None that function's result.

A private variable's address is of no interest, so its node stands for its contents.
"""
_UNKNOWN: _Node = ""  # all that may depend on input, whatever the rest of the module does


class Dependence:
    """A variable is private if it is a scalar that is only ever loaded and stored whole.

    Its label is kept in a variable of its own, and not with its bytes.
    """

    def __init__(self, module: Module, exported: Collection[str] = ()) -> None:
        self._module = module
        self._exposed = set(exported)
        self._users: dict[_Node, list[_Node]] = defaultdict(list)
        defined = [function for function in module.functions.values() if function.blocks]
        self._private: dict[_Node, Type] = {
            name: variable.type
            for name, variable in module.globals.items()
            if variable.kind == "global"
            and variable.initializer is not None
            and variable.type in _SCALARS
            and not variable.thread_local
        }
        for variable in module.globals.values():
            self._expose(variable.symbols)
        for function in defined:
            self._find_private(function)
        for function in defined:
            self._connect(function)
        self._symbolic = reachable([_UNKNOWN], lambda value: self._users.pop(value, ()))
        self._users.clear()

    def is_private(self, function: str, address: Value) -> bool:
        return (address.symbol or (function, address)) in self._private

    def is_symbolic(self, function: str, value: Value | None) -> bool:
        """Whether a local value may carry a label."""
        return isinstance(value, Local) and (function, value) in self._symbolic

    def holds_labels(self, function: str, address: Value) -> bool:
        """Whether a private variable may."""
        return (address.symbol or (function, address)) in self._symbolic

    def returns_labels(self, function: str) -> bool:
        return (function, None) in self._symbolic

    def _expose(self, names: Iterable[str]) -> None:
        for name in names:
            self._exposed.add(name)
            self._private.pop(name, None)

    def _find_private(self, function: Function) -> None:
        private, scope = self._private, function.name
        instructions = list(function.instructions())
        for each in instructions:
            if isinstance(each, Alloca) and not each.operands and each.allocated in _SCALARS:
                private[scope, each.result] = each.allocated
        for each in instructions:
            operands = each.operands
            if each.opcode in ("load", "store"):
                accessed = each.type if each.opcode == "load" else operands[0].type
                if private.get(operands[-1].symbol or (scope, operands[-1])) is accessed:
                    operands = operands[:-1]
            for value in operands:
                if isinstance(value, Local):
                    private.pop((scope, value), None)
                elif value.symbols:
                    self._expose(value.symbols)

    def _connect(self, function: Function) -> None:
        users, scope = self._users, function.name
        if scope in self._exposed:
            users[_UNKNOWN] += [(scope, each) for each in (*function.parameters, None)]
        for each in function.instructions():
            opcode = each.opcode
            if opcode in ("load", "store"):
                self._connect_access(scope, each)
            elif isinstance(each, Call):
                self._connect_call(scope, each)
            elif opcode in ("atomicrmw", "cmpxchg"):
                users[_UNKNOWN].append((scope, each.result))
            elif opcode == "ret" or (each.result and opcode != "alloca"):
                for value in each.operands:
                    if isinstance(value, Local):
                        users[scope, value].append((scope, each.result))

    def _connect_access(self, scope: str, access: Instruction) -> None:
        address = access.operands[-1]
        variable = address.symbol or (scope, address)
        private = variable in self._private
        if access.result:
            self._users[variable if private else _UNKNOWN].append((scope, access.result))
        elif private and isinstance(access.operands[0], Local):
            self._users[scope, access.operands[0]].append(variable)

    def _connect_call(self, scope: str, call: Call) -> None:
        callee = self._module.functions.get(call.called or "")
        source: _Node = _UNKNOWN
        if callee and callee.blocks:
            source = callee.name, None
            for argument, parameter in zip(call.operands, callee.parameters, strict=False):
                if isinstance(argument, Local):
                    self._users[scope, argument].append((callee.name, parameter))
            if [each.type for each in call.operands] != [each.type for each in callee.parameters]:
                self._users[_UNKNOWN] += [(callee.name, each) for each in callee.parameters]
        if call.result:
            self._users[source].append((scope, call.result))
