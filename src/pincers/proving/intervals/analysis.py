"""One pass over the program: the fixed points of its loops and calls."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from pincers.program.flow import Block, Branch, Call, Jump, Return, Switch
from pincers.proving.intervals.calls import Calls
from pincers.proving.intervals.partition import Head, thinned
from pincers.proving.intervals.preanalysis import FunctionInfo, Preanalysis
from pincers.proving.intervals.precision import Precision
from pincers.proving.intervals.reasons import Reasons
from pincers.proving.intervals.states import Growth, State, States
from pincers.proving.intervals.tasks import Task, steps_of
from pincers.proving.intervals.trace import Summary, Trace
from pincers.proving.intervals.transfer import Transfer

_RETURNED = -1
"""The position of the states in which a function has returned."""
_TYPICAL_BLOCKS = 40
"""A function that is shorter than this gets more contexts, in proportion."""
_COLD_STARTS = 24
"""Nested loops would cost exponential time if inner ones always started afresh."""
_PAUSE_EVERY = 2000


@dataclass(slots=True)
class _Run:
    """The states that wait at each position of a function, in one analysis of it."""

    info: FunctionInfo
    precision: Precision
    most: int
    waiting: dict[int, States] = field(default_factory=dict)
    trace: Trace = field(default_factory=Trace)
    solved: Counter[int] = field(default_factory=Counter)
    """How often each loop was solved."""
    solutions: dict[int, States] = field(default_factory=dict)

    def send(self, position: int, states: States) -> None:
        """The set may be changed afterwards."""
        if present := self.waiting.get(position):
            fewer, states = (states, present) if len(states) < len(present) else (present, states)
            states |= fewer
        self.waiting[position] = states

    def fork(self, waiting: dict[int, States]) -> _Run:
        copies = {position: set(states) for position, states in waiting.items()}
        return _Run(
            self.info, self.precision, self.most, copies, Trace(), self.solved, self.solutions
        )


@dataclass(slots=True)
class _Group:
    """Functions that call each other, with one growing entry state for all remaining calls."""

    entries: dict[str, Growth] = field(default_factory=dict)
    results: dict[str, Growth] = field(default_factory=dict)
    summaries: dict[str, Summary] = field(default_factory=dict)
    stale: dict[str, None] = field(default_factory=dict)
    unfinished: set[str] = field(default_factory=set)
    """Those whose summaries may still change. A finished one is replaced, as callers rely on it."""
    solving: bool = False

    def invalidate(self, name: str) -> None:
        self.stale[name] = None
        if name not in self.unfinished:
            self.unfinished.add(name)
            known = [self.results[name].state] if name in self.results else []
            self.summaries[name] = Summary(name, known)


class Analysis:
    """The abstract interpretation of the whole program under one precision."""

    def __init__(
        self, preanalysis: Preanalysis, precisions: Mapping[str, Precision], dead: set[int]
    ) -> None:
        """Each function has its own precision. That of the start is the highest."""
        self._precisions = precisions
        precision = precisions[preanalysis.program.start]
        self.transfer = Transfer(preanalysis, precision.instances)
        self.reasons = Reasons(self.transfer)
        self.start = Summary(preanalysis.program.start)
        self.merged = False
        """Whether states were merged that a more precise pass would keep apart."""
        self.retained = 0
        """The entries of the states that it holds on to until it ends."""
        self._preanalysis = preanalysis
        self._dead = dead
        self._lattice = self.transfer.lattice
        self.calls = Calls(self.transfer)
        self._summaries: defaultdict[str, dict[State, Summary]] = defaultdict(dict)
        self._contexts: Counter[str] = Counter()
        self._groups: dict[str, _Group] = {}
        for names in preanalysis.structure.calls.groups:
            self._groups.update(dict.fromkeys(names, _Group()))
        self._work = 0

    def steps(self) -> Iterator[None]:
        """The analysis, in short steps. Afterwards `start` covers every run."""
        first = self.transfer.first_state()
        return steps_of(self._function(self.start.function, {first: self.start}))

    def _function(self, name: str, summaries: dict[State, Summary]) -> Task:
        """Fill in the summaries of these entry states."""
        info, make = self._preanalysis.function(name), self._lattice.make
        entries = {make(each.values, {}, origin) for origin, each in enumerate(summaries)}
        precision = self._precisions[name]
        run = _Run(info, precision, max(precision.paths, len(entries)), {0: entries})
        run.trace.heads.append((info.blocks[0].id, set(entries)))
        yield self._sweep(run, 0, len(info.blocks))
        exits = run.waiting.get(_RETURNED, set())
        if len(exits) > run.most:
            self.merged = True
            exits = thinned(self._lattice, exits, run.precision)
        by_origin = list(summaries.values())
        for origin, summary in enumerate(by_origin):
            summary.exits, summary.trace, summary.origin = [], run.trace, origin
        for state in sorted(exits):
            by_origin[state.origin].exits.append(state)
        self.retained += (
            _weight(entries) + _weight(exits) + _weight(s for _, s, _ in run.trace.calls)
        )

    def _sweep(self, run: _Run, start: int, end: int) -> Task:
        """Move the waiting states once through these positions, solving the loops within."""
        info, waiting, loop_ends = run.info, run.waiting, run.info.order.loop_ends
        after_loop = start
        for position in range(start, end):
            block = info.blocks[position]
            if position < after_loop:
                continue
            if block.id in loop_ends and position != start:
                after_loop = loop_ends[block.id]
                yield self._loop(run, position, after_loop)
            elif (states := waiting.pop(position, None)) and block.id not in self._dead:
                if len(states) > run.most and position != start:
                    states = self._thin(run, block, states)
                block, states = self._enter(run, block, states)
                if isinstance(block.end, Call):
                    yield self._call(run, block.id, block.end, states)
                elif states:
                    self._leave(run, block, states)
                self._work += 1 + len(states) // 8
                if self._work > _PAUSE_EVERY:
                    self._work = 0
                    self.transfer.tidy()
                    yield None

    def _enter(self, run: _Run, block: Block, states: States) -> tuple[Block, States]:
        """The block whose last step comes next, and the states just before that step."""
        run.trace.entered.add(block.id)
        if not block.statements:
            return block, states
        if chain := self._preanalysis.condition_chain(block):
            run.trace.entered.update(chain.passed)
            return chain.branch, states
        self._work += 10 * len(states)
        return block, self.transfer.statements(states, run.info, block)

    def _thin(self, run: _Run, block: Block, states: States) -> States:
        self.merged = True
        if run.most == 1:
            return {self._lattice.join_all(states)}
        states = self.transfer.pruned(
            states, run.info, self._preanalysis.structure.live_locals.at(block.id)
        )
        return thinned(self._lattice, states, run.precision) if len(states) > run.most else states

    def _leave(self, run: _Run, block: Block, states: States) -> None:
        end, position = block.end, run.info.order.position
        if isinstance(end, Jump):
            run.send(position[end.target], states)
        elif isinstance(end, Return):
            run.send(_RETURNED, {self.calls.exit(each, run.info, end) for each in states})
        elif isinstance(end, Branch):
            outcomes = self.transfer.branch(states, end.condition)
            self._split(run, block, states, zip((end.then, end.otherwise), outcomes, strict=True))
        elif isinstance(end, Switch):
            self._split(run, block, states, self.transfer.switch(states, end))

    def _split(
        self, run: _Run, block: Block, states: States, outcomes: Iterator[tuple[int, States]]
    ) -> None:
        for target, taken in outcomes:
            if taken:
                self.reasons.taken[target] = None
                run.send(run.info.order.position[target], taken)
            elif target not in self.reasons.taken:
                self.reasons.refuse(block, target, states)

    def _loop(self, run: _Run, start: int, end: int) -> Task:
        inside = {at: run.waiting.pop(at) for at in list(run.waiting) if start <= at < end}
        if not inside:
            return
        head, body = Head(self._lattice, run.precision), run.fork(inside)
        run.solved[start] += 1
        warm = run.solved[start] > _COLD_STARTS + run.precision.constants
        if warm:
            body.send(start, set(run.solutions[start]))
        taken = len(self.reasons.taken)
        yield self._ascend(body, head, start, end)
        if not warm and head.narrow():
            self.reasons.reconsider(run.info.name, taken)
            body = run.fork(inside | {start: head.states()})
            yield self._sweep(body, start, end)
            yield self._ascend(body, head, start, end)
        for position, states in body.waiting.items():
            run.send(position, states)
        self.merged |= head.overflowed or not run.precision.constants
        run.solutions[start] = head.states()
        run.trace.heads.append((run.info.blocks[start].id, run.solutions[start]))
        run.trace.include(body.trace)

    def _ascend(self, body: _Run, head: Head, start: int, end: int) -> Task:
        """Go round the loop until its head allows all that comes back to it."""
        live = self._preanalysis.structure.live_locals.at(body.info.blocks[start].id)
        while True:
            arrived = self.transfer.pruned(body.waiting.pop(start, ()), body.info, live)
            if grown := head.absorb(arrived):
                body.waiting[start] = grown
            if not any(start <= position < end for position in body.waiting):
                return
            yield self._sweep(body, start, end)

    def _call(self, run: _Run, block: int, call: Call, states: States) -> Task:
        entries = {state: self.calls.entry(state, call) for state in states}
        found: dict[State, Summary] = {}
        yield self._summarise(call.callee, set(entries.values()), found)
        after: States = set()
        for state, entry in entries.items():
            run.trace.calls.append((block, state, found[entry]))
            for last in found[entry].exits:
                if resumed := self.calls.resume(state, run.info, call, last):
                    after.add(resumed)
                self._work += 10
        if after:
            run.send(run.info.order.position[call.next], after)

    def _summarise(self, name: str, entries: States, found: dict[State, Summary]) -> Task:
        """Find a summary for each entry state: its own if the function has contexts left."""
        known, group, precision = self._summaries[name], self._groups[name], self._precisions[name]
        new = [entry for entry in entries if entry not in known]
        size = min(len(self._preanalysis.function(name).blocks), _TYPICAL_BLOCKS)
        left = precision.contexts * _TYPICAL_BLOCKS // size - self._contexts[name]
        if name in self._preanalysis.structure.calls.recursive:
            left = min(left, 4 * precision.constants - self._contexts[name])
        if new and len(new) <= left and not group.solving:
            self._contexts[name] += len(new)
            own = {entry: Summary(name) for entry in new}
            yield self._function(name, own)
            known.update(own)
        elif new:
            self.merged = True
            yield self._share(group, name, self._lattice.join_all(new))
            found.update(dict.fromkeys(new, group.summaries[name]))
        found.update({entry: known[entry] for entry in entries if entry not in found})

    def _share(self, group: _Group, name: str, entry: State) -> Task:
        """Grow the function's shared entry state by this one, and bring the group up to date."""
        recursive = name in self._preanalysis.structure.calls.recursive
        if self._grow(group.entries, name, entry, 2 if recursive else 8):
            group.invalidate(name)
        if group.solving:
            return
        group.solving = True
        while group.stale:
            member, _ = group.stale.popitem()
            summary = group.summaries[member]
            yield self._function(member, {group.entries[member].state: summary})
            if recursive:
                self._feed_back(group, summary)
        group.unfinished.clear()
        group.solving = False

    def _feed_back(self, group: _Group, summary: Summary) -> None:
        """Widen a recursive function's result, and have its callers in the group see it."""
        name, callees = summary.function, self._preanalysis.structure.calls.callees
        if summary.exits and self._grow(
            group.results, name, self._lattice.join_all(summary.exits), 2
        ):
            for caller in group.entries:
                if name in callees[caller]:
                    group.invalidate(caller)
        summary.exits = [group.results[name].state] if name in group.results else []

    def _grow(self, growths: dict[str, Growth], name: str, state: State, delay: int) -> bool:
        if name in growths:
            return growths[name].absorb(state)
        growths[name] = Growth(self._lattice, state, delay, self._precisions[name].threshold_steps)
        return True


def _weight(states: Iterable[State]) -> int:
    return sum(len(state.values) + 10 for state in states)
