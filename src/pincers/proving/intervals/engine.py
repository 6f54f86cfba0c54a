"""The engine: a cheap pass, then more precise ones while goals are open."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping

from pincers.clock import Deadline
from pincers.engine import Claim, EngineContext, EngineStatus, Invariants
from pincers.program.flow import Branch, Switch
from pincers.proving.facts import Fact, Facts
from pincers.proving.intervals.analysis import Analysis
from pincers.proving.intervals.certificate import Certifier
from pincers.proving.intervals.precision import Precision, apportioned, passes_for
from pincers.proving.intervals.reasons import facts_of
from pincers.proving.intervals.preanalysis import Survey

_MOST_PATHS_FOR_FACTS = 4
"""Facts join all states of a block, so more precise passes would add little to them."""
_MOST_RETAINED = 3_000_000


class Intervals:
    def __init__(self, context: EngineContext) -> None:
        self._program = context.program.proof
        self._board = context.board
        self._seconds = context.settings.seconds
        self._dead: set[int] = set()
        self._facts: Mapping[int, tuple[Fact, ...]] = {}
        """Those last reported. New ones make other provers start over."""
        self._passed = False
        self._steps = self._passes()

    def advance(self, deadline: Deadline) -> EngineStatus:
        for _ in self._steps:
            if deadline.passed():
                return EngineStatus.WORKING if self._passed else EngineStatus.CLOSING_IN
        return EngineStatus.FINISHED

    def _passes(self) -> Iterator[None]:
        survey = Survey(self._program)
        for precision, share in passes_for(self._program):
            wanted = self._board.wanted_blocks()
            precisions = apportioned(precision, self._program, survey.structure, wanted)
            analysis = Analysis(survey, precisions, self._dead)
            end = time.process_time() + share * self._seconds
            for _ in analysis.steps():
                too_large = math.isfinite(share) and analysis.retained > _MOST_RETAINED
                if too_large or time.process_time() > end:
                    return
                yield
            self._claim(analysis, precision)
            self._passed = True
            if not analysis.merged or self._dead.issuperset(self._board.wanted_blocks()):
                return

    def _claim(self, analysis: Analysis, precision: Precision) -> None:
        entered = set().union(*(part.entered for part in analysis.start.trace.with_callees()))
        dead = set(range(len(self._program.blocks))) - entered - self._dead
        facts = self._facts
        if precision.paths <= _MOST_PATHS_FOR_FACTS:
            facts = facts_of(analysis.transfer, analysis.start.trace)
        if not dead and facts == self._facts:
            return
        certifier = Certifier(analysis.transfer, analysis.calls, precision.instances)
        certificate = certifier.write(analysis.start, dead, self._dead)
        if dead:
            self._dead |= dead
            invariants = self._invariants(analysis, entered, dead)
            self._board.report(
                Claim(tuple(sorted(dead)), precision.method, invariants, certificate)
            )
        if facts != self._facts:
            self._facts = facts
            self._board.report(Invariants(Facts(facts, certificate)))

    def _invariants(self, analysis: Analysis, entered: set[int], dead: set[int]) -> dict[int, str]:
        return {
            target: text
            for block in map(self._program.blocks.__getitem__, entered)
            if isinstance(block.end, Branch | Switch)
            for target in block.successors
            if target in dead and (text := analysis.reasons.text(block, target))
        }
