"""For an auditor: why each goal that no test covers is not covered, as a page or as a table."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from pincers.reports import terms, wording
from pincers.reports.justification.rows import Justification, Row
from pincers.reports.templating import render_page
from pincers.results import Proof
from pincers.store.reader import StoredRun

_COLUMNS = (
    *("goal", "file", "line", "column", "function", "condition", "outcome", "source", "status"),
    *("engine", "method", "invariant", "certificate", "verify", "verify_detail"),
    *("obstacle", "user_reason", "assumptions", "entry_points", "bits", "source_sha256"),
    *(
        "scope",
        "rests_on",
        "preconditions",
        "filters",
        "omissions",
        "open_world",
        "changed_sources",
    ),
)
_LONGEST_SOURCE = 500


def render_justification(run: StoredRun, config: Path | None) -> str:
    report = Justification(run, config)
    return render_page(
        __name__, ".", report=report, run=run, result=run.result, longest_source=_LONGEST_SOURCE
    )


def render_justification_csv(run: StoredRun, config: Path | None) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(_COLUMNS)
    for row in Justification(run, config).rows:
        writer.writerow(map(_cell, _fields(row, run)))
    return text.getvalue()


def _fields(row: Row, run: StoredRun) -> Iterator[str | int]:
    result = run.result
    goal, proof = row.goal, row.goal.proof or Proof("", "")
    yield from (goal.id, goal.file, goal.line, goal.column, goal.function, goal.condition)
    yield from (goal.outcome, wording.shortened(row.source, _LONGEST_SOURCE), goal.status)
    yield from (proof.engine, proof.method, proof.invariant or "", proof.certificate or "")
    yield from (row.verified, row.verify_detail, row.obstacle, row.user_reason)
    yield from (" ".join(result.assumptions), " ".join(result.entry_points), result.bits)
    yield from (row.source_hash, proof.scope if goal.proof else "")
    lists = (
        map(terms.premise_text, proof.rests_on),
        result.preconditions,
        result.filters,
        map(terms.omission_text, result.omissions),
        result.open_world,
        run.changes.changed,
    )
    yield from map("; ".join, lists)


def _cell(value: str | int) -> str | int:
    """An apostrophe keeps a spreadsheet from taking text for a formula, a number or a date."""
    if isinstance(value, int):
        return value
    text = wording.printable(" ".join(value.split()))
    is_hash = len(text) == 64 and text.isalnum() and len(text.strip("0123456789")) > 1
    return f"'{text}" if text[:1] in tuple("=+-@'＝＋－＠(.0123456789") and not is_hash else text  # noqa: RUF001
