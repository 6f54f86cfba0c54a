"""The engine: a cheap pass, then more precise ones while goals are open."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Mapping
from functools import partial

from pincers.clock import Deadline
from pincers.engine import Claim, EngineContext, EngineStatus, Invariants
from pincers.program.flow import Branch, Switch
from pincers.proving.debug_text import lines_of
from pincers.proving.facts import Fact, Facts
from pincers.proving.intervals.analysis import Analysis
from pincers.proving.intervals.certificate import Certifier
from pincers.proving.intervals.preanalysis import Preanalysis
from pincers.proving.intervals.precision import Precision, apportioned, passes_for
from pincers.proving.intervals.reasons import facts_of

_log = logging.getLogger(__name__)

_MOST_PATHS_FOR_FACTS = 4
"""Facts join all states of a block, so more precise passes would add little to them."""
_MOST_RETAINED = 3_000_000


class Intervals:
    """The `intervals` engine."""

    def __init__(self, context: EngineContext) -> None:
        self._program = context.program.proof
        self._lines_of = partial(lines_of, context.program)
        self._board, self._meter = context.board, context.meter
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
        preanalysis = Preanalysis(self._program)
        for number, (precision, share) in enumerate(passes_for(self._program), 1):
            wanted = self._board.wanted_blocks()
            _log.debug("pass %d for %d goals: %s", number, len(wanted), precision)
            self._meter.counts.refinements += number > 1
            precisions = apportioned(precision, self._program, preanalysis.structure, wanted)
            analysis = Analysis(preanalysis, precisions, self._dead)
            may_give_up, end = math.isfinite(share), self._meter.deadline(share * self._seconds)
            for _ in analysis.steps():
                if may_give_up and analysis.retained > _MOST_RETAINED:
                    _log.debug("gives up pass %d: its states take too much memory", number)
                    return
                if may_give_up and end.passed():
                    _log.debug(
                        "gives up pass %d: it has had %.0f%% of the time", number, 100 * share
                    )
                    return
                yield
            self._claim(analysis, precision)
            self._passed = True
            if self._dead.issuperset(self._board.wanted_blocks()):
                _log.debug("stops: no goal is open")
                return
            if not analysis.merged:
                _log.debug("stops: no states were merged, so more precision would prove no more")
                return
        _log.debug("stops: that was the most precise pass")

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
            _log.debug("proves %s by %s", self._lines_of(dead), precision.method)
            self._dead |= dead
            invariants = self._invariants(analysis, entered, dead)
            self._board.report(
                Claim(tuple(sorted(dead)), precision.method, invariants, certificate)
            )
        if facts != self._facts:
            _log.debug("hands on its facts about %d blocks", len(facts))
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
