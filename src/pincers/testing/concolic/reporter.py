"""Tells the board what runs have shown, and each thing once."""

from __future__ import annotations

import logging

import numpy as np
from numpy.typing import NDArray

from pincers.engine import Candidate, EngineContext, ObstacleReport, Violation
from pincers.native.execution.endings import Ending
from pincers.native.tracing.layout import Kind, Limit
from pincers.native.tracing.trace import Trace
from pincers.native.tracing.tracer import TracedRun
from pincers.program.inputs import Inputs
from pincers.testing.describe import BlockNames

_log = logging.getLogger(__name__)

_CUT_SHORT = (Ending.LIMIT, Ending.HANG)
_FIRST_RECHECK_SECONDS = 2.0  # long enough for the campaign to have replayed what it was sent
_MAX_HARD_TESTS = 100  # each costs a replay, and a place in the fuzzer's corpus
_MAX_VIOLATIONS = 8  # one that the campaign confirms is enough
_LIMITS = {
    Limit.NODES: "expressions in a trace",
    Limit.RECORDS: "conditions in a trace",
    Limit.DEPTH: "depth of an expression",
}


class Reporter:
    """The search's test suite, and its findings and obstacles, as reports to the campaign."""

    def __init__(self, context: EngineContext, untraced: tuple[str, ...]) -> None:
        self._program = program = context.program
        self._board = context.board
        self._meter = context.meter
        self._names = BlockNames(program)
        self._untraced = untraced
        self.covered = np.zeros(len(program.proof.blocks), np.bool_)
        """What this engine's runs have entered. The board learns of it a little later."""
        self._entered_uncleanly = np.zeros(len(program.proof.blocks), np.bool_)
        self._recheck_seconds = _FIRST_RECHECK_SECONDS
        self._next_recheck = self._meter.deadline(_FIRST_RECHECK_SECONDS)
        self._sent: set[int] = set()
        self._told: set[tuple[object, ...]] = set()
        self._hard_tests = self._violations = 0

    def has_sent(self, inputs: Inputs) -> bool:
        return hash(inputs) in self._sent

    def recheck_unconfirmed(self) -> None:
        """Now and then, look again for what the fast build did not confirm.

        A run that reads uninitialised memory can go another way there.
        """
        if self._next_recheck.passed():
            self.covered &= ~self._board.wanted
            self._recheck_seconds *= 2
            self._next_recheck = self._meter.deadline(self._recheck_seconds)

    def add(self, run: TracedRun, hard_site: int | None) -> NDArray[np.intp]:
        """Report a run if it is news. Returns the blocks that it is the first to enter.

        `hard_site` is that of the flip behind the run, if solving it took effort.
        """
        new = run.entered[~(self.covered[run.entered] | self._board.reached[run.entered])]
        if self._program.search.needs_clean_exit and (
            run.ending is not Ending.EXITED or run.status
        ):
            # It may cover nothing, so the search goes on until the board says otherwise.
            new = new[~self._entered_uncleanly[new]]
            self._entered_uncleanly[new] = True
        else:
            self.covered[new] = True
        trace = run.trace
        place = trace.last_block if trace else None
        if len(new) or (run.ending.is_finding and self._is_first(run.ending, place)):
            self.send(run)
        if trace:
            self._report_untraced(trace)
            self._report_limits(run, trace)
            if trace.forbidden_block is not None and self._violations < _MAX_VIOLATIONS:
                self._violations += 1
                step = self._names.of(trace.forbidden_block)
                _log.debug("a run took a step that a monitor forbids, to %s", step)
                self._board.report(Violation(run.inputs, trace.forbidden_block))
        if hard_site is not None:
            self._send_hard_test(run, hard_site)
        return new

    def send(self, run: TracedRun) -> None:
        if not self.has_sent(run.inputs):
            self._sent.add(hash(run.inputs))
            is_whole = run.ending not in _CUT_SHORT and not (
                self._program.search.needs_clean_exit and run.ending is Ending.OUT_OF_INPUTS
            )
            self._board.report(Candidate(run.inputs, complete=is_whole))

    def _send_hard_test(self, run: TracedRun, site: int) -> None:
        """Pass on a few runs that took the solver effort, since mutation would not find them."""
        if (
            self._hard_tests < _MAX_HARD_TESTS
            and run.ending not in _CUT_SHORT
            and self._is_first(site)
        ):
            self._hard_tests += 1
            self.send(run)

    def send_possible_hang(self, run: TracedRun) -> None:
        """Only the fast build can tell whether a run that outlasts all bounds is a finding."""
        if run.trace and self._is_first(Ending.HANG, run.trace.last_block):
            self.send(run)

    def obstacle(self, block: int, kind: str, detail: str = "") -> None:
        if block >= 0 and self._board.wanted[block] and self._is_first(block, kind):
            if _log.isEnabledFor(logging.DEBUG):
                _log.debug("obstacle at %s: %s %s", self._names.of(block), kind, detail)
            self._board.report(ObstacleReport((block,), kind, detail))

    def _is_first(self, *fact: object) -> bool:
        is_first = fact not in self._told
        self._told.add(fact)
        return is_first

    def _report_untraced(self, trace: Trace) -> None:
        is_untraced = trace.records["kind"] == Kind.UNTRACED
        if is_untraced.any():
            for block, source in trace.records[["other", "site"]][is_untraced].tolist():
                if 0 < source <= len(self._untraced):
                    self.obstacle(block, "untraced-call", self._untraced[source - 1])

    def _report_limits(self, run: TracedRun, trace: Trace) -> None:
        """The open sides of branches that the run passed without a record."""
        for limit, name in _LIMITS.items():
            if limit in trace.limits and self._is_first(limit, len(run.entered)):
                entered, recorded = set(run.entered.tolist()), set(trace.records["other"].tolist())
                for block in self._program.proof.blocks:
                    sides = set(block.successors)
                    if len(sides) > 1 and sides & entered:
                        for side in sorted(sides - entered - recorded):
                            self.obstacle(side, "limit", name)
