"""A result's claims, held against what the user's build did."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from pincers.replay.gcov import Counts, Line
from pincers.reports import tally, wording
from pincers.results import Result, Summary


@dataclass(frozen=True, order=True)
class Mismatch:
    file: str
    line: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.text}"


def refuted(result: Result, sure: Counts) -> Iterator[Mismatch]:
    """What is called unreachable, and was executed."""
    for row in result.lines:
        if row.status == "unreachable" and sure.executed.get((row.file, row.line)):
            yield Mismatch(row.file, row.line, "called unreachable, but it ran")
    for line, totals, taken in _comparable_branches(result, sure):
        if taken > totals.goals - totals.unreachable:
            text = f"{totals.unreachable} of {totals.goals} outcomes called unreachable"
            yield Mismatch(*line, f"{text}, but {taken} were taken")


def unconfirmed(result: Result, seen: Counts, test: str | None) -> Iterator[Mismatch]:
    """What is called covered, by the whole suite or by one test, and was not executed."""
    goals = [goal for goal in result.goals if goal.test and test in (None, goal.test)]
    missed = {
        (goal.file, goal.line): goal
        for goal in goals
        if seen.executed.get((goal.file, goal.line)) is False and goal.outcome != "default"
    }
    for line, goal in missed.items():
        yield Mismatch(
            *line, f"{goal.test} should cover `{wording.goal_text(goal)}`, but the line did not run"
        )
    for line, totals, taken in _comparable_branches(result, seen):
        if test is None and taken < totals.covered and line not in missed:
            text = f"{totals.covered} of {totals.goals} outcomes called covered"
            yield Mismatch(*line, f"{text}, but {taken} taken")


def _comparable_branches(result: Result, counts: Counts) -> Iterator[tuple[Line, Summary, int]]:
    """gcov's branches have no columns and no names, so they can be compared only by number.

    That holds where a line has as many as it has goals, and no condition is on a line next to it:
    compilers differ on which line of a long condition a branch belongs to.
    """
    outcomes = (goal for goal in result.goals if goal.outcome in ("true", "false"))
    lines = tally.grouped(outcomes, lambda goal: (goal.file, goal.line))
    for (file, number), goals in lines.items():
        agreed = all(
            len(counts.branches.get((file, near), ())) == len(lines.get((file, near), ()))
            for near in range(number - 1, number + 2)
        )
        if agreed and all(goal.end_line == number for goal in goals):
            yield (file, number), tally.totals(goals), sum(counts.branches[file, number].values())
