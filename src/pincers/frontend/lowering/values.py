"""The values of one function: its SSA names folded into expressions, its locals made variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from pincers.frontend.lowering.builder import Emitter, Synchronise
from pincers.frontend.lowering.context import Context
from pincers.frontend.lowering.pointers import OUTSIDE
from pincers.ir.instructions import Alloca, Call, Comparison, Instruction
from pincers.ir.model import Function
from pincers.ir.types import Type
from pincers.ir.values import Local, Undefined, Value
from pincers.program.expr import Expr, Op, Variable, variables_of
from pincers.program.flow import Assign

_MAX_DEPTH = 12
"""Deeper expressions are cut at a temporary, so that their users may recurse."""
_LOWEST_ADDRESS = 256
_ORDERS = ("ult", "ule", "ugt", "uge")


class Values:
    def __init__(self, function: Function, context: Context, out: Emitter) -> None:
        self._context = context
        self._out = out
        self._fixed: dict[Value, Expr] = {}
        self._pending: dict[Value, tuple[Expr, int]] = {}
        """Values, with their depth, that are still to be used in the current block."""
        self._depth = 0
        self._uses: Counter[Value] = Counter()
        self._crossing: set[Value] = set()
        self.users: dict[Value, Instruction] = {}
        """One instruction that uses each value."""
        self.measured: set[Value] = set()
        """The addresses that are made numbers, or compared by order."""
        self.promotable: dict[Value, Type] = {}
        self.locals: dict[Value, Variable] = {}
        self._scan(function)

    def of(self, name: Value) -> Expr:
        if not isinstance(name, Local):
            return self._constant(name)
        if name in self._pending:
            value, depth = self._pending[name]
            self._depth = max(self._depth, depth)
            self._uses[name] -= 1
            if not self._uses[name]:
                del self._pending[name]
            return value
        if name not in self._fixed:
            self._fixed[name] = self._out.variable(self._context.layout.bits_of(name.type))
        return self._fixed[name]

    def define(self, name: Value, value: Expr) -> None:
        self._out.results[name] = value
        depth, self._depth = self._depth + 1, 0
        if name in self._fixed:
            target = self._fixed[name]
            assert isinstance(target, Variable)
            self._out.emit(Assign(target, value))
        elif name in self._crossing or depth > _MAX_DEPTH:
            self._fixed[name] = self._out.keep(value) if self._can_change(value, depth) else value
        elif self._uses[name]:
            self._pending[name] = value, depth

    def fix(self, name: Value, value: Expr) -> None:
        """The name stands for the value, which does not change while the name is in use."""
        if name in self._fixed:
            self.define(name, value)
        else:
            self._fixed[name] = value

    def result_of(self, name: Value, width: int, preferred: Variable | None) -> Variable:
        """The variable that is to receive a call's result."""
        if name not in self._fixed:
            self._fixed[name] = preferred or self._out.variable(width)
        variable = self._fixed[name]
        assert isinstance(variable, Variable)
        return variable

    def variable_at(self, address: Value) -> Variable | None:
        if address.symbol is not None:
            return self._context.symbols.variables.get(address.symbol)
        return self.locals.get(address)

    def used_once(self, name: Value) -> bool:
        return self._uses[name] == 1

    def before_change(self, variable: Variable) -> None:
        if self._pending:
            self._keep_pending(lambda each: each is variable)

    def synchronise(self) -> None:
        """Handlers and devices may have changed globals and memory by now."""
        self._keep_pending(lambda each: each.function is None)
        self._out.emit(Synchronise())

    def unknown(self, width: int, cause: str) -> Variable:
        """An arbitrary value that may point to anything that has escaped."""
        value = self._out.havoc(width, cause)
        self._context.pointers.add(value, OUTSIDE)
        return value

    def forged(self, value: Expr) -> Expr:
        """A pointer made from a number."""
        if value.op is Op.CONST and value.value < _LOWEST_ADDRESS:
            return value
        kept = self._out.keep(value)
        self._context.pointers.add(kept, OUTSIDE)
        return kept

    def _keep_pending(self, changes: Callable[[Variable], bool]) -> None:
        for name, (value, _) in self._pending.items():
            if any(map(changes, variables_of(value))):
                self._pending[name] = self._out.keep(value), 0

    def _can_change(self, value: Expr, depth: int) -> bool:
        return depth > _MAX_DEPTH or bool(variables_of(value))

    def _constant(self, operand: Value) -> Expr:
        value = self._context.symbols.constant(operand)
        if value is None:
            undefined = isinstance(operand, Undefined)
            width = self._context.layout.bits_of(operand.type)
            return (
                self._out.havoc(width, "undefined")
                if undefined
                else self.unknown(width, "unmodelled")
            )
        return self.forged(value) if operand.has_fixed_address else value

    def _scan(self, function: Function) -> None:
        for each in function.blocks[0].instructions:
            if (
                isinstance(each, Alloca)
                and each.result
                and not each.operands
                and each.allocated.is_scalar
            ):
                self.promotable[each.result] = each.allocated
        for block in function.blocks:
            here = set()
            for instruction in block.instructions:
                opcode, names = instruction.opcode, instruction.operands
                if opcode == "load" or opcode == "store":
                    kind = instruction.type if opcode == "load" else names[0].type
                    if isinstance(names[-1], Local) and self.promotable.get(names[-1]) is kind:
                        self._crossing.add(names[-1])
                        self._uses[names[-1]] += 1
                        names = names[:-1]
                elif isinstance(instruction, Call):
                    names = (*names, instruction.callee)
                elif opcode == "declare":
                    continue
                elif opcode == "ptrtoint" or _orders(instruction):
                    self.measured.update(names)
                for name in names:
                    if isinstance(name, Local):
                        self._uses[name] += 1
                        self.users[name] = instruction
                        self.promotable.pop(name, None)
                        if name not in here:
                            self._crossing.add(name)
                here.add(instruction.result)


def _orders(instruction: Instruction) -> bool:
    return isinstance(instruction, Comparison) and instruction.predicate in _ORDERS
