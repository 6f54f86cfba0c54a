"""The claims of a batch, which follow from those of its jobs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping

from pincers.program.goals import independence_pairs
from pincers.results import DecisionResult, GoalResult, Result, Status, described_goals
from pincers.store import layout
from pincers.store.reader import StoredRun
from pincers.store.verification import CONFIRMED, Check, Verification
from pincers.verification.batch_terms import overstated, plan_again
from pincers.verification.claims import line_name, vector_name

_WORST_LAST = ("confirmed", "unchecked", "rejected")
_UNSUPPORTED = Check("rejected", "it does not follow from the results of the jobs")
_UNACCOUNTED = Check("rejected", "the result's jobs differ from those that its sources call for")
_VALUES = {"T": True, "F": False}

_Verdicts = list[tuple[Status, Check | None]]


def verify_batch(run: StoredRun, jobs: Mapping[str, tuple[Result, Verification]]) -> Verification:
    results = {name: result for name, (result, _) in jobs.items()}
    plan = plan_again(run, results)
    statuses = _verify_statuses(run.result, jobs)
    goals, others = dict(statuses.goals), dict(statuses.others)
    for name, check in overstated(run.result, results.values(), plan):
        (goals if name in goals else others)[name] = check
    return Verification(goals, others | {f"job {name}": _UNACCOUNTED for name in plan.unaccounted})


def _verify_statuses(
    result: Result, jobs: Mapping[str, tuple[Result, Verification]]
) -> Verification:
    by_goal: defaultdict[Hashable, _Verdicts] = defaultdict(list)
    by_part: defaultdict[str, set[Status]] = defaultdict(set)
    in_tables: set[Hashable] = set()
    others: dict[str, Check] = {}
    for name, (part, verification) in jobs.items():
        others |= {f"{name}: {what}": check for what, check in verification.others.items()}
        paired = {each.goal for t in part.decisions if t.vectors for each in t.conditions}
        for key, goal in described_goals(part):
            if goal.id in paired:
                in_tables.add(key)
            by_goal[key].append((goal.status, verification.goals.get(goal.id)))
        for what, status in _parts(part):
            by_part[what].add(status)
    for what, status in _parts(result):
        follows = by_part[what] == {status} if status == "unreachable" else status in by_part[what]
        if status != "open" and not follows:
            others[what] = _UNSUPPORTED
    results = [part for part, _ in jobs.values()]
    if not _has_the_terms_of(result, results):
        others[layout.RESULT] = _UNSUPPORTED
    of_vectors = _worst([CONFIRMED, *others.values()])
    by_pairs = dict(_statuses_by_pairs(result, results))
    goals = {}
    for key, goal in described_goals(result):
        if goal.status == "open":
            continue
        if goal.id in by_pairs:
            goals[goal.id] = of_vectors if by_pairs[goal.id] == goal.status else _UNSUPPORTED
        elif goal.status == "unreachable" and key in in_tables and len(by_goal[key]) > 1:
            goals[goal.id] = _UNSUPPORTED  # no job has a pair, but two together may
        else:
            goals[goal.id] = _of_goal(goal, by_goal[key])
    return Verification(goals, others)


def _of_goal(goal: GoalResult, jobs: _Verdicts) -> Check:
    checks = [check for status, check in jobs if check and status == goal.status]
    if goal.status == "unreachable":
        return _worst(checks) if checks and len(checks) == len(jobs) else _UNSUPPORTED
    return min(checks, key=_badness, default=_UNSUPPORTED)


def _has_the_terms_of(result: Result, jobs: list[Result]) -> bool:
    entries = {
        f"{job.sources[0].file}:{name}" if name == "main" and job.sources else name
        for job in jobs
        for name in job.entry_points
    }
    assumed = {name for job in jobs for name in job.assumptions}
    stated = {*result.preconditions, *result.filters, *result.omissions}
    # A file that the jobs left out is listed only as a job, if its own job has failed.
    as_jobs = {("file", each.file) for each in result.omissions if each.kind == "job"}
    omitted = (each for job in jobs for each in job.omissions)
    keeps_all = all(stated >= {*job.preconditions, *job.filters} for job in jobs) and all(
        each in stated or (each.kind, each.file) in as_jobs for each in omitted
    )
    return keeps_all and entries == set(result.entry_points) and assumed == set(result.assumptions)


def _statuses_by_pairs(result: Result, jobs: list[Result]) -> Iterator[tuple[str, Status]]:
    """An MC/DC pair may take its vectors from two jobs."""
    shapes = {_shape(table) for job in jobs for table in job.decisions if table.vectors}
    for table in (table for table in result.decisions if _shape(table) in shapes):
        rows = [([*map(_VALUES.get, row.values)], row.outcome) for row in table.vectors]
        if any(len(values) != len(table.conditions) for values, _ in rows):
            continue
        for index, condition in enumerate(table.conditions):
            pairs = [
                {table.vectors[at].status for at in p} for p in independence_pairs(rows, index)
            ]
            if condition.goal and {"covered"} in pairs:
                yield condition.goal, "covered"
            elif condition.goal:
                is_ruled_out = all("unreachable" in pair for pair in pairs)
                yield condition.goal, "unreachable" if is_ruled_out else "open"


def _shape(table: DecisionResult) -> Hashable:
    rows = tuple((row.values, row.outcome) for row in table.vectors)
    return table.file, table.line, table.column, rows


def _parts(result: Result) -> Iterator[tuple[str, Status]]:
    yield from ((line_name(line), line.status) for line in result.lines)
    seen: Counter[str] = Counter()
    for table in result.decisions:
        for row in table.vectors:
            seen[name := vector_name(table, row)] += 1
            yield name if seen[name] == 1 else f"{name} ({seen[name]})", row.status


def _badness(check: Check) -> int:
    return _WORST_LAST.index(check.outcome)


def _worst(checks: Iterable[Check]) -> Check:
    return max(checks, key=_badness)
