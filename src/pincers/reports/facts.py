"""What there is to say about one goal, in the page and in `explain` alike."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

from pincers.reports import terms, wording
from pincers.reports.truth_table import Rows, condition_name, legend, truth_table
from pincers.results import DecisionResult, GoalResult, Premise, Proof, Result, Scope


class Fact(NamedTuple):
    label: str
    text: str
    style: str = "prose"
    """`prose`, `code`, `caution`, `warning`, `table`, or `test` for a name that inputs follow."""
    rows: Rows = ()


class Facts:
    """The facts about the goals of one result."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._terms = [Fact("Assumptions", terms.assumptions_text(result))]
        if note := wording.memory_error_note(result):
            self._terms.append(Fact("Caution", note, "warning"))
        self._decisions = {
            condition.goal: (decision, index)
            for decision in result.decisions
            for index, condition in enumerate(decision.conditions)
        }

    def key(self, goal: GoalResult) -> object:
        """Goals with equal keys have the same facts."""
        if goal.id in self._decisions:
            return goal.id
        return goal.status, goal.test, goal.proof, goal.obstacle, goal.engine, goal.seconds

    def of(self, goal: GoalResult) -> Iterator[Fact]:
        tests = [goal.test]
        if goal.id in self._decisions:
            decision, index = self._decisions[goal.id]
            yield from _decision(decision, index, goal)
            pair = decision.conditions[index].pair
            tests = [each.test for row, each in enumerate(decision.vectors) if row in pair] or tests
        yield from (Fact("Test", test, "test") for test in dict.fromkeys(tests) if test)
        if goal.proof:
            yield Fact("Proof", goal.proof.method)
            if goal.proof.invariant:
                yield Fact("Invariant", goal.proof.invariant, "code")
            if goal.proof.certificate:
                yield Fact("Certificate", goal.proof.certificate, "code")
        if goal.status == "unreachable":
            proof = goal.proof or Proof("", "")
            yield from self.of_proof(proof.scope, proof.rests_on)
        if goal.status == "open":
            explanation = wording.obstacle(goal.obstacle)
            yield Fact("Obstacle", explanation.cause)
            if explanation.advice:
                yield Fact("Advice", explanation.advice)
            if goal.obstacle and goal.obstacle.kind == "open-world":
                yield from (Fact("Open world", reason) for reason in self._result.open_world)
        elif engine := goal.engine or (goal.proof and goal.proof.engine):
            when = "" if goal.seconds is None else f", after {goal.seconds:.1f} s"
            yield Fact("Decided by", engine + when)

    def of_proof(self, scope: Scope | None, premises: Collection[Premise]) -> Iterator[Fact]:
        """How far it reaches, and what it takes for granted."""
        yield Fact("Scope", terms.scope_text(self._result, scope, premises))
        yield from (Fact("Rests on", terms.premise_text(each), "caution") for each in premises)
        yield from self._terms


def _decision(decision: DecisionResult, index: int, goal: GoalResult) -> Iterator[Fact]:
    yield Fact("Decision", f"{decision.text}\n{legend(decision)}", "code")
    if decision.vectors:
        yield Fact("Truth table", "", "table", truth_table(decision))
    rows = " and ".join(str(row + 1) for row in decision.conditions[index].pair)
    subject = {
        "covered": f"Rows {rows} show",
        "unreachable": "No two runs can show",
        "open": "No two tests show yet",
    }[goal.status]
    yield Fact("Pair", f"{subject} that {condition_name(index)} alone changes the outcome.")
