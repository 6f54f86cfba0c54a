"""Steps within a function, on sets of states."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from pincers.program.expr import Expr, Variable
from pincers.program.flow import Block, Switch
from pincers.proving.intervals.domain.values import (
    FALSE,
    MOST_SPANS,
    TRUE,
    Value,
    exactly,
    mask,
    ranges,
)
from pincers.proving.intervals.expressions import Expressions
from pincers.proving.intervals.memory import Memory
from pincers.proving.intervals.preanalysis import FunctionInfo, Preanalysis
from pincers.proving.intervals.states import Lattice, State, States
from pincers.proving.intervals.steps import Draft


class _Outcomes:
    """How the states seen so far fare at one condition.

    Event-driven programs put thousands of states through the same few conditions, so sorting
    known states must not cost a step of Python code for each.
    """

    def __init__(self, transfer: Transfer, condition: Expr) -> None:
        self._transfer = transfer
        self._condition = condition
        self._variables = transfer.expressions.variables(condition)
        self._truths: dict[object, int | None] = {}
        self._decided: States = set()
        self._holding: States = set()
        self._halves: dict[State, tuple[State | None, State | None]] = {}

    def split(self, states: States) -> tuple[States, States]:
        undecided = self._learn(states - self._decided)
        then = states & self._holding
        otherwise = states - then
        for state in undecided:
            otherwise.remove(state)
        for state in undecided:
            for side, half in zip((then, otherwise), self._halves_of(state), strict=True):
                if half:
                    side.add(half)
        return then, otherwise

    def _learn(self, new: States) -> list[State]:
        """Notes the states that decide the condition, and gives the others."""
        self._transfer.lattice.weight += len(new)
        alike: defaultdict[object, list[State]] = defaultdict(list)
        if len(self._variables) == 1:
            (variable,) = self._variables
            for state in new:
                alike[state.values.get(variable)].append(state)
        else:
            for state in new:
                alike[tuple(map(state.values.get, self._variables))].append(state)
        undecided = []
        for operands, states in alike.items():
            if operands not in self._truths:
                value = self._transfer.expressions.value(states[0].values, self._condition)
                self._truths[operands] = value.constant
            if self._truths[operands] is None:
                undecided += states
            else:
                self._decided.update(states)
                self._holding.update(states if self._truths[operands] else ())
        return undecided

    def _halves_of(self, state: State) -> tuple[State | None, State | None]:
        if state not in self._halves:
            refined, condition = self._transfer.refined, self._condition
            self._halves[state] = refined(state, condition, TRUE), refined(state, condition, FALSE)
        return self._halves[state]


class Transfer:
    """The transfer functions of statements and branches, with their remembered results."""

    def __init__(self, preanalysis: Preanalysis, instances: int) -> None:
        self.preanalysis = preanalysis
        self.memory = Memory(preanalysis.program, preanalysis.frames, instances)
        self.lattice = Lattice(self.memory, preanalysis.usages)
        self.expressions = Expressions(self.memory)
        self._outcomes: dict[Expr, _Outcomes] = {}

    def tidy(self) -> None:
        if self.lattice.forget_if_full():
            self._outcomes.clear()

    def first_state(self) -> State:
        draft = self.draft(self.lattice.make({}, {}, 0))
        for variable, value in self.preanalysis.program.globals.items():
            if value is not None:
                draft.assign(variable, self.memory.constant(value))
        for counter in self.memory.counters.values():
            draft.assign(counter, exactly(0, counter.width))
        return self.finish(draft, 0)

    def draft(self, state: State) -> Draft:
        return Draft(state, self.memory, self.expressions)

    def finish(self, draft: Draft, origin: int) -> State:
        return self.lattice.make(draft.values, draft.links, origin)

    def refined(self, state: State, expr: Expr, bound: Value) -> State | None:
        draft = self.draft(state)
        return self.finish(draft, state.origin) if draft.refine(expr, bound) else None

    def pruned(
        self, states: Iterable[State], info: FunctionInfo, live: frozenset[Variable]
    ) -> States:
        kept: States = set()
        for state in states:
            if state.links or not live.issuperset(info.locals.intersection(state.values)):
                draft = self.draft(state)
                draft.prune(info.locals, live)
                state = self.finish(draft, state.origin)
            kept.add(state)
        return kept

    def statements(self, states: States, info: FunctionInfo, block: Block) -> States:
        after: States = set()
        for state in states:
            draft = self.draft(state)
            if all(map(draft.execute, block.statements)):
                draft.prune(info.locals, self.preanalysis.live_at_end(block))
                after.add(self.finish(draft, state.origin))
        return after

    def branch(self, states: States, condition: Expr) -> tuple[States, States]:
        outcomes = self._outcomes.get(condition)
        if outcomes is None:
            outcomes = self._outcomes[condition] = _Outcomes(self, condition)
        return outcomes.split(states)

    def switch(self, states: States, switch: Switch) -> Iterator[tuple[int, States]]:
        """Each successor, with the states that go there."""
        width, cases = switch.value.width, dict(switch.cases)
        taken: dict[int, States] = {block: set() for block in (*cases.values(), switch.default)}
        others = unlisted(switch)
        for state in states:
            value = self.expressions.value(state.values, switch.value)
            if value.constant is not None:
                taken[cases.get(value.constant, switch.default)].add(state)
                continue
            possible = [number for number in cases if value.targets or value.has(number)]
            choices = [(cases[number], exactly(number, width)) for number in possible]
            for block, bound in choices + [(switch.default, each) for each in others]:
                if narrowed := self.refined(state, switch.value, bound):
                    taken[block].add(narrowed)
        return iter(taken.items())


def unlisted(switch: Switch) -> list[Value]:
    """Sets that hold exactly the numbers without a case."""
    width = switch.value.width
    edges = [-1, *sorted(number for number, _ in switch.cases), mask(width) + 1]
    gaps = [(low + 1, high - 1) for low, high in pairwise(edges) if high - low > 1]
    return [ranges(width, gaps[at : at + MOST_SPANS]) for at in range(0, len(gaps), MOST_SPANS)]
