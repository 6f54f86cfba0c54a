"""Keeping the user and the disk up to date while the engines work."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from pincers.campaign.ledger import Ledger
from pincers.campaign.ledger.verdicts import Verdicts
from pincers.campaign.statistics import Statistics
from pincers.clock import Deadline
from pincers.harness import Subject
from pincers.native.execution.kernel import sandbox_warning
from pincers.program import Program
from pincers.results import Progress, Result
from pincers.settings import CampaignSettings
from pincers.store import Store

_log = logging.getLogger(__name__)

_PROGRESS_SECONDS = 0.1
_SECONDS_PER_GOAL = 30e-6
"""What it takes to write a result and its report."""
_SAVING_SHARE = 0.02
"""Of the run's time. The journals lose nothing in between, so checkpoints may be rare."""
_INTERRUPTED_EXPORT_SECONDS = 10.0


def saving_seconds(program: Program) -> float:
    return 0.02 + _SECONDS_PER_GOAL * len(program.goals)


class Checkpointer:
    """Saves the result so far from time to time, and reports progress and warnings."""

    def __init__(
        self,
        subject: Subject,
        settings: CampaignSettings,
        ledger: Ledger,
        statistics: Statistics,
        store: Store,
        progress: Callable[[Progress], None],
        started: float,
        interrupted: threading.Event,
    ) -> None:
        self._subject = subject
        self._ledger = ledger
        self._statistics = statistics
        self._store = store
        self._progress = progress
        self._started = started
        self._verdicts = Verdicts(subject, settings.harness, ledger)
        self._warnings: list[str] = []
        self._interrupted = interrupted
        self._next_progress = 0.0
        self._saved_changes = -1
        self._saving_seconds = saving_seconds(subject.program)
        self._next_save = time.monotonic() + self._saving_seconds / _SAVING_SHARE
        for warning in subject.program.warnings:
            self.warn(warning)
        if settings.engine.execution.sandbox and (gaps := sandbox_warning()):
            self.warn(gaps)

    @property
    def closing_seconds(self) -> float:
        return 0.15 + self._saving_seconds + self._subject.export_seconds

    def warn(self, warning: str) -> None:
        if warning not in self._warnings:
            _log.debug("warning: %s", warning)
            self._warnings.append(warning)
            self._tell("", warning)

    def show(self, activity: str) -> bool:
        """Tell the user what is being done. False if they want it to end."""
        now = time.monotonic()
        if now >= self._next_progress:
            self._next_progress = now + _PROGRESS_SECONDS
            self._tell(activity)
        return not self._interrupted.is_set()

    def show_and_save(self, activity: str) -> bool:
        now = time.monotonic()
        changes = len(self._ledger.decisions) + len(self._ledger.coverage.tests)
        if now >= self._next_save and changes != self._saved_changes:
            self._saved_changes = changes
            self._save()
            self._next_save = now + max(1.0, (time.monotonic() - now) / _SAVING_SHARE)
        return self.show(activity)

    def finish(self, deadline: Deadline) -> Result:
        subject = self._subject
        self._tell("writing")
        result = self._save()
        self._store.discard_exports()
        if subject.exporter is None:
            return result
        if self._interrupted.is_set():
            deadline = Deadline(min(deadline.remaining(), _INTERRUPTED_EXPORT_SECONDS))
        tests = {test.name: test.inputs for test in self._ledger.coverage.tests}
        result = subject.export(result, tests, self._store.folder, deadline)
        names = dict.fromkeys([*result.tests, *(finding.test for finding in result.findings)])
        result = replace(result, tests=tuple(names), seconds=self._elapsed())
        self._store.write(result, {name: tests[name] for name in names}, subject.program.sources)
        return result

    def _save(self) -> Result:
        result, tests = self._verdicts.result(self._warnings)
        result = replace(result, seconds=self._elapsed(), interrupted=self._interrupted.is_set())
        result = replace(result, statistics=self._statistics.so_far(result.goals))
        inputs = {test.name: test.inputs for test in tests}
        self._store.write(result, inputs, self._subject.program.sources)
        return result

    def _elapsed(self) -> float:
        return round(time.monotonic() - self._started, 2)

    def _tell(self, activity: str, notice: str | None = None) -> None:
        tests = len(self._ledger.coverage.tests)
        self._progress(Progress(self._elapsed(), self._ledger.summary(), tests, activity, notice))
