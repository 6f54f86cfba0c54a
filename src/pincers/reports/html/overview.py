"""The rows of the page's overview."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pincers.reports import tally, wording
from pincers.results import GoalResult
from pincers.store.reader import StoredRun

LISTED = 8
"""Goals named in each list. The keys and the source view lead to the others."""


class Link(NamedTuple):
    number: int
    goal: GoalResult


@dataclass(frozen=True)
class GoalGroup:
    title: str
    advice: str
    size: int
    links: list[Link]


class Overview:
    """Links name goals and files by their places in `goals` and `file_numbers`."""

    def __init__(self, run: StoredRun) -> None:
        result = run.result
        self.goals = tally.in_source_order(result.goals)
        self.totals = result.summary
        self.listed = tally.totals(result.goals)
        """Without the open goals that stand for code which was not judged."""
        names = {*tally.lines_by_file(result), *(finding.file for finding in result.findings)}
        self.file_numbers = {name: number for number, name in enumerate(sorted(names))}
        compiled = [source.file for source in result.sources if source.flags is not None]
        first, *others = compiled or sorted(names) or ["Result"]
        self.title = first + (f" and {wording.count(len(others), 'more file')}" if others else "")

    def goal_groups(self, status: str) -> Iterator[GoalGroup]:
        """Open goals by obstacle, those that wait for others last; unreachable ones by engine."""
        groups: dict[str, list[Link]] = {}
        for number, goal in enumerate(self.goals):
            if goal.status == status:
                key = (
                    goal.proof.engine if goal.proof else (goal.obstacle or wording.NO_OBSTACLE).kind
                )
                groups.setdefault(key, []).append(Link(number, goal))
        for key in sorted(groups, key=lambda key: key == "not-approached"):
            known = wording.OBSTACLES.get(key, wording.Explanation(key, ""))
            title = known.cause if status == "open" else f"proved by {key}"
            yield GoalGroup(title, known.advice, len(groups[key]), groups[key][:LISTED])
