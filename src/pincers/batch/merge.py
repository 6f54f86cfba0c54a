"""One result from many. A goal is unreachable only if it is so from every entry point."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import TypeVar

from pincers.batch.names import as_parts
from pincers.batch.unproved_lines import Line, ProofGap
from pincers.program.goals import independence_pairs
from pincers.results import (
    OBSTACLES,
    DecisionResult,
    EngineStatistics,
    GoalResult,
    LineResult,
    Obstacle,
    Result,
    Scope,
    VectorResult,
)

T = TypeVar("T")
_Rated = TypeVar("_Rated", GoalResult, LineResult, VectorResult)
_Scoped = TypeVar("_Scoped", LineResult, VectorResult)
_RANK = {"covered": 0, "open": 1, "unreachable": 2}
_VALUES = {"T": True, "F": False, "-": None}


def merged(results: Mapping[str, Result], unproved: Mapping[Line, ProofGap]) -> Result:
    """On the `unproved` lines a proof stands only if its scope is wide enough."""
    parts = as_parts(results)

    def gathered(select: Callable[[Result], Iterable[T]]) -> tuple[T, ...]:
        return tuple(dict.fromkeys(item for part in parts for item in select(part)))

    by_goal = _grouped((g for part in parts for g in part.goals), lambda g: g.id)
    by_line = _grouped(gathered(lambda part: part.lines), lambda line: (line.file, line.line))
    by_place = _grouped(gathered(lambda part: part.findings), lambda f: (f.kind, f.file, f.line))
    by_file = _grouped(gathered(lambda part: part.sources), lambda source: source.file)
    decisions = tuple(_decisions(parts))
    goals = sorted(
        map(_most_telling, by_goal), key=lambda goal: (goal.file, goal.line, goal.column)
    )
    lines = sorted(map(_with_weakest_scope, by_line), key=lambda line: (line.file, line.line))
    return replace(
        parts[0],
        entry_points=gathered(lambda part: part.entry_points),
        sources=tuple(group[0] for group in by_file),
        goals=tuple(_unproved(each, unproved) for each in _with_pairs(goals, decisions)),
        lines=tuple(_unproved(each, unproved) for each in lines),
        decisions=tuple(_with_unproved_vectors(each, unproved) for each in decisions),
        certificates=gathered(lambda part: part.certificates),
        tests=gathered(lambda part: part.tests),
        error_tests=gathered(lambda part: part.error_tests),
        findings=tuple(group[0] for group in by_place),
        contradictions=gathered(lambda part: part.contradictions),
        stubs=gathered(lambda part: part.stubs),
        warnings=gathered(lambda part: part.warnings),
        reproofs=(),  # each job's are checked in its own folder
        jobs=tuple(results),
        preconditions=gathered(lambda part: part.preconditions),
        filters=gathered(lambda part: part.filters),
        omissions=gathered(lambda part: part.omissions),
        open_world=gathered(lambda part: part.open_world),
    )


def merged_statistics(
    turns: Iterable[Mapping[str, EngineStatistics]], goals: Iterable[GoalResult]
) -> dict[str, EngineStatistics]:
    """The work of every turn of every job. A goal that jobs share counts once."""
    totals: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for turn in turns:
        for engine, work in turn.items():
            totals[engine].update(asdict(work))
    decided = Counter(goal.engine for goal in goals)
    return {
        engine: replace(
            EngineStatistics(**total),
            seconds=round(total["seconds"], 2),
            goals_decided=decided[engine],
        )
        for engine, total in totals.items()
    }


def _grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> Iterable[list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups.values()


def _weakest(verdicts: Iterable[_Rated]) -> _Rated:
    return min(verdicts, key=lambda verdict: _RANK[verdict.status])


def _most_telling(verdicts: list[GoalResult]) -> GoalResult:
    def rank(goal: GoalResult) -> int:
        return -OBSTACLES.index(goal.obstacle.kind) if goal.obstacle else 0

    goal = _weakest(sorted(verdicts, key=rank))
    if goal.proof is None:
        return goal
    proofs = [each.proof for each in verdicts if each.proof]
    scope = _weakest_scope(proof.scope for proof in proofs)
    shown = next(each for each in verdicts if each.proof and each.proof.scope == scope)
    premises = tuple(sorted({premise for proof in proofs for premise in proof.rests_on}))
    return replace(shown, proof=replace(shown.proof or goal.proof, rests_on=premises))


def _weakest_scope(scopes: Iterable[Scope | None]) -> Scope:
    return "function" if set(scopes) == {"function"} else "callers"


def _with_weakest_scope(verdicts: Sequence[_Scoped]) -> _Scoped:
    verdict = _weakest(verdicts)
    if verdict.status != "unreachable":
        return verdict
    premises = tuple(sorted({premise for each in verdicts for premise in each.rests_on or ()}))
    scope = _weakest_scope(each.scope for each in verdicts)
    return replace(verdict, scope=scope, rests_on=premises or None)


def _decisions(parts: Iterable[Result]) -> Iterator[DecisionResult]:
    groups = defaultdict(list)
    for part in parts:
        repeats: Counter[Hashable] = Counter()
        for each in part.decisions:
            place = each.file, each.line, each.column, tuple(v.values for v in each.vectors)
            repeats[place] += 1
            groups[place, repeats[place]].append(each)
    for group in groups.values():
        rows = zip(*(each.vectors for each in group), strict=True)
        vectors = tuple(map(_with_weakest_scope, rows))
        decision = replace(group[0], vectors=vectors)
        conditions = (
            replace(condition, pair=next(_pairs(decision, index, ("covered",)), ()))
            for index, condition in enumerate(decision.conditions)
        )
        yield replace(decision, conditions=tuple(conditions))


def _pairs(
    decision: DecisionResult, condition: int, statuses: tuple[str, ...]
) -> Iterator[tuple[int, ...]]:
    rows = [([_VALUES[each] for each in row.values], row.outcome) for row in decision.vectors]
    for pair in independence_pairs(rows, condition):
        if all(decision.vectors[index].status in statuses for index in pair):
            yield pair


def _with_pairs(goals: list[GoalResult], decisions: Iterable[DecisionResult]) -> list[GoalResult]:
    """An MC/DC pair may take one run from each of two jobs."""
    places = {goal.id: index for index, goal in enumerate(goals)}
    for decision in decisions:
        for index, condition in enumerate(decision.conditions):
            if (place := places.get(condition.goal or "")) is None:
                continue
            goal = goals[place]
            if condition.pair and goal.status != "covered":
                test = decision.vectors[condition.pair[0]].test
                goals[place] = replace(_opened(goal, None), status="covered", test=test)
            elif goal.status == "unreachable" and any(_pairs(decision, index, ("covered", "open"))):
                goals[place] = _opened(goal, Obstacle("not-solved"))
    return goals


def _opened(goal: GoalResult, obstacle: Obstacle | None) -> GoalResult:
    return replace(goal, status="open", proof=None, obstacle=obstacle, engine=None, seconds=None)


_Placed = TypeVar("_Placed", GoalResult, LineResult)


def _unproved(verdict: _Placed, unproved: Mapping[Line, ProofGap]) -> _Placed:
    gap = unproved.get((verdict.file, verdict.line))
    if verdict.status != "unreachable" or gap is None:
        return verdict
    if isinstance(verdict, GoalResult):
        scope = verdict.proof.scope if verdict.proof else None
        return _opened(verdict, gap.obstacle) if gap.withdraws(scope) else verdict
    if gap.withdraws(verdict.scope):
        return replace(verdict, status="open", scope=None)
    return verdict


def _with_unproved_vectors(
    table: DecisionResult, unproved: Mapping[Line, ProofGap]
) -> DecisionResult:
    if (gap := unproved.get((table.file, table.line))) is None:
        return table
    vectors = (
        replace(row, status="open", scope=None)
        if row.status == "unreachable" and gap.withdraws(row.scope)
        else row
        for row in table.vectors
    )
    return replace(table, vectors=tuple(vectors))
