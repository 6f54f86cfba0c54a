"""What there is to say about one goal, in the page and in `explain` alike."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from pincers.reports import wording
from pincers.results import GoalResult, Result


class Fact(NamedTuple):
    label: str
    text: str
    style: str = "prose"
    """`prose`, `code`, `warning`, or `test` for a test's name, after which its inputs belong."""


class Facts:
    def __init__(self, result: Result) -> None:
        self._terms = [Fact("Assumptions", wording.proof_terms(result))]
        if note := wording.memory_error_note(result):
            self._terms.append(Fact("Caution", note, "warning"))

    def of(self, goal: GoalResult) -> Iterator[Fact]:
        if goal.test:
            yield Fact("Test", goal.test, "test")
        if goal.proof:
            yield Fact("Proof", goal.proof.method)
            if goal.proof.invariant:
                yield Fact("Invariant", goal.proof.invariant, "code")
            if goal.proof.certificate:
                yield Fact("Certificate", goal.proof.certificate, "code")
        if goal.status == "unreachable":
            yield from self._terms
        if goal.status == "open":
            explanation = wording.obstacle(goal.obstacle)
            yield Fact("Obstacle", explanation.cause)
            if explanation.advice:
                yield Fact("Advice", explanation.advice)
        elif engine := goal.engine or (goal.proof and goal.proof.engine):
            when = "" if goal.seconds is None else f", after {goal.seconds:.1f} s"
            yield Fact("Decided by", engine + when)
