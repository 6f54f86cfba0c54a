"""The closing summary of a run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from rich.text import Text

from pincers.reports import wording
from pincers.reports.terminal import STYLES, line
from pincers.results import Finding, GoalResult, Result
from pincers.store import layout

LISTED = 15
Item = TypeVar("Item")


def summary(result: Result, folder: Path, limit: int | None = LISTED) -> Iterator[Text]:
    """The lists first and the figures last, where the eye lands. `limit` caps each list."""
    for section in (_unreachable, _open, _findings, _stubs, _warnings, _contradictions):
        if rows := list(section(result, limit)):
            yield from rows
            yield line()
    yield from _figures(result, folder)


def listing(
    title: str, style: str, items: Sequence[Item], row: Callable[[Item], Text], limit: int | None
) -> Iterator[Text]:
    if items:
        yield line((f"{title} ({len(items):,})", f"bold {style}"))
        yield from (line("  ") + row(item) for item in items[:limit])
    if limit is not None and len(items) > limit:
        yield line((f"  and {len(items) - limit:,} more", "dim"))


def _goal_row(goal: GoalResult, reason: str) -> Text:
    where = (wording.place(goal), "bold")
    return line(where, f": {wording.goal_text(goal)}", (f"  [{wording.shortened(reason)}]", "dim"))


def _unreachable(result: Result, limit: int | None) -> Iterator[Text]:
    def row(goal: GoalResult) -> Text:
        return _goal_row(goal, wording.proof_text(goal.proof))

    goals = [goal for goal in result.goals if goal.status == "unreachable"]
    yield from listing("Unreachable", STYLES["unreachable"], goals, row, limit)
    if goals:
        yield line(f"  {wording.proof_terms(result)}")
    if note := wording.memory_error_note(result):
        yield line((f"  {note}", "bold red"))


def _open(result: Result, limit: int | None) -> Iterator[Text]:
    def row(goal: GoalResult) -> Text:
        return _goal_row(goal, wording.obstacle(goal.obstacle).cause)

    goals = [goal for goal in result.goals if goal.status == "open"]
    goals.sort(key=lambda goal: bool(goal.obstacle and goal.obstacle.kind == "not-approached"))
    yield from listing("Open", STYLES["open"], goals, row, limit)


def _findings(result: Result, limit: int | None) -> Iterator[Text]:
    def row(finding: Finding) -> Text:
        where = (f"{finding.file}:{finding.line}", "bold")
        return line(where, f": {wording.finding_text(finding)}", (f"  [{finding.test}]", "dim"))

    yield from listing("Findings", "red", result.findings, row, limit)


def _stubs(result: Result, limit: int | None) -> Iterator[Text]:
    yield from listing("Stubs", "", result.stubs, line, limit)


def _warnings(result: Result, limit: int | None) -> Iterator[Text]:
    yield from listing("Warnings", "yellow", result.warnings, line, limit)


def _contradictions(result: Result, _: int | None) -> Iterator[Text]:
    texts = [wording.contradiction_text(item) for item in result.contradictions]
    yield from listing("A TEST CONTRADICTED A PROOF", "reverse red", texts, line, None)


def _figures(result: Result, folder: Path) -> Iterator[Text]:
    totals = result.summary
    if result.interrupted:
        yield line(("Interrupted. The same command continues from here.", "bold yellow"))
    yield line(
        f"{wording.count(totals.goals, f'{wording.criterion_name(result)} goal')}: ",
        (f"{totals.covered:,} covered", STYLES["covered"]),
        ", ",
        (f"{totals.unreachable:,} unreachable", STYLES["unreachable"]),
        ", ",
        (f"{totals.open:,} open", STYLES["open"] if totals.open else ""),
    )
    yield line(
        (f"Coverage {wording.percent(totals.coverage)}", "bold"),
        f" ({wording.percent(totals.plain_coverage)} of all goals), ",
        (f"decided {wording.percent(totals.decided)}", "bold"),
        f", {wording.count(len(result.tests), 'test')}, {result.seconds:.1f} s",
    )
    if result.entry_points != ("main",):
        yield line(f"From:   {wording.shortened(', '.join(result.entry_points), 300)}")
    yield line(f"Tests:  {folder / layout.SUITE}")
    if (folder / layout.UNIT_TESTS).is_dir():
        yield line(f"        {folder / layout.UNIT_TESTS}")
    yield line(f"Report: {folder / layout.REPORT}")
