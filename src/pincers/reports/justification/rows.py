"""One row for each goal that no test covers."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from pincers.reports import wording
from pincers.reports.justification.reasons import keys_of, read_reasons
from pincers.reports.source import SourceText
from pincers.results import GoalResult
from pincers.store.reader import StoredRun
from pincers.store.verification import Verification, read_verification

NOT_RUN = "not run"
OUT_OF_DATE = "out of date"


@dataclass(frozen=True)
class Row:
    goal: GoalResult
    source: str
    source_hash: str
    verified: str
    """The outcome of `pincers verify`. Empty for an open goal, which makes no claim."""
    verify_detail: str
    obstacle: str
    user_reason: str


class Justification:
    def __init__(self, run: StoredRun, config: Path | None) -> None:
        self.result = run.result
        self.verification: Verification | None = read_verification(run)
        self._unverified = OUT_OF_DATE if run.changes.changed else NOT_RUN
        self._reasons = read_reasons(run, config)
        self._texts = {file: SourceText(text) for file, text in run.sources.items()}
        self._hashes = {source.file: source.sha256 for source in run.result.sources}
        uncovered = [goal for goal in run.result.goals if goal.status != "covered"]
        self.rows = list(map(self._row, uncovered))
        self.proved = [row for row in self.rows if row.goal.status == "unreachable"]
        self.open = [row for row in self.rows if row.goal.status == "open"]
        self.outcomes = Counter(row.verified for row in self.proved)
        used = {key for row in self.open for key in keys_of(row.goal)}
        self.unused_reasons = {key: text for key, text in self._reasons.items() if key not in used}

    def _row(self, goal: GoalResult) -> Row:
        text = self._texts.get(goal.file)
        place = text.line(goal.line).strip() if text else "", self._hashes.get(goal.file, "")
        if goal.status == "open":
            reason = next(filter(None, map(self._reasons.get, keys_of(goal))), "")
            return Row(goal, *place, "", "", wording.obstacle(goal.obstacle).cause, reason)
        check = self.verification.goals.get(goal.id) if self.verification else None
        outcome = (check.outcome, check.detail) if check else (self._unverified, "")
        return Row(goal, *place, *outcome, "", "")
