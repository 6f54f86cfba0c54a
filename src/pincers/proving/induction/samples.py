"""Concrete runs of the program, to see which values occur where invariants are needed."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence

from pincers.analysis.steps import operands
from pincers.analysis.structure import Structure
from pincers.logic.floats import FORMATS, of_integer
from pincers.program import ProofProgram
from pincers.program.expr import Expr, Op, const, walk
from pincers.program.flow import Assume, Branch, Call, Switch
from pincers.program.inputs import InputKind, Inputs
from pincers.proving.encoding.executor import Executor, Frame, Loop
from pincers.proving.encoding.machine import Machine
from pincers.proving.encoding.memory import Cell
from pincers.proving.encoding.state import State
from pincers.proving.encoding.unknowns import Unknowns
from pincers.proving.induction.relations import Cutpoint, Moment, Quantity

_MOMENTS_AT_A_CUTPOINT = 300
_DEEPEST_CALLS = 100
_HURRIED_ROUNDS = (3, 5, 8, 12)


class _Zeros(Unknowns):
    """Zero for every value that no input controls."""

    def fresh(self, width: int, cause: str | None = None) -> Expr:
        return const(0, width)

    def expect(self, cause: str, subject: Expr, condition: Expr) -> None:
        pass


class _ConcreteMachine(Machine):
    """Reads the given values, and then random ones: small, or close to the program's constants."""

    def __init__(self, program: ProofProgram, rng: random.Random) -> None:
        super().__init__(program, _Zeros())
        self._rng = rng
        self._constants = _compared_constants(program) or [0]
        self._given: list[tuple[InputKind, int]] = []
        self._zeros = self._near_constants = 0.0

    def feed(self, inputs: Inputs) -> None:
        self._given = inputs.values()[::-1]
        self._zeros = self._rng.choice((0.02, 0.1, 0.4))
        self._near_constants = self._rng.choice((0.0, 0.3, 0.9))
        self.inputs.clear()
        self.memory.loaded.clear()
        self.memory.accesses.clear()
        self.memory.writes.clear()

    def next_input(self, kind: InputKind) -> Expr:
        rng = self._rng
        if self._given:
            return const(self._given.pop()[1], kind.width)
        if rng.random() < self._zeros:
            return const(0, kind.width)
        if kind is InputKind.BOOL:
            return const(rng.random() > self._zeros, 1)
        number = rng.choice((rng.randint(1, 4), rng.randint(1, 12), rng.randint(-8, 30)))
        if kind.is_float:
            return const(FORMATS[kind.width].encode(of_integer(number)), kind.width)
        if rng.random() < self._near_constants:
            number = rng.choice(self._constants) + rng.choice((0, 0, 0, 1, -1))
        return const(number, kind.width)


