"""A result as coverage formats count it: they know hits and misses, but no proofs."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, field

from pincers.reports import tally, terms
from pincers.results import Result, Status


@dataclass
class CountedLine:
    hit: bool
    branches: list[bool] = field(default_factory=list)


@dataclass(frozen=True)
class CountedFile:
    name: str
    path: str
    lines: dict[int, CountedLine]

    @property
    def line_hits(self) -> list[bool]:
        return [line.hit for line in self.lines.values()]

    @property
    def branch_hits(self) -> list[bool]:
        return [hit for line in self.lines.values() for hit in line.branches]


def counted_files(result: Result, keep_unreachable: bool) -> Iterator[CountedFile]:
    """What is unreachable is left out, as in Pincers's own coverage, or else counts as missed.

    Code that was not judged counts as one missed branch on its file's first line.
    """
    counted = {"covered", "open", "unreachable"} if keep_unreachable else {"covered", "open"}
    paths = {source.file: source.path for source in result.sources}
    goals = tally.grouped(tally.in_source_order(result.goals), lambda goal: goal.file)
    unjudged = terms.unjudged_by_file(result)
    files = {name: dict[int, Status]() for name in unjudged} | tally.lines_by_file(result)
    for name, statuses in sorted(files.items()):
        lines = {
            number: CountedLine(status == "covered")
            for number, status in statuses.items()
            if status in counted
        }
        for goal in goals.get(name, ()):
            if goal.status in counted and goal.outcome != "reached":
                line = lines.setdefault(goal.line, CountedLine(False))
                line.branches.append(goal.status == "covered")
                line.hit |= goal.status == "covered"
        for _ in range(unjudged[name]):
            lines.setdefault(1, CountedLine(False)).branches.append(False)
        if lines:
            path = paths.get(name) or os.path.abspath(name)
            yield CountedFile(name, path, dict(sorted(lines.items())))
