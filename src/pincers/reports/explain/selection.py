"""The goals that the user asks about."""

from __future__ import annotations

import os
from dataclasses import dataclass

from pincers.errors import UsageError
from pincers.reports import tally
from pincers.reports.source import SourceText
from pincers.results import GoalResult
from pincers.store.reader import StoredRun


@dataclass(frozen=True)
class Place:
    file: str
    line: int
    goals: list[GoalResult]


def select(run: StoredRun, target: str) -> list[Place]:
    """`target` is FILE:LINE, FILE:LINE:COLUMN as the summary prints it, or a function's name."""
    name, numbers = target, list[int]()
    while len(numbers) < 2 and (last := name.rpartition(":")[2]).isdecimal() and ":" in name:
        name, numbers = name[: -len(last) - 1], [int(last[:12]), *numbers]
    if not numbers:
        return _function(run, target)
    file, line = _file(run, name), numbers[0]
    length = len(SourceText(run.sources[file]).lines)
    if not 1 <= line <= length:
        raise UsageError(f"{file} has no line {line}: its last line is {length}.")
    goals = [goal for goal in run.result.goals if (goal.file, goal.line) == (file, line)]
    at_column = [goal for goal in goals if [goal.column] == numbers[1:]]
    return [Place(file, line, at_column or tally.in_source_order(goals))]


def _function(run: StoredRun, name: str) -> list[Place]:
    goals = tally.in_source_order(goal for goal in run.result.goals if goal.function == name)
    if not goals:
        raise UsageError(f"{name!r} is neither FILE:LINE nor a function that has goals.")
    lines = tally.grouped(goals, lambda goal: (goal.file, goal.line))
    return [Place(file, line, members) for (file, line), members in lines.items()]


def _file(run: StoredRun, name: str) -> str:
    if name in run.sources:
        return name
    paths = {source.file: source.path for source in run.result.sources}
    ending = "/" + os.path.normpath(name)
    matches = [file for file in run.sources if paths.get(file) == os.path.abspath(name)]
    matches = matches or [file for file in run.sources if f"/{file}".endswith(ending)]
    if len(matches) == 1:
        return matches[0]
    problem = "could be several files" if matches else "is not in the result"
    raise UsageError(
        f"{name} {problem}. Name one of: {', '.join((matches or [*run.sources])[:10])}"
    )
