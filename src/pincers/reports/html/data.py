"""What the page's script needs, kept small: rows are arrays, and each fact is stored once."""

from __future__ import annotations

import shlex
from collections.abc import Iterator

from pincers.errors import DamagedData
from pincers.reports import tally, terms, wording
from pincers.reports.facts import Fact, Facts
from pincers.reports.html.overview import Overview
from pincers.reports.source import SourceText
from pincers.store.reader import StoredRun

_STATUSES = {"covered": 0, "unreachable": 1, "open": 2}
_VALUES_A_TEST = 200
_VALUES_IN_ALL = 200_000


def page_data(run: StoredRun, overview: Overview) -> dict[str, object]:
    texts = {name: SourceText(run.sources.get(name, "")) for name in overview.file_numbers}
    lines = tally.lines_by_file(run.result)
    unjudged = terms.unjudged_by_file(run.result)
    facts: dict[Fact, int] = {}
    goals = list(_goals(run, overview, texts, facts))
    findings = [
        [overview.file_numbers[item.file], item.line, wording.finding_text(item), item.test]
        for item in run.result.findings
    ]
    tests = {fact.text for fact in facts if fact.style == "test"}
    tests.update(finding.test for finding in run.result.findings)
    return {
        "files": [
            {
                "name": name,
                "unjudged": unjudged[name],
                "text": "\n".join(text.lines),
                "lines": {line: _STATUSES[status] for line, status in lines.get(name, {}).items()},
            }
            for name, text in texts.items()
        ],
        "goals": goals,
        "facts": list(facts),
        "findings": findings,
        "tests": list(_tests(run, tests)),
        "calls": [(name, text) for name, text in run.calls.items() if name in tests],
        "replay": None
        if run.calls or run.result.jobs
        else f"pincers replay {shlex.quote(str(run.folder))} --test",
    }


def _goals(
    run: StoredRun, overview: Overview, texts: dict[str, SourceText], numbers: dict[Fact, int]
) -> Iterator[tuple[object, ...]]:
    facts = Facts(run.result)
    known: dict[object, list[int]] = {}
    for goal in overview.goals:
        start, end = texts[goal.file].span(goal)
        if (key := facts.key(goal)) not in known:
            known[key] = [numbers.setdefault(fact, len(numbers)) for fact in facts.of(goal)]
        yield (
            overview.file_numbers[goal.file],
            goal.line,
            goal.column,
            start,
            end,
            goal.function,
            goal.condition,
            goal.outcome,
            _STATUSES[goal.status],
            known[key],
        )


def _tests(run: StoredRun, names: set[str]) -> Iterator[tuple[str, list[str], bool]]:
    """Each test's first values, and whether it has more."""
    limit = max(10, min(_VALUES_A_TEST, _VALUES_IN_ALL // max(1, len(names))))
    for name in sorted(names):
        try:
            values = run.values(name, limit + 1)
        except DamagedData:
            continue
        yield name, values[:limit], len(values) > limit
