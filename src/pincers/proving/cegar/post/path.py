"""What statements, calls and returns do to the values along one path."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Self

from pincers.logic import build
from pincers.program.expr import Expr, Op, Variable
from pincers.program.flow import (
    Allocate,
    Assign,
    Assume,
    Call,
    Copy,
    Fill,
    Havoc,
    Input,
    Load,
    Return,
    Statement,
    Store,
)
from pincers.program.inputs import InputKind
from pincers.program.memory import Objects
from pincers.proving.cegar.post.constraints import Constraints
from pincers.proving.cegar.post.cutpoints import Location
from pincers.proving.cegar.post.formulas import Environment
from pincers.proving.cegar.post.machine import Machine
from pincers.proving.cegar.post.memory import INITIAL, ZERO, Cell
from pincers.proving.cegar.post.ranges import FALSE, TRUE, Ranges, complement, only
from pincers.proving.cegar.post.terms import Base, Symbol, Value, as_term, as_value, pointer_parts

INSTANCES = 12
"""How many instances of an allocation site are told apart."""
_LONGEST_COPY = 1024
_LARGEST_OBJECT = 1 << 30

Sources = Mapping[Variable, Expr | None]
"""Variables that change at once, each with its new value in terms of the old, if it has one."""


class Path:
    """A symbolic run: where it is, the values that it knows, and what it has assumed."""

    settles = True
    """A variable that the constraints leave one value gets that number."""

    def __init__(self, machine: Machine, location: Location, known: Environment) -> None:
        self.machine = machine
        self.known = known
        self.constraints = Constraints(machine.terms)
        self.stack = location.stack
        self.trail = [location.block]
        """The blocks entered so far. The path is in the last."""
        self.inputs: tuple[tuple[InputKind, Symbol], ...] = ()

    @classmethod
    def at_start(cls, machine: Machine) -> Self:
        return cls(machine, machine.start, machine.at_start.copy())

    @property
    def location(self) -> Location:
        return Location(self.trail[-1], self.stack)

    def fork(self) -> Path:
        other = copy(self)
        other.known, other.trail = self.known.copy(), self.trail.copy()
        other.constraints = self.constraints.copy()
        return other

    def value(self, expr: Expr) -> Value:
        formula, known, constraints = self.machine.formulas[expr], self.known, self.constraints
        for variable in formula.variables:
            held = known.get(variable)
            if isinstance(variable, Cell):
                known[variable] = self.machine.memory.load(known, constraints, variable)
            elif held is None:
                known[variable] = constraints.fresh(variable.width)
            elif self.settles and held in constraints.narrowed:
                known[variable] = constraints.settled(held)
        return formula.value(known)

    def assume(self, expr: Expr, ranges: Ranges) -> bool:
        """Confine an expression. False means that the path is infeasible."""
        return self.confine(expr, self.value(expr), ranges)

    def aim(self, access: Statement, offset: int) -> bool:
        """Assume that a load or store goes to this offset of its object."""
        assert isinstance(access, Load | Store)
        if (parts := self.pointer(access.address)) is None:
            return True
        distance = build.apply(Op.SUB, parts[0].width, access.address, parts[0])
        return self.confine(distance, as_value(parts[1]), only(offset))

    def confine(self, expr: Expr, value: Value, ranges: Ranges) -> bool:
        """Assume that the value, which is the expression's, lies in the ranges."""
        return self.constraints.assume(value, ranges)

    def held(self, variable: Variable) -> Value | None:
        if isinstance(variable, Cell):
            return self.machine.memory.peek(self.known, variable)
        return self.known.get(variable)

    def pointer(self, address: Expr) -> tuple[Base, Expr] | None:
        value = self.value(address)
        return None if isinstance(value, int) else pointer_parts(value)

    def execute(self, statement: Statement, offset: int | None = None) -> bool:
        """False means that the run ends here. `offset` picks where a load or store goes."""
        if isinstance(statement, Assign):
            self.known[statement.target] = self.value(statement.value)
            self.moved({statement.target: statement.value})
        elif isinstance(statement, Load):
            self._load(statement, offset)
        elif isinstance(statement, Store):
            self._store(statement, offset)
        elif isinstance(statement, Havoc):
            self.known.pop(statement.target, None)
            self.moved({statement.target: None})
        elif isinstance(statement, Input):
            self.known[statement.target] = fresh = self.constraints.fresh(statement.target.width)
            self.inputs += ((statement.kind, fresh),)
            self.moved({statement.target: None})
        elif isinstance(statement, Assume):
            return self.assume(statement.condition, TRUE)
        elif isinstance(statement, Allocate):
            self._allocate(statement)
        elif isinstance(statement, Copy):
            self._copy(statement)
        elif isinstance(statement, Fill):
            self._fill(statement)
        else:
            self.machine.memory.forget(self.known, statement.objects)
        return True

    def call(self, end: Call) -> None:
        machine, known = self.machine, self.known
        callee = machine.program.functions[end.callee]
        arguments = [self.value(each) for each in end.arguments]
        self.stack += (self.trail[-1],)
        sources: dict[Variable, Expr | None] = {}
        if depth := machine.depth(end.callee, self.stack):
            sources = self._rename((machine.saved(each, depth), each) for each in callee.locals)
        for stale in [each for each in known if each.function == end.callee]:
            del known[stale]
        known.update(zip(callee.parameters, arguments, strict=True))
        self.moved(sources | dict(zip(callee.parameters, end.arguments, strict=True)))
        self.trail.append(callee.entry)

    def leave(self, end: Return) -> None:
        """Return to the innermost call on the stack."""
        machine, blocks = self.machine, self.machine.program.blocks
        function = machine.program.functions[blocks[self.trail[-1]].function]
        call = blocks[self.stack[-1]].end
        assert isinstance(call, Call)
        result = self.value(end.value) if end.value and call.result else None
        sources: dict[Variable, Expr | None] = {}
        if depth := machine.depth(function.name, self.stack):
            sources = self._rename((each, machine.saved(each, depth)) for each in function.locals)
        if call.result:
            self._set(call.result, result)
            sources[call.result] = end.value
        self.moved(sources)
        self.stack = self.stack[:-1]
        self.trail.append(call.next)

    def moved(self, sources: Sources, guides: tuple[Expr, ...] = (), objects: Objects = ()) -> None:
        """Told of each change, the addresses and sizes behind it, and all it could have hit."""

    def _set(self, variable: Variable, value: Value | None) -> None:
        if value is None:
            self.known.pop(variable, None)
        else:
            self.known[variable] = value

    def _rename(self, pairs: Iterable[tuple[Variable, Variable]]) -> dict[Variable, Expr | None]:
        sources = dict(pairs)
        for new, old in sources.items():
            self._set(new, self.known.pop(old, None))
        return dict(sources)

    def _locate(
        self, address: Expr, size: Value, objects: Objects, offset: int | None = None
    ) -> tuple[Base, int, int] | None:
        """The instance, offset and size of an access, if they are known and in bounds."""
        parts = self.pointer(address)
        if parts is None or parts[0].site not in objects or not isinstance(size, int):
            return None
        start = self.constraints.settled(as_value(parts[1])) if offset is None else offset
        if isinstance(start, int) and start + size <= (parts[0].site.size or _LARGEST_OBJECT):
            return parts[0], start, size
        return None

    def _load(self, load: Load, offset: int | None) -> None:
        target, memory = load.target, self.machine.memory
        if found := self._locate(load.address, (target.width + 7) // 8, load.objects, offset):
            cell = memory.cell(*found)
            value = memory.load(self.known, self.constraints, cell)
            self.known[target] = as_value(build.resize(as_term(value, cell.width), target.width))
            self.moved({target: build.resize(cell, target.width)}, (load.address,))
        else:
            self.known.pop(target, None)
            self.moved({target: None}, (load.address,))

    def _store(self, store: Store, offset: int | None) -> None:
        memory, size = self.machine.memory, (store.value.width + 7) // 8
        if found := self._locate(store.address, size, store.objects, offset):
            cell = memory.cell(*found)
            source = build.resize(store.value, cell.width)
            memory.store(self.known, cell, self.value(source))
            self.moved({cell: source}, (store.address,), store.objects)
        else:
            self._spoil(store.objects, store.address)

    def _spoil(self, objects: Objects, address: Expr, *guides: Expr) -> None:
        """A write to an address that is not known exactly."""
        parts = self.pointer(address)
        confined = parts and parts[0].site in objects and parts[1].op is not Op.CONST
        self.machine.memory.forget(self.known, parts[:1] if parts and confined else objects)
        self.moved({}, (address, *guides), objects)

    def _allocate(self, allocate: Allocate) -> None:
        machine, site, target = self.machine, allocate.site, allocate.target
        counter = machine.memory.counter(site)
        count = 0 if site.single else self.constraints.settled(self.known.pop(counter, INSTANCES))
        if isinstance(count, int) and count < INSTANCES:
            self.known[target] = base = machine.terms.base(site, count)
            machine.memory.forget(self.known, [base])
            self.known[base], self.known[counter] = INITIAL, count + 1
        else:
            self.known[target] = self.constraints.fresh(
                target.width, complement(FALSE, target.width)
            )
        self.moved({target: None}, (counter,))

    def _words(self, base: Base, start: int, size: int) -> list[Cell]:
        word, cell = self.machine.program.target.pointer_bits // 8, self.machine.memory.cell
        whole = start + size - size % word
        words = [cell(base, at, word) for at in range(start, whole, word)]
        return words + [cell(base, at, 1) for at in range(whole, start + size)]

    def _copy(self, step: Copy) -> None:
        memory, size = self.machine.memory, self.constraints.settled(self.value(step.size))
        target = self._locate(step.address, size, step.objects)
        source = self._locate(step.source, size, step.sources)
        if not target or not source or target[2] > _LONGEST_COPY:
            self._spoil(step.objects, step.address, step.source, step.size)
            return
        pairs = list(zip(self._words(*target), self._words(*source), strict=True))
        values = [memory.load(self.known, self.constraints, old) for _, old in pairs]
        for (new, _), value in zip(pairs, values, strict=True):
            memory.store(self.known, new, value)
        self.moved(dict(pairs), (step.address, step.source, step.size), step.objects)

    def _fill(self, fill: Fill) -> None:
        memory, size = self.machine.memory, self.constraints.settled(self.value(fill.size))
        target, byte = self._locate(fill.address, size, fill.objects), self.value(fill.byte)
        if target and byte == 0 and size == target[0].site.size:
            memory.forget(self.known, target[:1])
            self.known[target[0]] = ZERO
        elif target and isinstance(byte, int) and target[2] <= _LONGEST_COPY:
            for cell in self._words(*target):
                memory.store(self.known, cell, int.from_bytes([byte & 255] * (cell.width // 8)))
        else:
            self._spoil(fill.objects, fill.address)
        self.moved({}, (fill.address, fill.byte, fill.size), fill.objects)
