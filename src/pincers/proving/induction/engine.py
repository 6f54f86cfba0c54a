"""Tries stronger and stronger inductions on all open goals."""

from __future__ import annotations

import logging
from collections.abc import Generator, Iterator
from itertools import count, islice
from typing import NamedTuple

from pincers.engine import Claim, EngineContext, EngineStatus
from pincers.logic.solver import Answer
from pincers.program.expr import Expr, forget_nodes
from pincers.proving.encoding.algebra import Algebra
from pincers.proving.encoding.footprint import Footprint
from pincers.proving.encoding.queries import GROUP, BoundedSolver, Sweep
from pincers.proving.encoding.stepwise import StepwiseProver
from pincers.proving.facts import FactReader
from pincers.proving.induction.abstraction import Abstraction, TooLarge, summarised_functions
from pincers.proving.induction.candidate_invariants import ScalarCandidates
from pincers.proving.induction.elements import ElementCandidates
from pincers.proving.induction.evidence import certificate, in_source_terms
from pincers.proving.induction.houdini import Houdini
from pincers.proving.induction.relations import Cutpoint
from pincers.proving.induction.samples import Sampler
from pincers.proving.induction.vocabulary import Vocabulary

_log = logging.getLogger(__name__)


class Effort(NamedTuple):
    """How strong one attempt at induction is, and what it may cost."""

    k: int
    candidates: int
    """At most so many, for all cutpoints together."""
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
_FEWEST_CANDIDATES = 30
_TIMEOUTS_OF_A_SWEEP = 6
_SMALL_GROUP = 4
_TIME_FACTOR_ONCE_PROVING = 3
"""Small groups get this much more time once they have proved a goal."""
_EXPLAINED_GOALS = 20


class Induction(StepwiseProver):
    """The `induction` engine."""

    def __init__(self, context: EngineContext) -> None:
        super().__init__(context)
        self._inlined_blocks = _INLINED_BLOCKS
        self._footprints: dict[Cutpoint, Footprint] = {}
        self._long_loops: set[Cutpoint] = set()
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
                    _log.debug("starts over with new facts from another prover")
                    break
            self.closing_in = False
            if len(self.board.invariants) == known and (left := self.open_blocks()):
                _log.debug("waits for new facts: no induction proves %s", self.lines_of(left))
            while len(self.board.invariants) == known and self.open_blocks():
                yield EngineStatus.WAITING

    def _efforts(self) -> Iterator[None]:
        for effort in EFFORTS:
            if not (goals := self.open_blocks()):
                return
            self.meter.counts.refinements += effort is not EFFORTS[0]
            has_cycles = yield from self._attempt(effort, goals)
            yield from self._in_small_groups(effort)
            if not has_cycles and effort.candidates:
                _log.debug("stops: no loop or recursion needs an invariant")
                return

    def _in_small_groups(self, effort: Effort) -> Iterator[None]:
        """Hard goals are asked a few at a time, and for longer once that has proved some."""
        before = len(self.proved)
        while goals := list(filter(self.is_open, self._postponed)):
            succeeds = len(self.proved) > before
            self.closing_in = succeeds and len(goals) > 2 * _SMALL_GROUP
            seconds = effort.seconds * (_TIME_FACTOR_ONCE_PROVING if succeeds else 1)
            yield from self._attempt(effort._replace(seconds=seconds, group=_SMALL_GROUP), goals)
        self.closing_in = False

    def _attempt(self, effort: Effort, goals: list[int]) -> Generator[None, None, bool]:
        """Gives whether an invariant could matter."""
        self._attempts += 1
        self._postponed = []
        _log.debug("tries %s on %d goals", effort, len(goals))
        abstraction = yield from self._abstract(goals, effort.k)
        if abstraction is None:
            _log.debug("gives up this attempt: the formula is too large")
            return True
        solver = BoundedSolver(
            self.meter, seed=self.seed, cores=bool(effort.candidates), algebra=Algebra()
        )
        houdini = Houdini(abstraction.machine, solver, effort.seconds)
        houdini.hypotheses.update(abstraction.hypotheses)
        if effort.candidates:
            yield from self._propose(abstraction, houdini, effort)
        proposed = len(houdini.alive)
        conditions = {goal: abstraction.reach(goal) for goal in goals}
        while conditions:
            yield from houdini.settle()
            assumed = len(houdini.hypotheses)
            conditions = yield from self._unreached(conditions, houdini, solver, effort)
            if len(houdini.hypotheses) == assumed:
                break
        if proposed:
            _log.debug("%d of %d candidate invariants are inductive", len(houdini.alive), proposed)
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
                _log.debug(
                    "the formula is too large: inlines at most %d blocks", self._inlined_blocks
                )
            else:
                if abstraction.is_valid:
                    return abstraction
            yield
        return None

    def _propose(
        self, abstraction: Abstraction, houdini: Houdini, effort: Effort
    ) -> Iterator[None]:
        relations = abstraction.relations[: effort.candidates // _FEWEST_CANDIDATES]
        if not relations:
            return
        sampler = Sampler(self.program, self.structure, self.seed + self._attempts)
        sampler.collect({each.cutpoint for each in relations}, self.board.tests, effort.sampling)
        if effort.elements:
            sampler.hurry(effort.sampling // 2)
        for relation in relations:
            yield
            vocabulary = Vocabulary(relation, abstraction)
            quantities = {word.name: word.quantity for word in vocabulary.words}
            rows = sampler.rows(relation.cutpoint, list(quantities.values()))
            most = effort.candidates // len(relations)
            candidates = ScalarCandidates(vocabulary, rows, effort.polynomials).candidates(most)
            houdini.propose(relation, candidates, quantities)
            if effort.elements and relation.cutpoint.kind == "loop":
                arrays = ElementCandidates(relation, abstraction, vocabulary)
                if candidates := list(dict.fromkeys(islice(arrays.candidates(), most))):
                    houdini.propose(relation, candidates, arrays.quantities, arrays.indices())

    def _unreached(
        self, conditions: dict[int, Expr], houdini: Houdini, solver: BoundedSolver, effort: Effort
    ) -> Generator[None, None, dict[int, Expr]]:
        """The goals that cannot be met. All others lose their hypotheses."""
        unreached: dict[int, Expr] = {}
        timeouts, next_formula = 0, self.meter.deadline(effort.seconds)
        sweep = Sweep(solver, conditions, houdini.ask, self.is_open, effort.group)
        for answer, goals in sweep.verdicts():
            if answer is Answer.UNSAT:
                unreached.update((goal, conditions[goal]) for goal in goals)
            elif answer is Answer.SAT:
                for goal in goals:
                    houdini.hypotheses.pop(goal, None)
            else:
                timeouts += 1
                _log.debug("the solver has no answer for %s", self.lines_of(goals))
            if effort.group == _SMALL_GROUP:
                starts_over = bool(unreached) and next_formula.passed()
            else:
                starts_over = answer is Answer.UNKNOWN and len(goals) > _SMALL_GROUP
            if starts_over and not (effort.k or effort.candidates):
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
        _log.debug("proves %s by %s", self.lines_of(conditions), method)
        self.proved.update(conditions)
        self.board.report(Claim(tuple(conditions), method, reasons, evidence))
