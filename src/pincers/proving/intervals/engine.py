"""The engine: a cheap pass, then more precise ones while goals are open."""

from __future__ import annotations

import time
from collections.abc import Iterator

from pincers.clock import Deadline
from pincers.engine import Claim, Invariants, Setting, State
from pincers.program.flow import Branch, Switch
from pincers.proving.intervals.analysis import Analysis
from pincers.proving.intervals.precision import Precision, apportioned, passes_for
from pincers.proving.intervals.reasons import facts_of
from pincers.proving.intervals.survey import Survey

_MOST_PATHS_FOR_FACTS = 4
"""Facts join all states of a block, so more precise passes would add little to them."""
_SHARE_OF_TIME = 0.3
"""A pass after the first is given up when it has taken this much of the whole run's time."""
_MOST_RETAINED = 3_000_000


class Intervals:
    def __init__(self, setting: Setting) -> None:
        self._program = setting.program
        self._board = setting.board
        self._seconds_per_pass = _SHARE_OF_TIME * setting.options.time
        self._dead: set[int] = set()
        self._steps = self._passes()

    def advance(self, deadline: Deadline) -> State:
        for _ in self._steps:
            if deadline.passed():
                return State.WORKING
        return State.FINISHED

    def _passes(self) -> Iterator[None]:
        survey = Survey(self._program)
        for number, precision in enumerate(passes_for(self._program)):
            wanted = self._board.wanted_blocks()
            precisions = apportioned(precision, self._program, survey.graph, wanted)
            analysis = Analysis(survey, precisions, self._dead)
            started = time.process_time()
            for _ in analysis.steps():
                slow = time.process_time() - started > self._seconds_per_pass
                if number and (slow or analysis.retained > _MOST_RETAINED):
                    return
                yield
            self._claim(analysis, precision)
            if precision.paths <= _MOST_PATHS_FOR_FACTS:
                self._board.report(Invariants(facts_of(analysis.transfer, analysis.trace)))
            if not analysis.merged or self._dead.issuperset(self._board.wanted_blocks()):
                return

    def _claim(self, analysis: Analysis, precision: Precision) -> None:
        entered = set().union(*(part.entered for part in analysis.trace.with_parts()))
        dead = set(range(len(self._program.blocks))) - entered - self._dead
        invariants = {
            target: text
            for block in map(self._program.blocks.__getitem__, entered)
            if isinstance(block.end, Branch | Switch)
            for target in block.successors
            if target in dead and (text := analysis.reasons.text(block, target))
        }
        if dead:
            self._dead |= dead
            self._board.report(Claim(tuple(sorted(dead)), precision.method, invariants))