class Sampler(Executor):
    """Runs the program on numbers, and keeps some of the states at each cutpoint."""

    def __init__(self, program: ProofProgram, structure: Structure, seed: int) -> None:
        self._rng = random.Random(seed)
        self._concrete = _ConcreteMachine(program, self._rng)
        super().__init__(program, structure, (), self._concrete)
        self._moments: dict[Cutpoint, list[Moment]] = {}
        self._visits: dict[Cutpoint, int] = {}
        self._beginnings: dict[Loop | Frame, State] = {}
        self._wanted: set[Cutpoint] = set()
        self._end = 0
        self._most_rounds = math.inf

    def collect(self, cutpoints: set[Cutpoint], tests: Sequence[Inputs], work: int) -> None:
        """Run some of the tests, and random inputs, until this much work is done."""
        self._wanted, last = cutpoints, self.work + work
        unused = self._rng.sample(tests, min(len(tests), 50))
        runs = 0
        while self.work < last:
            runs += 1
            self._concrete.feed(unused.pop() if unused and runs % 2 else Inputs())
            self._end = self.work + work // (4 if runs % 8 == 1 else 40)
            self.conditions.clear()
            self.run(self.program.start, self.machine.first_state())
            self._beginnings.clear()
            if not self.machine.inputs:
                return

    def hurry(self, work: int) -> None:
        """Get to the cutpoints that runs have missed, by leaving each loop after a few rounds.

        No real run has such values, but most relations between them are the same.
        """
        missed = self._wanted - self._moments.keys()
        for rounds in _HURRIED_ROUNDS if missed else ():
            self._most_rounds = rounds
            self.collect(missed, (), work // len(_HURRIED_ROUNDS))

    def branch(self, end: Branch | Switch, state: State) -> None:
        frame = self.frames[-1]
        if isinstance(end, Branch) and frame.loops and frame.loops[-1].rounds >= self._most_rounds:
            for target in (end.then, end.otherwise):
                if frame.order.position[target] not in frame.loops[-1].span:
                    return super().branch(Branch(const(1, 1), target, target), state)
        return super().branch(end, state)

    def rows(self, cutpoint: Cutpoint, quantities: Sequence[Quantity]) -> list[tuple[int, ...]]:
        """The distinct values that the quantities had together. An address counts as 0."""
        rows = []
        for moment in self._moments.get(cutpoint, ()):
            values = [moment.value(_own(each, moment), self.machine) for each in quantities]
            rows.append(tuple(value.value if value.op is Op.CONST else 0 for value in values))
        return list(dict.fromkeys(rows))

    def at_block(self, block: int, state: State) -> bool:
        return self.work < self._end and not self.conditions

    def at_head(self, loop: Loop, state: State) -> State | None:
        before = self._beginnings.get(loop) or self._beginnings.setdefault(loop, state.copy())
        calls = self.continuations()
        # A summarised function is executed as if nothing had called it.
        for start in range(len(calls) + 1):
            self._note(Cutpoint("loop", loop.head, calls[start:]), state, before)
        return state

    def at_call(self, call: Call, state: State) -> None:
        if len(self.frames) < _DEEPEST_CALLS:
            self.inline(call, state)
            entry = Cutpoint("entry", self.program.functions[call.callee].entry)
            if entry in self._wanted:
                before = self._beginnings[self.frames[-1]] = state.copy()
                self._note(entry, state, before)

    def at_return(self, frame: Frame, state: State, result: Expr | None) -> None:
        if before := self._beginnings.pop(frame, None):
            self._note(Cutpoint("exit", frame.order.blocks[0]), state, before, result)

    def _note(
        self, cutpoint: Cutpoint, now: State, before: State, result: Expr | None = None
    ) -> None:
        if cutpoint not in self._wanted:
            return
        kept = self._moments.setdefault(cutpoint, [])
        self._visits[cutpoint] = visits = self._visits.get(cutpoint, 0) + 1
        if len(kept) < _MOMENTS_AT_A_CUTPOINT:
            kept.append(Moment(now.copy(), before, result))
        elif (slot := self._rng.randrange(visits)) < _MOMENTS_AT_A_CUTPOINT:
            kept[slot] = Moment(now.copy(), before, result)


def _own(quantity: Quantity, moment: Moment) -> Quantity:
    """Each run has its own objects for allocated blocks, which only their names relate."""
    cell = quantity.subject
    if isinstance(cell, Cell) and not cell.instance.single:
        for instance in moment.now.objects:
            if instance.name == cell.instance.name:
                return quantity._replace(subject=cell._replace(instance=instance))
    return quantity


def _compared_constants(program: ProofProgram) -> list[int]:
    found: dict[int, None] = {}
    for block in program.blocks:
        if isinstance(block.end, Switch):
            found.update((value, None) for value, _ in block.end.cases)
        for step in (*block.statements, block.end):
            if isinstance(step, Branch | Assume | Call):
                found.update((e.value, None) for e in walk(*operands(step)) if e.op is Op.CONST)
    return list(found)
