"""How far the proofs of a batch reach and what they rest on, held against its plan and its jobs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pincers.frontend.project.sources import display_name
from pincers.recompile import SourceChanged, as_in_run
from pincers.results import Premise, Result, Scope, described_goals
from pincers.store.reader import StoredRun
from pincers.store.verification import Check
from pincers.verification.claims import line_name, vector_name

if TYPE_CHECKING:
    from pincers.batch.unproved_lines import Line, ProofGap

_OVERSTATED = Check("rejected", "a job proves it only in a narrower scope, or from more premises")


@dataclass(frozen=True)
class Plan:
    """What the sources say of a batch's jobs when they are split again."""

    gaps: Mapping[Line, ProofGap] = field(default_factory=dict)
    unaccounted: Collection[str] = ()
    """The jobs that gave no result and are no omission, or that have a result and no place."""


def plan_again(run: StoredRun, jobs: Mapping[str, Result]) -> Plan:
    """Like the front end, the choice of jobs and the reading of their symbols are trusted."""
    # The package of batches loads the engines, which the check of a single program does without.
    from pincers.batch.plan import plan_jobs
    from pincers.batch.unproved_lines import unproved_lines

    try:
        with as_in_run(run) as (options, scratch):
            planned = plan_jobs(options, scratch)
            files = {job.name: display_name(job.sources[0].path) for job in planned}
    except SourceChanged:
        return Plan()  # every claim of every job is rejected already
    omitted = {
        each.file for each in run.result.omissions if each.kind == "job" and each.hides_goals
    }
    lost = [name for name, file in files.items() if name not in jobs and file not in omitted]
    if strays := [name for name in jobs if name not in files]:
        return Plan(unaccounted=strays)
    return Plan(unproved_lines(planned, jobs), lost)


@dataclass(frozen=True)
class _Proved:
    """A goal, a line or a vector that is called unreachable."""

    key: Hashable
    """What it shares with the same one in another job."""
    name: str
    line: Line
    scope: Scope | None
    premises: Collection[Premise] = ()


def overstated(result: Result, jobs: Collection[Result], plan: Plan) -> Iterator[tuple[str, Check]]:
    """By the id of a goal, or by the name of a line or a vector."""
    of_jobs = defaultdict(list)
    for each in (each for job in jobs for each in _proved(job)):
        of_jobs[each.key].append(each)
    for claim in _proved(result):
        parts = of_jobs[claim.key]
        is_wider = claim.scope == "function" and any(part.scope != "function" for part in parts)
        if is_wider or any(each not in claim.premises for part in parts for each in part.premises):
            yield claim.name, _OVERSTATED
        elif (gap := plan.gaps.get(claim.line)) and gap.withdraws(claim.scope):
            yield claim.name, Check("rejected", gap.obstacle.detail)


def _proved(result: Result) -> Iterator[_Proved]:
    for key, goal in described_goals(result):
        if goal.status == "unreachable":
            terms = (goal.proof.scope, goal.proof.rests_on) if goal.proof else (None, ())
            yield _Proved(key, goal.id, (goal.file, goal.line), *terms)
    for line in result.lines:
        if line.status == "unreachable":
            yield _Proved(
                line_name(line),
                line_name(line),
                (line.file, line.line),
                line.scope,
                line.rests_on or (),
            )
    seen: Counter[str] = Counter()
    for table in result.decisions:
        for row in table.vectors:
            seen[name := vector_name(table, row)] += 1
            if row.status == "unreachable":
                yield _Proved(
                    (name, seen[name]),
                    name,
                    (table.file, table.line),
                    row.scope,
                    row.rests_on or (),
                )
