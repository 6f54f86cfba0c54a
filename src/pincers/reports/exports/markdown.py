"""A summary in GitHub's Markdown, for a pull request or a job's page."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from pincers.reports import tally, terms, wording
from pincers.results import GoalResult, Result, Summary
from pincers.store.reader import StoredRun

LISTED = 40
"""Rows of each table, so that the whole fits into a comment."""


def render_markdown(run: StoredRun) -> str:
    return "\n\n".join(_paragraphs(run)) + "\n"


def _paragraphs(run: StoredRun) -> Iterator[str]:
    result, totals = run.result, run.result.summary
    criterion = _prose(wording.criterion_name(result))
    qualifier = _prose(terms.qualifier(result, run.changes))
    yield f"## Pincers: {wording.percent(totals.coverage)} {criterion} coverage{qualifier}"
    yield from (f"> **{_prose(notice)}**" for notice in terms.notices(run))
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
    hidden = terms.unjudged_by_file(result)
    rows = [
        [_code(name), *_counts(tally.totals(files.get(name, ()), hidden[name]))]
        for name in sorted({*files, *hidden})
    ]
    yield from _table("Files", ["File", "Covered", "Unreachable", "Open", "Coverage"], rows)
    rows = [
        [_code(f"{item.file}:{item.line}"), _prose(wording.finding_text(item)), _code(item.test)]
        for item in result.findings
    ]
    yield from _table("Findings", ["Place", "Kind", "Test"], rows)
    yield from _table("Unreachable", ["Place", "Goal", "Proof"], _goal_rows(result, "unreachable"))
    if totals.unreachable:
        yield _prose(terms.proof_terms(result))
    rows = [[_prose(terms.premise_text(p)), f"{n:,}"] for p, n in terms.premises(result).items()]
    yield from _table("What proofs rest on", ["Premise", "Proofs"], rows, len(rows))
    if note := wording.memory_error_note(result):
        yield f"> **{note}**"
    yield from _table("Open", ["Place", "Goal", "Obstacle"], _goal_rows(result, "open"))
    if advice := terms.whole_program_advice(result):
        yield _prose(advice)
    if result.open_world:
        yield _prose(terms.open_world_text(result))
    rows = [[_code(text)] for text in result.preconditions]
    yield from _table("Preconditions", ["Precondition"], rows, len(rows))
    rows = [[_prose(terms.omission_text(o))] for o in result.omissions]
    yield from _table("Left out", ["What, and why"], rows)
    yield from _table("Stubs", ["Function"], [[_code(stub)] for stub in result.stubs])
    yield from _table("Warnings", ["Warning"], [[_prose(text)] for text in result.warnings])


def _counts(totals: Summary) -> list[str]:
    counts = totals.covered, totals.unreachable, totals.open
    return [*(f"{count:,}" for count in counts), wording.percent(totals.coverage)]


def _goal_rows(result: Result, status: str) -> list[list[str]]:
    def reason(goal: GoalResult) -> str:
        if goal.status == "open":
            return wording.obstacle(goal.obstacle).cause
        places = terms.premise_places(goal.proof.rests_on if goal.proof else ())
        rests = f"; rests on {places}" if places else ""
        return wording.shortened(wording.proof_text(goal.proof), 160) + rests

    return [
        [_code(wording.place(goal)), _code(wording.goal_text(goal)), _prose(reason(goal))]
        for goal in result.goals
        if goal.status == status
    ]


def _table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], limit: int = LISTED
) -> Iterator[str]:
    if rows:
        yield f"### {title}"
        shown = header, ["---"] * len(header), *rows[:limit]
        yield "\n".join(f"| {' | '.join(row)} |" for row in shown)
    if len(rows) > limit:
        yield f"And {len(rows) - limit:,} more."


def _code(text: str) -> str:
    """For a table's cell, where even a code span must escape its bars."""
    text = wording.printable(text).replace("|", "\\|")
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if "`" in text else ""
    return f"{fence}{padding}{text}{padding}{fence}" if text else ""


def _prose(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|~&#$@]|:(?=//)|(?<=www)\.", r"\\\g<0>", wording.printable(text))
