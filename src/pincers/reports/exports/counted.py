"""A result as coverage formats count it: they know hits and misses, but no proofs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from pincers.reports import tally
from pincers.results import Result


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
    """What is unreachable is left out, as in Pincers's own coverage, or else counts as missed."""
    counted = {"covered", "open", "unreachable"} if keep_unreachable else {"covered", "open"}
    paths = {source.file: source.path for source in result.sources}
    goals = tally.grouped(tally.in_source_order(result.goals), lambda goal: goal.file)
    for name, statuses in tally.lines_by_file(result).items():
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
        if lines:
            yield CountedFile(name, paths.get(name, name), dict(sorted(lines.items())))
