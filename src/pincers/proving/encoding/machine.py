"""The effect of expressions and statements on a symbolic state."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pincers.logic.build import apply, is_false, ite, not_, resize
from pincers.program import ProofProgram
from pincers.program.expr import Expr, Op, Variable, const, node, symbol, walk
from pincers.program.flow import (
    Allocate,
    Assign,
    Assume,
    Clobber,
    Copy,
    Havoc,
    Input,
    Load,
    Statement,
    Store,
)
from pincers.program.inputs import InputKind
from pincers.program.memory import MemoryObject
from pincers.proving.encoding.guards import Guard, Knowledge, join
from pincers.proving.encoding.memory import Memory
from pincers.proving.encoding.pointers import Pointers
from pincers.proving.encoding.shapes import Shapes
from pincers.proving.encoding.state import State
from pincers.proving.encoding.unknowns import Unknowns

_ON_POINTERS = frozenset({Op.EQ, Op.NE, Op.ULT, Op.ULE, Op.SUB})


class InputRead(NamedTuple):
    """An input that the runs under the guard read."""

    guard: Expr
    kind: InputKind
    value: Expr


class Machine:
    """Executes statements symbolically, and merges the states where paths meet."""

    def __init__(self, program: ProofProgram, unknowns: Unknowns | None = None) -> None:
        self._program = program
        self.unknowns = unknowns or Unknowns()
        self.shapes = Shapes()
        self._pointers = Pointers(
            program.target.null_range, self.shapes, self.unknowns, self._is_live
        )
        self.memory = Memory(program.target, self.shapes, self._pointers, self.unknowns)
        self._root = Guard()
        self._knowledge = Knowledge(self._root, self.shapes)
        self._orders: dict[Expr, list[Expr]] = {}
        self._owners = _stack_owners(program)
        self.running: Counter[str] = Counter()
        """How many calls of each function are under way."""
        self.inputs: list[InputRead] = []
        """In an order that agrees with every run's."""

    def first_state(self) -> State:
        state = State(self._root, {}, {}, {})
        for variable, first in self._program.globals.items():
            if first is None:
                state.globals[variable] = self.unknowns.fresh(variable.width, "undefined")
            else:
                state.globals[variable] = self.evaluate(first, state)
        return state

    def read(self, variable: Variable, state: State) -> Expr:
        scope = state.scope(variable)
        if variable not in scope:
            scope[variable] = self.unknowns.fresh(variable.width, "uninitialised")
        return scope[variable]

    def evaluate(self, root: Expr, state: State) -> Expr:
        """The value, simplified by what the state's guard says."""
        self._knowledge.move_to(state.guard)
        narrow, pointer_bits = self._knowledge.narrow, self._program.target.pointer_bits
        values: dict[Expr, Expr] = {}
        for expr in self._orders.get(root) or self._orders.setdefault(root, list(walk(root))):
            op = expr.op
            if op is Op.CONST:
                value = const(expr.value, expr.width)
            elif isinstance(expr, Variable):
                value = narrow(self.read(expr, state))
            elif not expr.args:
                value = expr
            else:
                args = [values[arg] for arg in expr.args]
                if op is Op.OFFSET and is_false(args[0]):
                    value = node(op, pointer_bits, *args)  # a number would not show that it is null
                else:
                    value = narrow(self._operate(expr, args))
            values[expr] = value
        return value

    def pass_on(self, expr: Expr, state: State) -> Expr:
        """As `evaluate`, but a plain copy stays the same node, which a later merge sees."""
        return self.read(expr, state) if isinstance(expr, Variable) else self.evaluate(expr, state)

    def execute(self, statement: Statement, state: State) -> bool:
        """Change the state. False if no run goes on."""
        if isinstance(statement, Assign):
            value = self.pass_on(statement.value, state)
        elif isinstance(statement, Load):
            pointer = self.evaluate(statement.address, state)
            if not self.assume(not_(self.memory.is_null(pointer)), state):
                return False
            value = self.memory.load(state, pointer, statement.target.width)
        elif isinstance(statement, Input):
            value = self.next_input(statement.kind)
            self.inputs.append(InputRead(state.guard.expr, statement.kind, value))
        elif isinstance(statement, Havoc):
            value = self.unknowns.fresh(statement.target.width, statement.cause)
        elif isinstance(statement, Allocate):
            value = self.memory.allocate(state, statement.site, self._size(statement.size, state))
        else:
            return self._affect(statement, state)
        state.scope(statement.target)[statement.target] = value
        return True

    def next_input(self, kind: InputKind) -> Expr:
        return symbol("input", kind.width)

    def assume(self, condition: Expr, state: State) -> bool:
        if is_false(condition):
            return False
        state.guard = state.guard.under(condition)
        return True

    def merge(self, states: Sequence[State], live: Iterable[Variable]) -> State:
        """One state for paths that exclude each other. It uses up the given ones."""

        def choose(condition: Expr, then: State, otherwise: State) -> State:
            then.locals = {
                variable: ite(condition, self.read(variable, then), self.read(variable, otherwise))
                for variable in live
                if variable in then.locals or variable in otherwise.locals
            }
            if then.globals != otherwise.globals:
                for variable, value in otherwise.globals.items():
                    if then.globals[variable] is not value:
                        then.globals[variable] = ite(condition, then.globals[variable], value)
            then.objects = self.memory.merge(condition, then.objects, otherwise.objects)
            return then

        if len(states) == 1:
            return states[0]
        guard, merged = join([(state.guard, state) for state in states], choose)
        merged.guard = guard
        return merged

    def _operate(self, expr: Expr, args: list[Expr]) -> Expr:
        wide = expr.op in _ON_POINTERS and args[0].width == self._program.target.pointer_bits
        by_cases = self._pointers.combine(expr.op, *args) if wide else None
        return by_cases or apply(expr.op, expr.width, *args, value=expr.value)

    def _affect(self, statement: Statement, state: State) -> bool:
        if isinstance(statement, Assume):
            return self.assume(self.evaluate(statement.condition, state), state)
        if isinstance(statement, Clobber):
            self.memory.clobber(state, statement.objects, statement.cause)
            return True
        assert not isinstance(statement, Assign | Havoc | Input | Load | Allocate)
        pointer, sites = self.evaluate(statement.address, state), statement.objects
        if isinstance(statement, Store):
            self.memory.store(state, pointer, self.pass_on(statement.value, state), sites)
            return self.assume(not_(self.memory.is_null(pointer)), state)
        size = self._size(statement.size, state)
        if isinstance(statement, Copy):
            self.memory.copy(state, pointer, self.evaluate(statement.source, state), size, sites)
        else:
            byte = resize(self.evaluate(statement.byte, state), 8)
            self.memory.fill(state, pointer, byte, size, sites)
        return True

    def _size(self, size: Expr, state: State) -> Expr:
        return resize(self.evaluate(size, state), self._program.target.pointer_bits)

    def _is_live(self, instance: MemoryObject) -> bool:
        """Whether this is a local of a call that is under way."""
        return self.running[self._owners.get(instance, "")] > 0


def _stack_owners(program: ProofProgram) -> dict[MemoryObject, str]:
    """The function of each stack object with a single instance, which its entry makes arbitrary."""
    return {
        target: name
        for name, function in program.functions.items()
        for statement in program.blocks[function.entry].statements
        if isinstance(statement, Clobber) and statement.cause == "uninitialised"
        for target in statement.objects
    }
