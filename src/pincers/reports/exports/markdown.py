"""A summary in GitHub's Markdown, for a pull request or a job's page."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from pincers.reports import tally, wording
from pincers.results import GoalResult, Result, Summary
from pincers.store.reader import StoredRun

LISTED = 40
"""Rows of each table, so that the whole fits into a comment."""


def render_markdown(run: StoredRun) -> str:
    return "\n\n".join(_paragraphs(run.result)) + "\n"


def _paragraphs(result: Result) -> Iterator[str]:
    totals = result.summary
    criterion = _prose(wording.criterion_name(result))
    yield f"## Pincers: {wording.percent(totals.coverage)} {criterion} coverage"
    yield (
        f"{wording.percent(totals.decided)} of {wording.count(totals.goals, 'goal')} decided, by "
        f"{wording.count(len(result.tests), 'test')} and the proofs below. With unreachable goals "
        f"counted, coverage is {wording.percent(totals.plain_coverage)}."
        + " **The run was interrupted.**"
        * result.interrupted
    )
    for item in result.contradictions:
        yield f"> **A test contradicted a proof.** {_prose(wording.contradiction_text(item))}"
    files = tally.grouped(tally.in_source_order(result.goals), lambda goal: goal.file)
    rows = [[_code(name), *_counts(tally.totals(goals))] for name, goals in files.items()]
    yield from _table("Files", ["File", "Covered", "Unreachable", "Open", "Coverage"], rows)
    rows = [
        [_code(f"{item.file}:{item.line}"), _prose(wording.finding_text(item)), _code(item.test)]
        for item in result.findings
    ]
    yield from _table("Findings", ["Place", "Kind", "Test"], rows)
    yield from _table("Unreachable", ["Place", "Goal", "Proof"], _goal_rows(result, "unreachable"))
    if totals.unreachable:
        yield _prose(wording.proof_terms(result))
    if note := wording.memory_error_note(result):
        yield f"> **{note}**"
    yield from _table("Open", ["Place", "Goal", "Obstacle"], _goal_rows(result, "open"))
    yield from _table("Stubs", ["Function"], [[_code(stub)] for stub in result.stubs])
    yield from _table("Warnings", ["Warning"], [[_prose(text)] for text in result.warnings])


def _counts(totals: Summary) -> list[str]:
    counts = totals.covered, totals.unreachable, totals.open
    return [*(f"{count:,}" for count in counts), wording.percent(totals.coverage)]


def _goal_rows(result: Result, status: str) -> list[list[str]]:
    def reason(goal: GoalResult) -> str:
        if goal.status == "open":
            return wording.obstacle(goal.obstacle).cause
        return wording.shortened(wording.proof_text(goal.proof), 160)

    return [
        [_code(wording.place(goal)), _code(wording.goal_text(goal)), _prose(reason(goal))]
        for goal in result.goals
        if goal.status == status
    ]


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    if rows:
        yield f"### {title}"
        shown = header, ["---"] * len(header), *rows[:LISTED]
        yield "\n".join(f"| {' | '.join(row)} |" for row in shown)
    if len(rows) > LISTED:
        yield f"And {len(rows) - LISTED:,} more."


def _code(text: str) -> str:
    """For a table's cell, where even a code span must escape its bars."""
    text = wording.printable(text).replace("|", "\\|")
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if "`" in text else ""
    return f"{fence}{padding}{text}{padding}{fence}" if text else ""


def _prose(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|~&#$@]|:(?=//)|(?<=www)\.", r"\\\g<0>", wording.printable(text))
