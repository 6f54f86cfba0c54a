"""What handlers, tasks and devices do behind the program's back, and it behind theirs.

Where the `World` has interrupts, every function that outside code knows of is a handler. The
foreground is all that the program calls itself. The two are not interleaved. Instead each sees the
other's writes as arbitrary changes, where it could wait for them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from pincers.analysis.graphs import on_cycles, reachable
from pincers.frontend.lowering import operators
from pincers.frontend.lowering.builder import (
    LIBRARY,
    START,
    Draft,
    Emitter,
    Invoke,
    Overwrite,
    Step,
    Synchronise,
)
from pincers.frontend.lowering.calls import callees_of, function_at
from pincers.frontend.lowering.context import Context
from pincers.frontend.lowering.pointers import OUTSIDE
from pincers.program import flow
from pincers.program.expr import Expr, Op, Variable, const
from pincers.program.memory import MemoryObject

_SYNCHRONISE = "pincers.synchronise"
_RACE = "pincers.race"
_CAUSE = "concurrency"
_MOST_CONSTANTS = 32


@dataclass
class _Writes:
    variables: dict[Variable, list[Expr]] = field(default_factory=dict)
    """Each with the values that it is given."""
    objects: set[MemoryObject] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.variables or self.objects)

    def emit(self, out: Emitter, cause: str) -> None:
        if self.objects:
            out.emit(flow.Clobber(tuple(sorted(self.objects, key=lambda each: each.name)), cause))
        for variable, values in self.variables.items():
            choices = dict.fromkeys(values)
            if len(choices) > _MOST_CONSTANTS or any(each.op is not Op.CONST for each in choices):
                out.emit(flow.Havoc(variable, cause))
                continue
            for value in choices:
                out.emit(
                    flow.Assign(variable, operators.choose(out.havoc(1, cause), value, variable))
                )


class Interrupts:
    """Adds those changes to the drafts. The pointers must have been solved."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._world = context.world
        escaped = [each for each in context.pointers.escaped() if each is not OUTSIDE]
        self._escaped = _Writes(objects={each for each in escaped if not each.constant})
        functions = map(function_at, escaped)
        self.callbacks = [name for name in functions if name in context.survey.defined]
        self._handlers = set(self.callbacks if self._world.interrupts else ())
        self._unseen = self._writes_to(self._world.written)
        self._in_handler = Variable(Op.VARIABLE, 1, name="pincers.in_handler")

    def change_from_outside(self, out: Emitter, cause: str) -> None:
        """Escaped memory changes. While a handler waits, so does all that the foreground writes."""
        self._escaped.emit(out, cause)
        self._unseen.emit(out, cause)
        self._let_foreground_run(out)

    def let_tasks_run(self, out: Emitter) -> None:
        """A handler that waits or loops may be a task, whose writes show before it returns."""
        if not self._handlers:
            return
        callees = self._callees.__getitem__
        waiting = set(filter(self._may_wait, reachable(self._handlers, callees)))
        reached = (reachable([name], callees) for name in self._handlers)
        in_tasks = {name for names in reached if names & waiting for name in names}
        self._writes_of(in_tasks).emit(out, _CAUSE)

    def insert(self) -> None:
        if not self._world.concurrent:
            if self._world.interrupts:
                self._insert_races()
            self._insert_synchronisation()
        if self._handlers:
            self._start_handlers()

    def _let_foreground_run(self, out: Emitter) -> None:
        if self._handlers and self._foreground_writes:
            after = out.fork(self._in_handler)
            self._foreground_writes.emit(out, _CAUSE)
            out.block.end, out.block = flow.Jump(after.id), after

    def _start_handlers(self) -> None:
        out = self._context.functions[START]
        self._context.symbols.initial[self._in_handler] = const(0, 1)
        out.block = out.blocks[0]
        ordinary = out.split(out.block, 0)
        out.fork(out.havoc(1, _CAUSE)).end = flow.Jump(ordinary.id)
        out.emit(flow.Assign(self._in_handler, const(1, 1)))
        # One handler may interrupt another half way, or a task that never returns.
        self._handler_writes.emit(out, _CAUSE)
        out.call(LIBRARY)

    def _insert_races(self) -> None:
        """Start-up code may run a handler first, and a loop may wait for one without `volatile`."""
        world = self._world
        by_name = self._writes_to(world.pinned | world.undefined if world.is_open else ())
        changes = (self._handler_writes, by_name, self._unseen)
        if not (self._handlers or any(changes)):
            return
        running = reachable([START, *self._handlers], self._callees.__getitem__)
        waiting = [head for name in sorted(running) for head in self._loop_heads(name)]
        out = self._function(_RACE)
        for writes in changes:
            writes.emit(out, _CAUSE)
        self._let_foreground_run(out)
        out.block.end = flow.Return(None)
        for draft in (self._context.functions[START].blocks[0], *waiting):
            self._call_before(draft, 0, _RACE)

    def _insert_synchronisation(self) -> None:
        points = [
            (draft, index)
            for draft in self._context.drafts
            for index, step in enumerate(draft.statements)
            if type(step) is Synchronise
        ]
        if not points:
            return
        writes = self._all_globals() if self._world.any_state else self._handler_writes
        if not (writes or self._escaped or self._handlers):
            return
        out = self._function(_SYNCHRONISE)
        self.change_from_outside(out, _CAUSE)
        writes.emit(out, _CAUSE)
        out.block.end = flow.Return(None)
        for draft, index in reversed(points):
            self._call_before(draft, index, _SYNCHRONISE)

    def _function(self, name: str) -> Emitter:
        out = self._context.functions[name] = Emitter(name, self._context.drafts)
        return out

    def _call_before(self, draft: Draft, index: int, callee: str) -> None:
        rest = self._context.functions[draft.function].split(draft, index)
        draft.end = flow.Call(callee, (), None, rest.id)

    def _may_wait(self, function: str) -> bool:
        return bool(self._loop_heads(function)) or any(
            LIBRARY in callees_of(draft, self._context) or Synchronise() in draft.statements
            for draft in self._context.functions[function].blocks
        )

    def _loop_heads(self, function: str) -> list[Draft]:
        """Every cycle has an edge that leads to no higher number."""
        drafts = self._context.functions[function].blocks
        successors = {draft.id: _successors(draft) for draft in drafts}
        cyclic = on_cycles(successors, successors.__getitem__)
        heads = {to for at in cyclic for to in successors[at] if to <= at and to in cyclic}
        return [draft for draft in drafts if draft.id in heads]

    @cached_property
    def _callees(self) -> dict[str, set[str]]:
        callees = defaultdict(set)
        for draft in self._context.drafts:
            callees[draft.function].update(callees_of(draft, self._context))
        own = self._context.functions.keys() - {LIBRARY}
        return {name: callees[name] & own for name in own}

    @cached_property
    def _foreground(self) -> set[str]:
        return reachable([START], self._callees.__getitem__)

    @cached_property
    def _foreground_writes(self) -> _Writes:
        return self._writes_of(self._foreground - {START})

    @cached_property
    def _handler_writes(self) -> _Writes:
        return self._writes_of(reachable(self._handlers, self._callees.__getitem__))

    @cached_property
    def _shared(self) -> set[MemoryObject]:
        """The memory that one run of a function can leave for another."""
        symbols = self._context.symbols
        data = {each for each in symbols.objects if each.kind == "global"}
        places = [OUTSIDE, *data, *symbols.variables.values()]
        found = data | self._context.pointers.reachable_from(places)
        return {each for each in found if not each.constant and each is not OUTSIDE}

    def _all_globals(self) -> _Writes:
        return _Writes(self._writes_to(self._context.symbols.variables).variables, self._shared)

    def _writes_to(self, names: Collection[str]) -> _Writes:
        """Of any value, to the mutable globals among them."""
        writes, symbols = _Writes(), self._context.symbols
        for name, declared in self._context.module.globals.items():
            variable, stored = symbols.variables.get(name), symbols.object_of(name)
            if name in names and variable and declared.kind == "global":
                writes.variables[variable] = [variable]
            elif name in names and stored and not stored.constant:
                writes.objects.add(stored)
        return writes

    def _writes_of(self, functions: Collection[str]) -> _Writes:
        """What they write through a pointer from outside is escaped memory, and is left out."""
        writes, pointers = _Writes(), self._context.pointers
        for step in self._steps(functions):
            if isinstance(step, flow.Assign | flow.Havoc) and step.target.function is None:
                value = step.value if isinstance(step, flow.Assign) else step.target
                writes.variables.setdefault(step.target, []).append(value)
            elif isinstance(step, flow.Store | flow.Fill | flow.Copy):
                writes.objects.update(pointers.own_targets(step.address))
            elif isinstance(step, Overwrite) and step.pointer is not None:
                writes.objects.update(pointers.own_targets(step.pointer))
        writes.objects &= self._shared
        return writes

    def _steps(self, functions: Collection[str]) -> Iterable[Step]:
        drafts = (draft for draft in self._context.drafts if draft.function in functions)
        return (step for draft in drafts for step in draft.statements)


def _successors(draft: Draft) -> tuple[int, ...]:
    if isinstance(draft.end, Invoke):
        return (draft.end.next,)
    return flow.Block(draft.id, draft.function, (), draft.end).successors
