"""The closing summary of a run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from rich.text import Text

from pincers.reports import terms, wording
from pincers.reports.terminal import STYLES, line
from pincers.results import Finding, GoalResult, Premise, Result
from pincers.store import layout
from pincers.store.reader import StoredRun

LISTED = 15
_LISTED_REASONS = 2
Item = TypeVar("Item")


def summary(result: Result, folder: Path, limit: int | None = LISTED) -> Iterator[Text]:
    """The lists first and the figures last, where the eye lands. `limit` caps each list."""
    verdicts = _unreachable, _premises, _open, _findings
    notes = _preconditions, _stubs, _omissions, _unjudged, _warnings
    for section in (*verdicts, *notes, _contradictions):
        if rows := list(section(result, limit)):
            yield from rows
            yield line()
    yield from _figures(result, folder)


def notices(run: StoredRun) -> Iterator[Text]:
    """For the other commands that print a result."""
    return (line((text, "bold yellow")) for text in terms.notices(run))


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
        places = terms.premise_places(goal.proof.rests_on if goal.proof else ())
        rests = line((f"  rests on {places}" if places else "", "yellow"))
        return _goal_row(goal, wording.proof_text(goal.proof)) + rests

    goals = [goal for goal in result.goals if goal.status == "unreachable"]
    yield from listing("Unreachable", STYLES["unreachable"], goals, row, limit)
    if goals:
        yield line(f"  {terms.proof_terms(result)}")
    if note := wording.memory_error_note(result):
        yield line((f"  {note}", "bold red"))


def _premises(result: Result, _: int | None) -> Iterator[Text]:
    """Never capped: a proof must not be seen without them."""
    proofs = terms.premises(result)

    def row(premise: Premise) -> Text:
        uses = f"  [{wording.count(proofs[premise], 'proof')}]"
        return line(terms.premise_text(premise), (uses, "dim"))

    yield from listing("What proofs rest on", "yellow", list(proofs), row, None)


def _open(result: Result, limit: int | None) -> Iterator[Text]:
    def row(goal: GoalResult) -> Text:
        return _goal_row(goal, wording.obstacle(goal.obstacle).cause)

    goals = [goal for goal in result.goals if goal.status == "open"]
    goals.sort(key=lambda goal: bool(goal.obstacle and goal.obstacle.kind == "not-approached"))
    yield from listing("Open", STYLES["open"], goals, row, limit)
    if advice := terms.whole_program_advice(result):
        yield line(f"  {advice}")
    if any(goal.obstacle and goal.obstacle.kind == "omission" for goal in goals):
        yield line(f"  Proofs are withheld. {wording.OBSTACLES['omission'].advice}")


def _findings(result: Result, limit: int | None) -> Iterator[Text]:
    def row(finding: Finding) -> Text:
        where = (f"{finding.file}:{finding.line}", "bold")
        return line(where, f": {wording.finding_text(finding)}", (f"  [{finding.test}]", "dim"))

    yield from listing("Findings", "red", result.findings, row, limit)


def _preconditions(result: Result, _: int | None) -> Iterator[Text]:
    yield from listing("Preconditions", "", result.preconditions, line, None)


def _omissions(result: Result, limit: int | None) -> Iterator[Text]:
    texts = [terms.omission_text(each) for each in result.omissions if not each.hides_goals]
    yield from listing("Left out", "yellow", texts, line, limit)


def _unjudged(result: Result, limit: int | None) -> Iterator[Text]:
    texts = list(map(terms.omission_text, terms.unjudged(result)))
    yield from listing("Not judged", "red", texts, line, limit)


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
        (terms.qualifier(result), "bold yellow"),
    )
    yield from (line((text, "bold yellow")) for text in terms.limits(result))
    if result.open_world:
        yield line(terms.open_world_text(result, _LISTED_REASONS))
    if result.entry_points != ("main",):
        yield line(f"From:   {wording.shortened(', '.join(result.entry_points), 300)}")
    yield line(f"Tests:  {folder / layout.SUITE}")
    if (folder / layout.UNIT_TESTS).is_dir():
        yield line(f"        {folder / layout.UNIT_TESTS}")
    yield line(f"Report: {folder / layout.REPORT}")
