"""The effect of expressions and statements on a path."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from operator import itemgetter
from typing import NamedTuple

from pincers.certificates.subjects import COUNT_WIDTH, Count, Instance
from pincers.clock import Deadline
from pincers.program.expr import Address, Expr, Op, Variable, walk
from pincers.program.flow import (
    Allocate,
    Assign,
    Assume,
    Clobber,
    Copy,
    Fill,
    Havoc,
    Input,
    Load,
    Statement,
    Store,
)
from pincers.verification.symbolic.memory import Memory
from pincers.verification.symbolic.paths import Path, Paths
from pincers.verification.symbolic.solver import Solver
from pincers.verification.symbolic.structure import Changes, Structure
from pincers.verification.symbolic.terms import Term, Terms

_RANKED_BLOCKS = 32
"""Where all blocks are told apart, a site's first few can be named by their order on the path."""


class _Formula(NamedTuple):
    """An expression in the order of evaluation, with its results by their operands."""

    parts: list[Expr]
    operands: Callable[[Mapping[Hashable, Term]], Hashable]
    results: dict[Hashable, Term]


class Machine:
    """The terms, memory and solver of one check, and how a path executes with them."""

    def __init__(self, structure: Structure, told_apart: int | None, deadline: Deadline) -> None:
        self.structure, self.program, self.deadline = structure, structure.program, deadline
        self.solver = Solver(deadline)
        self.terms = Terms(self.program.target, self.solver.fold, structure.owners)
        self.memory = Memory(self.terms, self.constant, structure.written, told_apart)
        self.paths = Paths(self.terms, self.memory)
        self.before_load: Callable[[Path, Term], bool] | None = None
        """It may assume more of the path. False means that no run goes on."""
        self._formulas: dict[Expr, _Formula] = {}
        changed = structure.changed_by_call(self.program.start).variables
        self.fixed: dict[Hashable, Term] = {}
        """The globals that keep their first values."""
        for variable, first in self.program.globals.items():
            if first is not None and variable not in changed:
                self.fixed[variable] = self.constant(first)

    def first_path(self) -> Path:
        path = Path(self.program.functions[self.program.start].entry)
        for variable, first in self.program.globals.items():
            if first is not None:
                path.values[variable] = self.constant(first)
        for site in self.program.objects:
            if not site.single:
                path.values[Count(site)] = self.terms.const(0, COUNT_WIDTH)
            elif site in self.structure.written:
                path.heap[Instance(site)] = self.memory.initial(site, next(self.memory.names))
        return path

    def constant(self, expr: Expr) -> Term:
        if expr.op is Op.CONST:
            return self.terms.const(expr.value, expr.width)
        return self.value(Path(0), expr)

    def held(self, path: Path, subject: Hashable, width: int) -> Term:
        if (found := path.values.get(subject)) is None:
            found = path.values[subject] = self.fixed.get(subject) or self.memory.fresh(width)
        return found

    def _formula(self, expr: Expr) -> _Formula:
        if (found := self._formulas.get(expr)) is None:
            parts = list(walk(expr))
            variables = [part for part in parts if isinstance(part, Variable)]
            operands = itemgetter(*variables) if variables else type
            found = self._formulas[expr] = _Formula(parts, operands, {})
        return found

    def value(self, path: Path, expr: Expr) -> Term:
        parts, operands, results = self._formulas.get(expr) or self._formula(expr)
        try:
            return results[operands(path.values)]
        except KeyError:
            passing = self.terms.passing
            found = self.computed(path, parts, lambda each: self.held(path, each, each.width))
            if passing == self.terms.passing:
                results[operands(path.values)] = found
            return found

    def computed(self, path: Path, parts: list[Expr], leaf: Callable[[Variable], Term]) -> Term:
        """The last of the parts, in which operands come before their uses."""
        terms, found = self.terms, dict[Expr, Term]()
        terms.is_running = partial(self._is_running, path)
        for part in parts:
            if part.args:
                args = [found[each] for each in part.args]
                found[part] = terms.apply(part.op, part.width, *args, value=part.value)
            elif isinstance(part, Variable):
                found[part] = leaf(part)
            elif isinstance(part, Address):
                found[part] = terms.address(Instance(part.target))
            else:
                found[part] = terms.const(part.value, part.width)
        terms.is_running = _never
        return found[parts[-1]]

    def execute(self, path: Path, statement: Statement) -> bool:
        """False means that no run goes on."""
        memory = self.memory
        match statement:
            case Assign(target, value):
                path.values[target] = self.value(path, value)
            case Load(target, address, objects):
                if (pointer := self._dereferenced(path, address)) is None:
                    return False
                if self.before_load and not self.before_load(path, pointer):
                    return False
                loaded = memory.load(path.heap, pointer, target.width, objects)
                path.values[target] = self.paths.refined(path, loaded)
            case Store(address, value, objects):
                if (pointer := self._dereferenced(path, address)) is None:
                    return False
                memory.store(path.heap, pointer, self.value(path, value), objects)
            case Havoc(target) | Input(target):
                path.values[target] = memory.fresh(target.width)
            case Assume(condition):
                return self.paths.assume(path, self.value(path, condition))
            case Clobber(objects):
                memory.clobber(path.heap, objects)
            case Allocate():
                self._allocate(path, statement)
            case _:
                self._write_many(path, statement)
        return True

    def forget(self, path: Path, changes: Changes) -> None:
        for variable in changes.variables:
            path.values.pop(variable, None)
        for site in changes.sites:
            path.values.pop(Count(site), None)
            for rank in range(_RANKED_BLOCKS if self.memory.told_apart is None else 0):
                path.values.pop(Instance(site, rank), None)
        self.memory.clobber(path.heap, changes.objects)

    def is_made(self, path: Path, instance: Instance) -> Term:
        """Whether the instance exists yet, where blocks are counted."""
        if instance.site.single:
            return self.terms.true
        made = self.held(path, Count(instance.site), COUNT_WIDTH)
        return self.terms.apply(Op.ULT, 1, self.terms.const(instance.ordinal, COUNT_WIDTH), made)

    def _is_running(self, path: Path, function: str) -> bool:
        blocks = (path.block, *(frame.block for frame in path.frames))
        return any(self.program.blocks[block].function == function for block in blocks)

    def _dereferenced(self, path: Path, address: Expr) -> Term | None:
        """An access near null ends the run."""
        pointer = self.value(path, address)
        if None in self.terms.places(pointer):
            if not self.paths.assume(path, self.terms.not_(self.memory.is_null(pointer))):
                return None
            pointer = self.paths.refined(path, pointer)
        base = next(iter(pointer.places)) if len(pointer.places) == 1 else None
        if base and base.block and self.memory.told_apart is not None:
            return pointer if self.paths.assume(path, self.is_made(path, base.block)) else None
        return pointer

    def _allocate(self, path: Path, statement: Allocate) -> None:
        site = statement.site
        made = self.held(path, Count(site), COUNT_WIDTH)
        pointer, path.values[Count(site)] = self.memory.allocate(path.heap, site, made)
        path.values[statement.target] = pointer
        is_ranked = made.number is not None and made.number < _RANKED_BLOCKS
        if is_ranked and self.memory.told_apart is None:
            path.values[Instance(site, made.number or 0)] = pointer

    def _write_many(self, path: Path, step: Copy | Fill) -> None:
        pointer = self.value(path, step.address)
        size = self.terms.resized(self.value(path, step.size), self.terms.pointer_bits)
        if isinstance(step, Copy):
            source = self.value(path, step.source)
            self.memory.copy(path.heap, pointer, source, size, step.objects, step.sources)
        else:
            byte = self.terms.resized(self.value(path, step.byte), 8)
            self.memory.fill(path.heap, pointer, byte, size, step.objects)


def _never(function: str) -> bool:
    return False
