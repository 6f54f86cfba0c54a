"""The claims of a batch, which follow from those of its jobs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping

from pincers.results import GoalResult, Result
from pincers.store.verification import CONFIRMED, Check, Verification

_WORST_LAST = ("confirmed", "unchecked", "rejected")
_UNSUPPORTED = Check("rejected", "it does not follow from the results of the jobs")


def verify_batch(result: Result, jobs: Mapping[str, tuple[Result, Verification]]) -> Verification:
    by_goal: defaultdict[Hashable, list[tuple[str, Check | None]]] = defaultdict(list)
    by_part: defaultdict[Hashable, set[str]] = defaultdict(set)
    others = {}
    for name, (part, verification) in jobs.items():
        others |= {f"{name}: {what}": check for what, check in verification.others.items()}
        for goal in part.goals:
            by_goal[goal.id, goal.condition].append((goal.status, verification.goals.get(goal.id)))
        for what, status in _parts(part):
            by_part[what].add(status)
    for what, status in _parts(result):
        follows = by_part[what] == {status} if status == "unreachable" else status in by_part[what]
        if status != "open" and not follows:
            others[str(what)] = _UNSUPPORTED
    conditions = (each for decision in result.decisions for each in decision.conditions)
    paired = {condition.goal for condition in conditions if condition.pair}
    rest = _worst([CONFIRMED, *others.values()])
    goals = {
        goal.id: _of_goal(
            goal, by_goal[goal.id, goal.condition], rest if goal.id in paired else None
        )
        for goal in result.goals
        if goal.status != "open"
    }
    return Verification(goals, others)


def _of_goal(goal: GoalResult, jobs: list[tuple[str, Check | None]], pair: Check | None) -> Check:
    """An MC/DC pair may take its vectors from two jobs, and then holds if all vectors do."""
    checks = [check for status, check in jobs if check and status == goal.status]
    if goal.status == "unreachable":
        return _worst(checks) if checks and len(checks) == len(jobs) else _UNSUPPORTED
    return min(checks, key=_badness, default=pair or _UNSUPPORTED)


def _parts(result: Result) -> Iterator[tuple[str, str]]:
    for line in result.lines:
        yield f"line {line.file}:{line.line}", line.status
    for table in result.decisions:
        for row in table.vectors:
            yield f"vector {row.values} at {table.file}:{table.line}:{table.column}", row.status


def _badness(check: Check) -> int:
    return _WORST_LAST.index(check.outcome)


def _worst(checks: Iterable[Check]) -> Check:
    return max(checks, key=_badness)
