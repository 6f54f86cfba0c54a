"""Steps within a function, on sets of states."""

from __future__ import annotations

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
from pincers.proving.intervals.states import Lattice, State, States
from pincers.proving.intervals.steps import Draft
from pincers.proving.intervals.survey import Outline, Survey


class _Outcomes(dict[State, State | None]):
    """For each state, what is left of it where a condition holds.

    Event-driven programs put thousands of states through the same few conditions, so looking
    these up must not cost a call of Python code.
    """

    def __init__(self, transfer: Transfer, condition: Expr) -> None:
        self._transfer = transfer
        self._condition = condition
        self._variables = transfer.expressions.variables(condition)
        self._truths: dict[tuple[Value | None, ...], int | None] = {}
        self.otherwise: dict[State, State | None] = {}

    def __missing__(self, state: State) -> State | None:
        transfer, condition = self._transfer, self._condition
        transfer.lattice.weight += 2
        operands = tuple(map(state.values.get, self._variables))
        if operands not in self._truths:
            self._truths[operands] = transfer.expressions.value(state.values, condition).constant
        truth = self._truths[operands]
        if truth is None:
            self[state] = transfer.refined(state, condition, TRUE)
            self.otherwise[state] = transfer.refined(state, condition, FALSE)
        else:
            self[state], self.otherwise[state] = (state, None) if truth else (None, state)
        return self[state]


class Transfer:
    def __init__(self, survey: Survey, instances: int) -> None:
        self.survey = survey
        self.memory = Memory(survey.program, survey.frames, instances)
        self.lattice = Lattice(self.memory, survey.usages)
        self.expressions = Expressions(self.memory)
        self._outcomes: dict[Expr, _Outcomes] = {}

    def tidy(self) -> None:
        if self.lattice.forget_if_full():
            self._outcomes.clear()

    def first_state(self) -> State:
        draft = self.draft(State({}, {}, 0))
        for variable, value in self.survey.program.globals.items():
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
        self, states: Iterable[State], outline: Outline, live: frozenset[Variable]
    ) -> States:
        kept: States = {}
        for state in states:
            if state.links or not live.issuperset(outline.locals.intersection(state.values)):
                draft = self.draft(state)
                draft.prune(outline.locals, live)
                state = self.finish(draft, state.origin)
            kept[state] = None
        return kept

    def statements(self, states: States, outline: Outline, block: Block) -> States:
        after: States = {}
        for state in states:
            draft = self.draft(state)
            if all(map(draft.execute, block.statements)):
                draft.prune(outline.locals, self.survey.live_at_end(block))
                after[self.finish(draft, state.origin)] = None
        return after

    def branch(self, states: States, condition: Expr) -> tuple[States, States]:
        outcomes = self._outcomes.get(condition)
        if outcomes is None:
            outcomes = self._outcomes[condition] = _Outcomes(self, condition)
        then = dict.fromkeys(filter(None, map(outcomes.__getitem__, states)))
        return then, dict.fromkeys(filter(None, map(outcomes.otherwise.__getitem__, states)))

    def switch(self, states: States, switch: Switch) -> Iterator[tuple[int, States]]:
        """Each successor, with the states that go there."""
        width, cases = switch.value.width, dict(switch.cases)
        taken: dict[int, States] = {block: {} for block in (*cases.values(), switch.default)}
        others = unlisted(switch)
        for state in states:
            value = self.expressions.value(state.values, switch.value)
            if value.constant is not None:
                taken[cases.get(value.constant, switch.default)][state] = None
                continue
            possible = [number for number in cases if value.targets or value.has(number)]
            choices = [(cases[number], exactly(number, width)) for number in possible]
            for block, bound in choices + [(switch.default, each) for each in others]:
                if narrowed := self.refined(state, switch.value, bound):
                    taken[block][narrowed] = None
        return iter(taken.items())


def unlisted(switch: Switch) -> list[Value]:
    """Sets that hold exactly the numbers without a case."""
    width = switch.value.width
    edges = [-1, *sorted(number for number, _ in switch.cases), mask(width) + 1]
    gaps = [(low + 1, high - 1) for low, high in pairwise(edges) if high - low > 1]
    return [ranges(width, gaps[at : at + MOST_SPANS]) for at in range(0, len(gaps), MOST_SPANS)]
