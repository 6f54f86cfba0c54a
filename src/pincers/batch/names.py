"""The names that a job's goals, tests and certificates have in the batch's result."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import count

from pincers.results import DecisionResult, GoalResult, Result, described_goals
from pincers.store import layout


def as_parts(results: Mapping[str, Result]) -> list[Result]:
    """Two goals then have one id exactly if they are the same goal."""
    shared: dict[Hashable, str] = {}
    taken: set[str] = set()
    parts = []
    for job, result in results.items():
        ids = {}
        for key, goal in described_goals(result):
            if key not in shared:
                shared[key] = _free_id(goal, taken)
                taken.add(shared[key])
            ids[goal.id] = shared[key]
        parts.append(_renamed(job, result, ids))
    return parts


def _free_id(goal: GoalResult, taken: set[str]) -> str:
    if goal.id not in taken:
        return goal.id
    numbered = (f"{goal.file}:{goal.line}:{goal.column}:{goal.outcome}:{n}" for n in count(2))
    return next(name for name in numbered if name not in taken)


def _renamed(job: str, result: Result, ids: Mapping[str, str]) -> Result:
    def test(name: str) -> str:
        return layout.name_in_batch(job, name)

    def certificate(name: str) -> str:
        return f"{layout.JOBS}/{job}/{name}"

    def goal(each: GoalResult) -> GoalResult:
        proof = each.proof
        if proof and proof.certificate:
            proof = replace(proof, certificate=certificate(proof.certificate))
        return replace(each, id=ids[each.id], test=each.test and test(each.test), proof=proof)

    def decision(each: DecisionResult) -> DecisionResult:
        return replace(
            each,
            conditions=tuple(replace(c, goal=ids.get(c.goal or "")) for c in each.conditions),
            vectors=tuple(replace(v, test=v.test and test(v.test)) for v in each.vectors),
        )

    file = result.sources[0].file
    return replace(
        result,
        entry_points=tuple(f"{file}:{n}" if n == "main" else n for n in result.entry_points),
        goals=tuple(map(goal, result.goals)),
        certificates=tuple(map(certificate, result.certificates)),
        decisions=tuple(map(decision, result.decisions)),
        tests=tuple(map(test, result.tests)),
        error_tests=tuple(map(test, result.error_tests)),
        findings=tuple(replace(each, test=test(each.test)) for each in result.findings),
        contradictions=tuple(replace(each, test=test(each.test)) for each in result.contradictions),
    )
