"""Tells the board what runs have shown, and each thing once."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pincers.clock import Deadline
from pincers.engine import Blackboard, Candidate, ObstacleReport, Violation
from pincers.native.execution.endings import Ending
from pincers.native.tracing.layout import Kind, Limit
from pincers.native.tracing.trace import Trace
from pincers.native.tracing.tracer import TracedRun
from pincers.program import Program
from pincers.program.inputs import Inputs

_CUT_SHORT = (Ending.LIMIT, Ending.HANG)
_FIRST_DOUBT = 2.0
_MAX_HINTS = 100
_MAX_VIOLATIONS = 8
_LIMITS = {
    Limit.NODES: "expressions in a trace",
    Limit.RECORDS: "conditions in a trace",
    Limit.DEPTH: "depth of an expression",
}


class Reporter:
    def __init__(self, program: Program, board: Blackboard, untraced: tuple[str, ...]) -> None:
        self._program = program
        self._board = board
        self._untraced = untraced
        self.covered = np.zeros(len(program.proof.blocks), np.bool_)
        """What this engine's runs have entered. The board learns of it a little later."""
        self._glimpsed = np.zeros(len(program.proof.blocks), np.bool_)
        self._doubt_after = _FIRST_DOUBT
        self._next_doubt = Deadline(_FIRST_DOUBT)
        self._sent: set[int] = set()
        self._told: set[tuple[object, ...]] = set()
        self._hints = self._violations = 0

    def has_sent(self, inputs: Inputs) -> bool:
        return hash(inputs) in self._sent

    def doubt(self) -> None:
        """Now and then, look again for what the fast build did not confirm.

        A run that reads uninitialised memory can go another way there.
        """
        if self._next_doubt.passed():
            self.covered &= ~self._board.wanted
            self._doubt_after *= 2
            self._next_doubt = Deadline(self._doubt_after)

    def observe(self, run: TracedRun) -> NDArray[np.intp]:
        """Report a run if it is news. Returns the blocks that it is the first to enter."""
        new = run.entered[~(self.covered[run.entered] | self._board.reached[run.entered])]
        if self._program.search.needs_clean_exit and (
            run.ending is not Ending.EXITED or run.status
        ):
            # It may cover nothing, so the search goes on until the board says otherwise.
            new = new[~self._glimpsed[new]]
            self._glimpsed[new] = True
        else:
            self.covered[new] = True
        trace = run.trace
        place = trace.last_block if trace else None
        if len(new) or (run.ending.is_finding and self._is_first(run.ending, place)):
            self.send(run)
        if trace:
            self._blame_untraced(trace)
            self._blame_limits(run, trace)
            if trace.forbidden_block is not None and self._violations < _MAX_VIOLATIONS:
                self._violations += 1
                self._board.report(Violation(run.inputs, trace.forbidden_block))
        return new

    def send(self, run: TracedRun) -> None:
        if not self.has_sent(run.inputs):
            self._sent.add(hash(run.inputs))
            is_whole = run.ending not in _CUT_SHORT and not (
                self._program.search.needs_clean_exit and run.ending is Ending.OUT_OF_INPUTS
            )
            self._board.report(Candidate(run.inputs, complete=is_whole))

    def hint(self, run: TracedRun, site: int) -> None:
        """Pass on a few runs that took the solver effort, since mutation would not find them."""
        if self._hints < _MAX_HINTS and run.ending not in _CUT_SHORT and self._is_first(site):
            self._hints += 1
            self.send(run)

    def hint_at_hang(self, run: TracedRun) -> None:
        """Only the fast build can tell whether a run that outlasts all bounds is a finding."""
        if run.trace and self._is_first(Ending.HANG, run.trace.last_block):
            self.send(run)

    def obstacle(self, block: int, kind: str, detail: str = "") -> None:
        if block >= 0 and self._board.wanted[block] and self._is_first(block, kind):
            self._board.report(ObstacleReport((block,), kind, detail))

    def _is_first(self, *fact: object) -> bool:
        is_first = fact not in self._told
        self._told.add(fact)
        return is_first

    def _blame_untraced(self, trace: Trace) -> None:
        blamed = trace.records["kind"] == Kind.UNTRACED
        if blamed.any():
            for block, source in trace.records[["other", "site"]][blamed].tolist():
                if 0 < source <= len(self._untraced):
                    self.obstacle(block, "untraced-call", self._untraced[source - 1])

    def _blame_limits(self, run: TracedRun, trace: Trace) -> None:
        """The open sides of branches that the run passed without a record."""
        for limit, name in _LIMITS.items():
            if limit in trace.limits and self._is_first(limit, len(run.entered)):
                entered, recorded = set(run.entered.tolist()), set(trace.records["other"].tolist())
                for block in self._program.proof.blocks:
                    sides = set(block.successors)
                    if len(sides) > 1 and sides & entered:
                        for side in sorted(sides - entered - recorded):
                            self.obstacle(side, "limit", name)
