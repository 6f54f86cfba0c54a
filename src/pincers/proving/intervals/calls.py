"""Calls: what a callee sees of a state, and what its caller goes on with."""

from __future__ import annotations

from dataclasses import dataclass

from pincers.program.expr import Variable
from pincers.program.flow import Call, Return
from pincers.proving.intervals.domain.values import Instance, anything
from pincers.proving.intervals.memory import Key
from pincers.proving.intervals.preanalysis import FunctionInfo
from pincers.proving.intervals.states import State
from pincers.proving.intervals.transfer import Transfer


@dataclass(frozen=True, slots=True)
class Footprint:
    """The globals and instances that a call may read or write."""

    touched: frozenset[Key]
    written: frozenset[Key]
    only_read: frozenset[Variable]
    stack: list[Instance]
    """Its own objects, whose contents do not matter once it has returned."""


class Calls:
    """Makes the entry and exit states of calls, and resumes their callers."""

    def __init__(self, transfer: Transfer) -> None:
        self._transfer = transfer
        self._preanalysis = transfer.preanalysis
        self._footprints: dict[str, Footprint] = {}

    def footprint(self, name: str) -> Footprint:
        if name not in self._footprints:
            effects, memory = self._preanalysis.structure.calls.effects(name), self._transfer.memory
            written = frozenset([*effects.writes, *memory.keys(effects.stores)])
            touched = written.union(effects.reads, memory.keys(effects.loads))
            own = (each for each in effects.stores if self._preanalysis.frames.get(each) == name)
            stack = [memory.instances[each][0] for each in own if not (each.zeroed or each.initial)]
            only_read = frozenset(effects.reads - effects.writes)
            self._footprints[name] = Footprint(touched, written, only_read, stack)
        return self._footprints[name]

    def entry(self, state: State, call: Call) -> State:
        """The callee's first state: its parameters, and all that it may touch."""
        touched = self.footprint(call.callee).touched
        values = {key: value for key, value in state.values.items() if key in touched}
        parameters = self._preanalysis.program.functions[call.callee].parameters
        for parameter, argument in zip(parameters, call.arguments, strict=True):
            value = self._transfer.expressions.value(state.values, argument)
            if not value.is_any:
                values[parameter] = value
        return self._transfer.lattice.make(values, {}, 0)

    def exit(self, state: State, info: FunctionInfo, end: Return) -> State:
        draft = self._transfer.draft(state)
        if end.value is not None and info.result.width:
            draft.assign(info.result, draft.value(end.value))
        draft.links = {}
        draft.prune(info.locals, frozenset())
        for instance in self.footprint(info.name).stack:
            draft.values.pop(instance, None)
        return self._transfer.finish(draft, state.origin)

    def resume(self, state: State, caller: FunctionInfo, call: Call, last: State) -> State | None:
        """The caller's state if the callee returns in the state `last`; None if it cannot."""
        draft, callee = self._transfer.draft(state), self._preanalysis.function(call.callee)
        parameters = self._preanalysis.program.functions[call.callee].parameters
        for parameter, argument in zip(parameters, call.arguments, strict=True):
            bound = last.values.get(parameter) if parameter in callee.watched else None
            if bound and not draft.refine(argument, bound):
                return None
        footprint = self.footprint(call.callee)
        for variable in footprint.only_read.intersection(last.values):
            bound = last.values[variable]
            if bound is not state.values.get(variable) and not draft.refine(variable, bound):
                return None
        written = footprint.written
        for key in written.intersection(draft.values):
            del draft.values[key]
        draft.values.update({key: value for key, value in last.values.items() if key in written})
        if draft.links:
            draft.unlink(written)
        if call.result:
            draft.assign(call.result, last.values.get(callee.result) or anything(call.result.width))
        draft.prune(caller.locals, self._preanalysis.structure.live_locals.at(call.next))
        return self._transfer.finish(draft, state.origin)
