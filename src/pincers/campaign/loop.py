"""The paper's Algorithm 3: testing and model checking take turns until no goal is open."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable, Sequence

from pincers.campaign.hang_budget import HangBudget
from pincers.campaign.ledger import Ledger
from pincers.campaign.statistics import Statistics
from pincers.campaign.workers.engines import EngineSpec
from pincers.campaign.workers.exchange import Exchange
from pincers.campaign.workers.pool import WorkerPool
from pincers.campaign.workers.schedule import slice_seconds
from pincers.certificates import CONTROL_FLOW
from pincers.clock import Deadline
from pincers.engine import (
    Candidate,
    Claim,
    EngineContext,
    Invariants,
    ObstacleReport,
    Report,
    Violation,
)
from pincers.monitor import Monitor
from pincers.native.execution.runner import Runner
from pincers.native.execution.server import RUN_SECONDS
from pincers.program.inputs import Inputs
from pincers.settings import ScheduleSettings

_log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1
"""The longest wait for a report, so that progress is shown and Ctrl-C is heard."""


class Loop:
    """Passes what the engines report to the ledger, and on to the other engines."""

    def __init__(
        self,
        specs: Sequence[EngineSpec],
        schedule: ScheduleSettings,
        context: EngineContext,
        ledger: Ledger,
        runner: Runner,
        statistics: Statistics,
        deadline: Deadline,
        warn: Callable[[str], None],
    ) -> None:
        self._specs = specs
        self._ledger = ledger
        self._runner = runner
        self._deadline = deadline
        self._exchange = Exchange()
        self._pool = WorkerPool(specs, schedule, context, self._exchange, statistics, warn)
        self._hang_budget = HangBudget()
        self._monitor_maker = ""
        ledger.on_withdrawal = self._dismiss

    def replay(self, known: Iterable[tuple[str, Report]], go_on: Callable[[str], bool]) -> bool:
        """Take in what is known, each with its engine. False if that was cut short."""
        for engine, report in known:
            if self._deadline.passed() or not go_on("replaying"):
                return False
            if isinstance(report, Candidate):
                self._run_candidate(engine, report, RUN_SECONDS)
            else:
                self._record(engine, report)
        return True

    def run(self, go_on: Callable[[str], bool], started: float) -> None:
        """`go_on` is told who is at work, and can end the loop.

        Turns grow with the time since `started`, which includes compiling: an engine needs longer
        to set itself up on a program that took long to build.
        """
        ledger, pool, hangs = self._ledger, self._pool, self._hang_budget
        try:
            ledger.settle()
            while ledger.has_open_goals and not self._deadline.passed():
                if not pool.hand_out(slice_seconds(time.monotonic() - started)):
                    break
                if not go_on(", ".join(slot.spec.name for slot in pool.running)):
                    break
                for slot, report in pool.reports(min(_POLL_SECONDS, self._deadline.remaining())):
                    before = len(ledger.decisions)
                    self._record(slot.spec.name, report)
                    slot.decided += len(ledger.decisions) - before
                ledger.settle_when_due()
                if hangs.has_time_left and (waiting := hangs.next_waiting()):
                    self._run_candidate(*waiting, RUN_SECONDS)
            if not ledger.has_open_goals and not ledger.coverage.tests:
                # Even so, one run says which lines are covered, and puts the proofs to a test.
                self._record("seeds", Candidate(Inputs()))
        finally:
            pool.close()
        ledger.settle()
        _log.debug("the engines have stopped, with %d goals open", ledger.summary().open)
        self.replay(iter(lambda: hangs.next_waiting(only_new_loops=True), None), go_on)

    def _record(self, engine: str, report: Report) -> None:
        if isinstance(report, Candidate):
            self._run_candidate(engine, report, self._hang_budget.seconds())
        elif isinstance(report, Claim):
            self._ledger.add_claim(engine, report)
        elif isinstance(report, Monitor):
            _log.debug("%s hands over a monitor of %d states", engine, len(report.offsets) - 1)
            self._monitor_maker = engine
            self._exchange.add_monitor(report)
        elif isinstance(report, Invariants):
            self._exchange.add_invariants(report)
        elif isinstance(report, ObstacleReport):
            self._ledger.add_obstacle(report)
        else:
            self._check_violation(report, engine)

    def _run_candidate(self, engine: str, candidate: Candidate, seconds: float) -> None:
        began, left = time.monotonic(), self._deadline.remaining() + _POLL_SECONDS
        run = self._runner.run(candidate.inputs, not candidate.complete, min(seconds, left))
        if seconds == RUN_SECONDS:
            self._hang_budget.note(run, time.monotonic() - began)
        elif run.cut_short:
            self._hang_budget.put_off(run, engine, candidate)
        self._exchange.add_test(run.inputs, self._ledger.add_run(run, engine))

    def _check_violation(self, violation: Violation, engine: str) -> None:
        run = self._runner.run(violation.inputs)
        self._ledger.add_run(run, engine)
        coverage = self._ledger.coverage
        confirmed = violation.block in run.blocks and not run.has_memory_error
        if confirmed and self._monitor_maker and (test := coverage.add(run, always=True)):
            self._ledger.withdraw(self._monitor_maker, violation.block, test)

    def _dismiss(self, culprit: str) -> None:
        self._exchange.forget_proofs()
        self._monitor_maker = ""
        everyone = [spec.name for spec in self._specs if spec.proves]
        for name in everyone if culprit == CONTROL_FLOW else [culprit]:
            self._pool.dismiss(name)
