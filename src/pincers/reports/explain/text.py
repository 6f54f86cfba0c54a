"""The goals on a line, under an excerpt of the source."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest

from rich.syntax import Syntax
from rich.text import Text

from pincers.reports import terms, wording
from pincers.reports.explain.selection import Place
from pincers.reports.facts import Fact, Facts
from pincers.reports.source import SourceText
from pincers.reports.summary import notices
from pincers.reports.terminal import STYLES, line
from pincers.reports.truth_table import Rows
from pincers.results import GoalResult
from pincers.store.reader import StoredRun

CONTEXT_LINES = 2
SHOWN_VALUES = 40
_WIDEST_LINE = 300
_LINE_STATES = {
    "covered": "A test runs this line.",
    "unreachable": "No run executes this line.",
    "open": "No test runs this line, and it is not proved unreachable.",
    None: "This line has no code.",
}


def explanation(run: StoredRun, places: list[Place]) -> Iterator[Text]:
    facts = Facts(run.result)
    texts = {file: SourceText(run.sources.get(file, "")) for file in {at.file for at in places}}
    if rows := list(notices(run)):
        yield from (*rows, line())
    for index, place in enumerate(places):
        if index:
            yield line()
        yield from _excerpt(texts[place.file], place)
        for goal in place.goals:
            yield line()
            yield _heading(goal)
            for fact in facts.of(goal):
                yield from _fact(run, fact)
        if not place.goals:
            yield line()
            yield from _without_goals(run, facts, place)
        for finding in run.result.findings:
            if (finding.file, finding.line) == (place.file, place.line):
                yield line()
                yield line(("◆ finding", "bold red"), f"  {wording.finding_text(finding)}")
                yield from _fact(run, Fact("Test", finding.test, "test"))
    if given := terms.given(run.result):
        yield from (line(), *(line((text, "dim")) for text in given))


def _excerpt(source: SourceText, place: Place) -> Iterator[Text]:
    owner = f" in {place.goals[0].function}" if place.goals else ""
    yield line((f"{place.file}:{place.line}", "bold"), owner)
    last = min(len(source.lines), place.line + CONTEXT_LINES)
    highlighter = Syntax("", "c", theme="ansi_dark", background_color="default")
    for number in range(max(1, place.line - CONTEXT_LINES), last + 1):
        code = highlighter.highlight(_shown(source.line(number)[:_WIDEST_LINE]))
        code.rstrip()
        pointer = ">" if number == place.line else " "
        yield line((f"{pointer} {number:{len(str(last))}} | ", "dim")) + code
        if number == place.line and (marks := _underline(source, place)):
            yield line((f"  {'':{len(str(last))}} | ", "dim")) + marks


def _shown(code: str) -> str:
    return wording.printable(code).expandtabs(4)


def _underline(source: SourceText, place: Place) -> Text:
    code = source.line(place.line)[:_WIDEST_LINE]
    marks = Text()
    for span in sorted({source.span(goal) for goal in place.goals}):
        start, end = (Text(_shown(code[:offset])).cell_len for offset in span)
        if start >= len(marks) and end > start:
            marks += line(" " * (start - len(marks)), ("^".ljust(end - start, "~"), "bold"))
    return marks


def _heading(goal: GoalResult) -> Text:
    status = (f"{wording.MARKS[goal.status]} {goal.status}", f"bold {STYLES[goal.status]}")
    return line(status, f"  {wording.goal_text(goal)}", (f"  (column {goal.column})", "dim"))


def _fact(run: StoredRun, fact: Fact) -> Iterator[Text]:
    style = {"warning": "red", "caution": "yellow"}.get(fact.style, "")
    texts = fact.text.split("\n") if fact.style == "code" else [fact.text]
    rows = _table(fact.rows) if fact.rows else (line((text, style)) for text in texts)
    for index, row in enumerate(rows):
        yield line((f"    {'' if index else fact.label:13}", "dim")) + row
    if fact.style == "test":
        yield from _fact(run, _inputs(run, fact.text))


def _inputs(run: StoredRun, test: str) -> Fact:
    if test in run.calls:
        return Fact("Call", run.calls[test].rstrip(), "code")
    values = run.values(test, SHOWN_VALUES + 1)
    shown = ", ".join(values[:SHOWN_VALUES]) + ", …" * (len(values) > SHOWN_VALUES)
    return Fact("Inputs", shown or "none")


def _table(rows: Rows) -> Iterator[Text]:
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    for status, *cells in rows:
        text = "  ".join(map(str.ljust, cells, widths[1:])).rstrip()
        yield line((wording.MARKS.get(status, " "), STYLES.get(status, "")), f" {text}")


def _without_goals(run: StoredRun, facts: Facts, place: Place) -> Iterator[Text]:
    rows = (row for row in run.result.lines if (row.file, row.line) == (place.file, place.line))
    row = next(rows, None)
    yield line(f"No goal starts here. {_LINE_STATES[row.status if row else None]}")
    if row and row.status == "unreachable":
        for fact in facts.of_proof(row.scope, row.rests_on or ()):
            yield from _fact(run, fact)
    lines = {goal.line for goal in run.result.goals if goal.file == place.file}
    if before := max((number for number in lines if number < place.line), default=None):
        yield line(f"The nearest goals above are at {place.file}:{before}.")
