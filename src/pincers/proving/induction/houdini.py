"""Drops candidates until those that are left imply themselves (Flanagan and Leino's Houdini)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pincers.logic.build import and_, implies, is_false, is_true, not_, or_, substitute
from pincers.logic.solver import Answer
from pincers.program.expr import Expr, Variable, symbol, variables_of
from pincers.proving.encoding.machine import Machine
from pincers.proving.encoding.queries import BoundedSolver
from pincers.proving.induction.relations import Invariant, Moment, Quantity, Relation

_TIMEOUTS_OF_AN_OBLIGATION = 8
_MOST_MINIMISED = 8
_CORE_SECONDS = 0.1


@dataclass(eq=False)
class CandidateInvariant:
    """A condition that may be an invariant of a relation."""

    relation: Relation
    invariant: Invariant
    switch: Expr
    """A symbol under which the candidate is assumed at the relation's uses."""


@dataclass(eq=False)
class _Obligation:
    """A proof obligation: the candidates must hold on the runs under the guard."""

    guard: Expr
    failures: dict[CandidateInvariant, Expr]
    """The condition under which each candidate is false there."""


class Houdini:
    """The candidates that are still believed, and the solver that assumes them."""

    def __init__(self, machine: Machine, solver: BoundedSolver, seconds: float) -> None:
        self._machine = machine
        self._solver = solver
        self._seconds = seconds
        self._obligations: list[_Obligation] = []
        self.alive: dict[CandidateInvariant, None] = {}
        self.hypotheses: dict[int, Expr] = {}
        """Further symbols to assume. The caller answers for them."""

    def propose(
        self,
        relation: Relation,
        conditions: Sequence[Expr],
        words: Mapping[Variable, Quantity],
        indices: Sequence[Expr] = (),
    ) -> None:
        """Conditions on elements are assumed at all `indices`, and shown at the first.

        That is their bound variable, and so showing them there shows them for every index.
        """
        candidates = [
            CandidateInvariant(relation, Invariant(each, words), symbol("on", 1))
            for each in conditions
        ]
        switches = [candidate.switch for candidate in candidates]
        bindings = [{indices[0]: index} for index in indices] or [{}]
        assumed = [
            implies(holds, _all(list(map(implies, switches, there))))
            for holds, moment in relation.uses
            for there in (self._at(moment, conditions, words, each) for each in bindings)
        ]
        if not candidates or not self._solver.admit(*assumed):
            return
        self._solver.add(*assumed)
        self.alive.update(dict.fromkeys(candidates))
        for moment in relation.obligations:
            there = zip(candidates, self._at(moment, conditions, words, bindings[0]), strict=True)
            failures = {candidate: not_(holds) for candidate, holds in there if not is_true(holds)}
            self._obligations.append(_Obligation(moment.now.guard.expr, failures))

    def ask(self, condition: Expr) -> Answer:
        """Whether the condition can hold along with all that is still believed."""
        believed = [*(candidate.switch for candidate in self.alive), *self.hypotheses.values()]
        return self._solver.check(condition, *believed, seconds=self._seconds)

    def needed_for(self, impossible: Expr) -> list[CandidateInvariant]:
        """A few of the invariants that rule the condition out, the simpler ones if possible."""
        needed = self._core(impossible, list(self.alive)) or []
        for candidate in reversed(needed[:_MOST_MINIMISED]):
            if candidate in needed:
                fewer = self._core(impossible, [each for each in needed if each is not candidate])
                needed = needed if fewer is None else fewer
        return needed

    def _core(
        self, impossible: Expr, candidates: list[CandidateInvariant]
    ) -> list[CandidateInvariant] | None:
        believed = [*(candidate.switch for candidate in candidates), *self.hypotheses.values()]
        if is_false(impossible):
            return []
        if self._solver.check(impossible, *believed, seconds=_CORE_SECONDS) is not Answer.UNSAT:
            return None
        core = set(self._solver.core())
        return [candidate for candidate in candidates if candidate.switch in core]

    def settle(self) -> Iterator[None]:
        """Afterwards each obligation has been shown, under just the candidates still alive."""
        before = None
        while len(self.alive) != before:
            before = len(self.alive)
            for obligation in self._obligations:
                yield from self._enforce(obligation)

    def _enforce(self, obligation: _Obligation) -> Iterator[None]:
        groups, timeouts = [list(obligation.failures)], 0
        while groups:
            group = [candidate for candidate in groups.pop() if candidate in self.alive]
            if not group:
                continue
            answer = Answer.UNKNOWN
            if timeouts < _TIMEOUTS_OF_AN_OBLIGATION:
                failure = not_(_all([not_(obligation.failures[candidate]) for candidate in group]))
                answer = self.ask(and_(obligation.guard, failure))
            if answer is Answer.SAT:
                self._drop(
                    [g for g in group if self._solver.value(obligation.failures[g])] or group
                )
                groups.append(group)
            elif answer is Answer.UNKNOWN:
                timeouts += 1
                if half := len(group) // 2:
                    groups += (group[half:], group[:half])
                else:
                    self._drop(group)
            yield

    def _drop(self, candidates: Sequence[CandidateInvariant]) -> None:
        for candidate in candidates:
            del self.alive[candidate]
        self._solver.add(not_(or_(*(candidate.switch for candidate in candidates))))

    def _at(
        self,
        moment: Moment,
        conditions: Sequence[Expr],
        words: Mapping[Variable, Quantity],
        binding: dict[Expr, Expr],
    ) -> list[Expr]:
        index = next(iter(binding.values()), None)
        used = (name for name in variables_of(*conditions) if name in words)
        values = binding | {name: moment.value(words[name], self._machine, index) for name in used}
        return [substitute(condition, values) for condition in conditions]


def _all(conditions: list[Expr]) -> Expr:
    """A balanced conjunction, since the solver copes badly with deep ones."""
    while len(conditions) > 2:
        conditions = [and_(*conditions[at : at + 2]) for at in range(0, len(conditions), 2)]
    return and_(*conditions)
