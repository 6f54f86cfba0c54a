"""Algorithm 1 of the paper, on the product of the program and its monitors.

The numbers in the comments are the paper's lines. Its goals G are the guide's wanted blocks, a
test with its path constraint is a `Path`, and the branch i to negate is a `Flip`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pincers.clock import Deadline
from pincers.engine import EngineStatus
from pincers.errors import DamagedData
from pincers.meter import Counts
from pincers.monitor import FAR
from pincers.testing.concolic.executor import Executor
from pincers.testing.concolic.guide import Guide
from pincers.testing.concolic.log import SearchLog
from pincers.testing.concolic.moves import Backtrack, Execute, Execution, Move, Strategy
from pincers.testing.concolic.paths import FlipCandidates
from pincers.testing.concolic.reporter import Reporter
from pincers.testing.concolic.solver.unsat_cache import UnsatCache


@dataclass(frozen=True)
class ConcolicTest:
    """Runs a test, negates one condition of its path, solves for the next test, and so on."""

    strategy: Strategy
    executor: Executor
    solver: UnsatCache
    guide: Guide
    suite: Reporter
    counts: Counts
    log: SearchLog

    def search(self, deadline: Deadline) -> EngineStatus:
        while True:
            self.guide.refresh()  # the goals and monitors that other engines have changed
            move: Move | None = self.strategy.choose()  # 16: the choice of i
            if move is None:  # 4: G is empty
                return EngineStatus.WAITING
            while move:
                test = self.backtrack(move) if isinstance(move, Backtrack) else move
                move = self.strategy.follow_up(self.execute(test) if test else None)
            if deadline.passed():  # 4: ct < t_b
                return EngineStatus.WORKING

    def execute(self, test: Execute) -> Execution:
        """Run a test to its end, and find the flips of its path that may lead to a goal."""
        run = self.executor.run(test)  # 5-13: the traced program collects pathC
        new = self.suite.add(run, test.hard_site)  # 15
        gained = self.guide.cover(new)  # 6
        self.log.ran(run, new)
        test.path.is_productive = len(new) > 0
        if run.trace is None or not self.executor.keep(test, run):
            return Execution(run, gained)
        flips = self.guide.measure(test.path, run.trace)
        refuted = self.solver.is_refuted(flips.records)
        candidates = self.cut_by_monitors(flips.where(~refuted & (flips.flow_distances < FAR)))
        near_misses = self.cut_by_monitors(flips.where(refuted & (flips.flow_distances == 0)))
        return Execution(run, gained, candidates, near_misses)

    def backtrack(self, move: Backtrack) -> Execute | None:
        """The test that follows a path up to one branch and then takes its other side, if any."""
        query = self.executor.query_for(move)  # 16: the formula
        if query is None:
            return None
        # The goals and the monitors may have changed since the flip was found.
        flip = self.guide.measure_again(move.flip.path, query.trace, query.position)
        if flip is not None and not len(self.cut_by_monitors(flip)):
            self.log.gave_up("it no longer leads to a wanted block")
            return None
        move.flip.path.tried.add(move.flip.key)
        try:
            solution = self.solver.solve(query)  # 16, 17
            self.log.solved(move, query, solution)
            if solution.values:
                return self.executor.test_from(move, query, solution)  # 18, 19
            self.strategy.note_failure(move, query, solution.answer)
        except DamagedData as damage:
            self.executor.forget(move.flip.path, damage)
        return None

    def cut_by_monitors(self, flips: FlipCandidates) -> FlipCandidates:
        """Drop each flip after which some monitor has no path to a goal.

        This is what testing the product means: a monitor allows every real run, so no test that
        begins with such a flip covers a goal, although the control-flow graph may say otherwise.
        """
        is_cut = flips.monitor_distances >= FAR
        if not is_cut.any():
            return flips
        by_monitors_alone = is_cut & flips.is_own & (flips.flow_distances < FAR)
        self.counts.monitor_cuts += int(np.count_nonzero(by_monitors_alone))
        self.log.cut(flips, by_monitors_alone)
        return flips.where(~is_cut)
