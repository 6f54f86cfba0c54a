"""Tries stronger and stronger inductions on all open goals."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from itertools import count, islice
from typing import NamedTuple

from pincers.clock import Deadline
from pincers.engine import Claim, EngineContext, EngineStatus
from pincers.logic.solver import Answer
from pincers.program.expr import Expr, forget_nodes
from pincers.proving.encoding.algebra import Algebra
from pincers.proving.encoding.footprint import Footprint
from pincers.proving.encoding.queries import GROUP, BoundedSolver, Sweep
from pincers.proving.encoding.stepwise import StepwiseProver
from pincers.proving.facts import FactReader
from pincers.proving.induction.abstraction import Abstraction, TooLarge, summarised_functions
from pincers.proving.induction.elements import ElementGuesser
from pincers.proving.induction.evidence import certificate, in_source_terms
from pincers.proving.induction.candidate_invariants import Guesser
from pincers.proving.induction.houdini import Houdini
from pincers.proving.induction.relations import Place
from pincers.proving.induction.samples import Sampler
from pincers.proving.induction.vocabulary import Vocabulary


class Effort(NamedTuple):
    k: int
    guesses: int
    """At most so many, for all places together."""
    seconds: float
    """For one query."""
    sampling: int = 0
    """In units of `Executor.work`."""
    polynomials: bool = False
    elements: bool = False
    group: int = GROUP
    """How many goals one query asks about."""


EFFORTS = (
    Effort(0, 0, 1.0),
    Effort(0, 600, 1.0, 12_000, elements=True),
    Effort(1, 0, 2.0),
    Effort(0, 4000, 3.0, 80_000, polynomials=True, elements=True),
    Effort(1, 4000, 4.0, 80_000),
    Effort(2, 600, 8.0, 80_000),
    Effort(0, 8000, 30.0, 300_000, polynomials=True, elements=True),
    Effort(4, 600, 20.0, 80_000),
    Effort(8, 600, 30.0, 80_000),
)
_INLINED_BLOCKS = 40_000
_FOOTPRINT_ROUNDS = 6
_FEWEST_GUESSES = 30
_TIMEOUTS_OF_A_SWEEP = 6
_SMALL_GROUP = 4
_PATIENCE = 3
_EXPLAINED_GOALS = 20


class Induction(StepwiseProver):
    def __init__(self, context: EngineContext) -> None:
        super().__init__(context)
        self._inlined_blocks = _INLINED_BLOCKS
        self._footprints: dict[Place, Footprint] = {}
        self._long_loops: set[Place] = set()
        self._attempts = 0
        self._postponed: list[int] = []
        """Hard goals, left for a formula without the code that has just been proved dead."""

    def work(self) -> Iterator[EngineStatus | None]:
        """Facts from another prover that arrive late send it back to the cheapest effort."""
        while self.open_blocks():
            known = len(self.board.invariants)
            for _ in self._efforts():
                yield None
                if len(self.board.invariants) > known:
                    break
            self.closing_in = False
            while len(self.board.invariants) == known and self.open_blocks():
                yield EngineStatus.WAITING

    def _efforts(self) -> Iterator[None]:
        for effort in EFFORTS:
            if not (goals := self.open_blocks()):
                return
            has_cycles = yield from self._attempt(effort, goals)
            yield from self._persevere(effort)
            if not has_cycles and effort.guesses:
                return

    def _persevere(self, effort: Effort) -> Iterator[None]:
        """Hard goals are asked a few at a time, and patiently once that has proved some."""
        before = len(self.proved)
        while goals := list(filter(self.is_open, self._postponed)):
            succeeds = len(self.proved) > before
            self.closing_in = succeeds and len(goals) > 2 * _SMALL_GROUP
            seconds = effort.seconds * (_PATIENCE if succeeds else 1)
            yield from self._attempt(effort._replace(seconds=seconds, group=_SMALL_GROUP), goals)
        self.closing_in = False

    def _attempt(self, effort: Effort, goals: list[int]) -> Generator[None, None, bool]:
        """Gives whether an invariant could matter."""
        self._attempts += 1
        self._postponed = []
        abstraction = yield from self._abstract(goals, effort.k)
        if abstraction is None:
            return True
        solver = BoundedSolver(seed=self.seed, cores=bool(effort.guesses), algebra=Algebra())
        houdini = Houdini(abstraction.machine, solver, effort.seconds)
        houdini.hypotheses.update(abstraction.hypotheses)
        if effort.guesses:
            yield from self._guess(abstraction, houdini, effort)
        conditions = {goal: abstraction.reach(goal) for goal in goals}
        while conditions:
            yield from houdini.settle()
            assumed = len(houdini.hypotheses)
            conditions = yield from self._unreached(conditions, houdini, solver, effort)
            if len(houdini.hypotheses) == assumed:
                break
        if conditions:
            self._claim(conditions, abstraction, houdini)
        return bool(abstraction.relations)

    def _abstract(self, goals: list[int], k: int) -> Generator[None, None, Abstraction | None]:
        facts = FactReader(self.program, self.board.invariants)
        for attempt in count():
            forget_nodes()
            summarised = summarised_functions(self.program, self.structure, self._inlined_blocks)
            abstraction = Abstraction(
                self.program, self.structure, set(goals),
                k=k, facts=facts, summarised=summarised, dead=frozenset(self.proved),
                footprints=self._footprints if attempt < _FOOTPRINT_ROUNDS else None,
                long_loops=self._long_loops,
            )  # fmt: skip
            try:
                yield from abstraction.build()
            except TooLarge:
                if k or not self._inlined_blocks:
                    break
                self._inlined_blocks //= 16
            else:
                if abstraction.is_valid:
                    return abstraction
            yield
        return None

    def _guess(self, abstraction: Abstraction, houdini: Houdini, effort: Effort) -> Iterator[None]:
        relations = abstraction.relations[: effort.guesses // _FEWEST_GUESSES]
        if not relations:
            return
        sampler = Sampler(self.program, self.structure, self.seed + self._attempts)
        sampler.collect({each.place for each in relations}, self.board.tests, effort.sampling)
        if effort.elements:
            sampler.hurry(effort.sampling // 2)
        for relation in relations:
            yield
            vocabulary = Vocabulary(relation, abstraction)
            quantities = {word.name: word.quantity for word in vocabulary.words}
            rows = sampler.rows(relation.place, list(quantities.values()))
            most = effort.guesses // len(relations)
            guesses = Guesser(vocabulary, rows, effort.polynomials).guesses(most)
            houdini.propose(relation, guesses, quantities)
            if effort.elements and relation.place.kind == "loop":
                arrays = ElementGuesser(relation, abstraction, vocabulary)
                if guesses := list(dict.fromkeys(islice(arrays.guesses(), most))):
                    houdini.propose(relation, guesses, arrays.quantities, arrays.indices())

    def _unreached(
        self, conditions: dict[int, Expr], houdini: Houdini, solver: BoundedSolver, effort: Effort
    ) -> Generator[None, None, dict[int, Expr]]:
        """The goals that cannot be met. All others lose their hypotheses."""
        unreached: dict[int, Expr] = {}
        timeouts, patience = 0, Deadline(effort.seconds)
        sweep = Sweep(solver, conditions, houdini.ask, self.is_open, effort.group)
        for answer, goals in sweep.verdicts():
            if answer is Answer.UNSAT:
                unreached.update((goal, conditions[goal]) for goal in goals)
            elif answer is Answer.SAT:
                for goal in goals:
                    houdini.hypotheses.pop(goal, None)
            timeouts += answer is Answer.UNKNOWN
            if effort.group == _SMALL_GROUP:
                starts_over = bool(unreached) and patience.passed()
            else:
                starts_over = answer is Answer.UNKNOWN and len(goals) > _SMALL_GROUP
            if starts_over and not (effort.k or effort.guesses):
                self._postponed = list(sweep.open)
                break
            if timeouts == _TIMEOUTS_OF_A_SWEEP:
                break
            yield
        for goal in conditions.keys() - unreached.keys():
            houdini.hypotheses.pop(goal, None)
        return unreached

    def _claim(
        self, conditions: dict[int, Expr], abstraction: Abstraction, houdini: Houdini
    ) -> None:
        reasons = {}
        for goal in list(conditions)[:_EXPLAINED_GOALS] if houdini.alive else ():
            if text := in_source_terms(houdini.needed_for(conditions[goal])):
                reasons[goal] = text
        method = f"{abstraction.k}-induction" if abstraction.k else "induction"
        if not abstraction.relations:
            method = "all paths in one formula"
        elif houdini.alive:
            method += " with guessed invariants"
        evidence = certificate(abstraction, houdini.alive, conditions, self.board.invariants)
        self.proved.update(conditions)
        self.board.report(Claim(tuple(conditions), method, reasons, evidence))
