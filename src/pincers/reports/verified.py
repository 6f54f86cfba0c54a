"""What `pincers verify` prints."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from rich.text import Text

from pincers.reports import terms
from pincers.reports.terminal import line
from pincers.reports.wording import count, goal_text
from pincers.store import layout
from pincers.store.reader import StoredRun
from pincers.store.verification import CONFIRMED, Check, Verification

_STYLES = {"unchecked": "yellow", "rejected": "bold red"}
_MOST_NAMED = 20
"""For one cause."""


def verification_summary(run: StoredRun, verification: Verification) -> Iterator[Text]:
    result = run.result
    by_cause: defaultdict[Check, list[str]] = defaultdict(list)
    outcomes = {"covered": Counter[str](), "unreachable": Counter[str]()}
    for goal in result.goals:
        if goal.status != "open":
            check = verification.goals[goal.id]
            outcomes[goal.status][check.outcome] += 1
            by_cause[check].append(f"{goal.id}  {goal_text(goal)}, claimed {goal.status}")
    for what, check in verification.others.items():
        by_cause[check].append(what)
    by_cause.pop(CONFIRMED, None)
    for check, names in by_cause.items():
        yield line((f"{check.outcome}: ", _STYLES[check.outcome]), check.detail)
        yield from (line(f"  {name}") for name in names[:_MOST_NAMED])
        if len(names) > _MOST_NAMED:
            yield line(f"  and {len(names) - _MOST_NAMED:,} more, listed in {layout.VERIFICATION}")
    for status, counts in outcomes.items():
        figures = (f"{counts[each]:,} {each}" for each in ("confirmed", "unchecked", "rejected"))
        yield line(f"{count(counts.total(), status + ' goal')}: {', '.join(figures)}")
    if run.move or run.directory != Path.cwd():
        yield line(f"The sources were read from {run.move.new if run.move else run.directory}.")
    yield from (line((text, "bold yellow")) for text in terms.limits(result))
    if verification.passed:
        yield line(("Every claim is confirmed.", "green"))
    elif all(check.outcome == "unchecked" for check in by_cause):
        yield line(("Not every claim was checked. Give more --time.", "yellow"))
    else:
        yield line(("Some claims are rejected. Do not rely on them.", "bold red"))
