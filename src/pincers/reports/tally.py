"""A result's goals and lines, grouped as reports show them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from pincers.results import GoalResult, Result, Status, Summary

Key = TypeVar("Key", bound=Hashable)


def grouped(
    goals: Iterable[GoalResult], key: Callable[[GoalResult], Key]
) -> dict[Key, list[GoalResult]]:
    groups = defaultdict(list)
    for goal in goals:
        groups[key(goal)].append(goal)
    return dict(groups)


def totals(goals: Iterable[GoalResult], unjudged: int = 0) -> Summary:
    """As in `Result.summary`, each part that was not judged counts as one open goal."""
    counts = Counter(goal.status for goal in goals)
    counts["open"] += unjudged
    return Summary(counts.total(), counts["covered"], counts["unreachable"], counts["open"])


def in_source_order(goals: Iterable[GoalResult]) -> list[GoalResult]:
    return sorted(goals, key=lambda goal: (goal.file, goal.line, goal.column))


def lines_by_file(result: Result) -> dict[str, dict[int, Status]]:
    """Every file that has a listed line or a goal, with its lines in order."""
    files: dict[str, dict[int, Status]] = {goal.file: {} for goal in result.goals}
    for line in sorted(result.lines, key=lambda line: line.line):
        files.setdefault(line.file, {})[line.line] = line.status
    return dict(sorted(files.items()))
