"""The report for a browser: one file that works offline."""

from __future__ import annotations

from html import escape

from pincers.reports.summary import summary
from pincers.store.reader import StoredRun


def render_html(run: StoredRun) -> str:
    text = "\n".join(row.plain for row in summary(run.result, run.folder))
    return f'<!DOCTYPE html><meta charset="utf-8"><pre>{escape(text)}</pre>'
