"""What handlers, tasks and devices do behind the program's back, and it behind theirs.

A handler is a function that outside code knows of, and that the program either hands out or never
calls. The foreground is all that the program calls itself. The two are not interleaved. Instead
each sees the other's writes as arbitrary changes, where it could wait for them.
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
    """The pointers must have been solved. With `any_state`, other callers share every global."""

    def __init__(self, context: Context, any_state: bool) -> None:
        self._context = context
        self._any_state = any_state
        escaped = [each for each in context.pointers.escaped() if each is not OUTSIDE]
        self._escaped = _Writes(objects={each for each in escaped if not each.constant})
        functions = map(function_at, escaped)
        self.callbacks = [name for name in functions if name in context.survey.defined]
        self._handlers = {
            name
            for name in (self.callbacks if context.survey.interrupts else ())
            if name in context.survey.used_as_values or name not in self._foreground
        }
        self._in_handler = Variable(Op.VARIABLE, 1, name="pincers.in_handler")

    def change_from_outside(self, out: Emitter, cause: str) -> None:
        """Escaped memory changes. While a handler waits, so does all that the foreground writes."""
        self._escaped.emit(out, cause)
        if self._handlers and self._foreground_writes:
            after = out.fork(self._in_handler)
            self._foreground_writes.emit(out, _CAUSE)
            out.block.end, out.block = flow.Jump(after.id), after

    def let_tasks_run(self, out: Emitter) -> None:
        """A handler that waits or loops may be a task, whose writes show before it returns."""
        if not self._handlers:
            return
        callees = self._callees.__getitem__
        waiting = set(filter(self._may_wait, reachable(self._handlers, callees)))
        reached = (reachable([name], callees) for name in self._handlers)
        in_tasks = {name for names in reached if names & waiting for name in names}
        self._writes_of(in_tasks).emit(out, _CAUSE)

    def before_callback(self, out: Emitter, name: str) -> None:
        """The foreground's own functions are spared the states that only handlers can see."""
        if self._handlers and name not in self._handlers:
            out.emit(flow.Assume(operators.negate(self._in_handler)))

    def insert(self) -> None:
        if not self._context.survey.concurrent:
            if self._handlers and not self._any_state:
                self._insert_races()
            self._insert_synchronisation()
        if self._handlers:
            self._start_handlers()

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
        if not self._handler_writes:
            return
        waiting = [head for name in sorted(self._foreground) for head in self._loop_heads(name)]
        out = self._function(_RACE)
        self._handler_writes.emit(out, _CAUSE)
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
        writes = self._all_globals() if self._any_state else self._handler_writes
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
        variables = self._context.symbols.variables
        mutable = (
            variable
            for name, variable in variables.items()
            if self._context.module.globals[name].kind == "global"
        )
        return _Writes({variable: [variable] for variable in mutable}, self._shared)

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
