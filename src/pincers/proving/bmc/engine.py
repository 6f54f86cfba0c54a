"""Unrolls deeper and deeper, and asks at each depth about all open goals."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Generator, Iterable, Iterator

from pincers.certificates.unrollings import UnrollingWriter
from pincers.engine import Candidate, Claim, EngineContext, ObstacleReport
from pincers.logic.solver import Answer
from pincers.program.expr import Expr, forget_nodes
from pincers.proving.bmc.horizon import Horizon
from pincers.proving.bmc.models import Models
from pincers.proving.bmc.unrolling import Unrolling
from pincers.proving.encoding.queries import Sweep
from pincers.proving.encoding.stepwise import StepwiseProver

_log = logging.getLogger(__name__)

_FIRST_SECONDS = 1.0
_SECONDS_WHEN_COMPLETE = 3.0
"""No deeper unrolling will ask again, and one query about many goals is the cheapest proof."""
_TIMEOUT_GROWTH = 1.3
"""Each time-out makes later queries wait this much longer."""
_TIMEOUTS_AT_A_DEPTH = 3
_GROWTH = 3.0
"""The factor by which the formula should grow, at most, from one depth to the next."""


class Bmc(StepwiseProver):
    """The `bmc` engine."""

    def __init__(self, context: EngineContext) -> None:
        super().__init__(context)
        self._seconds = _FIRST_SECONDS

    def work(self) -> Iterator[None]:
        sizes: list[tuple[int, int]] = []
        depth = 1
        while self.open_blocks():
            forget_nodes()
            self.meter.counts.refinements += bool(sizes)
            size = yield from self._at_depth(depth)
            if size is None:
                _log.debug("stops at depth %d: a deeper unrolling would tell no more", depth)
                return
            sizes.append((depth, size))
            depth = _next_depth(sizes)

    def _at_depth(self, depth: int) -> Generator[None, None, int | None]:
        """Gives the size of the unrolling if a deeper one may tell more."""
        goals = self.open_blocks()
        unrolling = Unrolling(self.program, self.structure, set(goals), depth)
        _log.debug(
            "unrolls to depth %d for %d goals: size %d, cut off in %d places",
            depth,
            len(goals),
            unrolling.work,
            len(unrolling.cuts),
        )
        yield
        models = Models(unrolling.machine, self.meter, self.seed + depth)
        solver = models.solver

        def find(condition: Expr) -> Answer:
            return models.find(condition, self._seconds)

        horizon = Horizon(unrolling, solver, lambda cut: solver.check(cut, seconds=self._seconds))
        sweep = Sweep(solver, {goal: unrolling.reach(goal) for goal in goals}, find, self.is_open)
        unreached: list[int] = []

        def rule_out(blocks: list[int]) -> None:
            unreached.extend(blocks)
            beyond = horizon.beyond()
            self._claim([goal for goal in blocks if goal not in beyond], unrolling)

        self.closing_in = 2 * len(horizon.beyond().intersection(goals)) < len(goals)
        if not unrolling.cuts:
            self._seconds = max(self._seconds, _SECONDS_WHEN_COMPLETE)
        while True:
            refusals = solver.refusals
            timed_out = yield from self._sweep(sweep, models, rule_out)
            if unreached:
                yield from horizon.examine()
            beyond = horizon.beyond()
            self._claim([goal for goal in unreached if goal not in beyond], unrolling)
            deeper = [goal for goal in goals if goal in beyond and self.is_open(goal)]
            if deeper and not (unrolling.exhausted or solver.refusals):
                return unrolling.work
            if solver.refusals > refusals or not timed_out:
                stuck = {*deeper, *sweep.open}
                self._report_obstacle(stuck, "limit", f"the formula is too large at depth {depth}")
            if not timed_out:
                return None

    def _sweep(
        self, sweep: Sweep, models: Models, rule_out: Callable[[list[int]], None]
    ) -> Generator[None, None, bool]:
        """Gives whether a query timed out."""
        timeouts, refusals = 0, models.solver.refusals
        for answer, goals in sweep.verdicts():
            if answer is Answer.SAT:
                _log.debug("has a test for %s", self.lines_of(goals))
                self.board.report(Candidate(models.inputs(), aims=tuple(goals)))
                if obstacle := models.obstacle(goals):
                    _log.debug(
                        "no input controls what it needs: %s", obstacle.detail or obstacle.kind
                    )
                    self.board.report(obstacle)
            elif answer is Answer.UNSAT:
                rule_out(goals)
            elif models.solver.refusals == refusals:
                self._report_obstacle(goals, "solver-timeout")
                self._seconds *= _TIMEOUT_GROWTH
                timeouts += 1
            refusals = models.solver.refusals
            yield
            if timeouts == _TIMEOUTS_AT_A_DEPTH:
                break
        return timeouts > 0

    def _claim(self, goals: list[int], unrolling: Unrolling) -> None:
        if blocks := tuple(filter(self.is_open, goals)):
            self.proved.update(blocks)
            certificate = UnrollingWriter(unrolling.rounds, unrolling.depth).finish(blocks)
            depth = max([unrolling.depth, *unrolling.rounds.values()])
            method = f"complete unrolling to depth {depth}"
            _log.debug("proves %s by %s", self.lines_of(blocks), method)
            self.board.report(Claim(blocks, method, certificate=certificate))

    def _report_obstacle(self, goals: Iterable[int], kind: str, detail: str = "") -> None:
        if blocks := tuple(sorted(filter(self.is_open, goals))):
            _log.debug("leaves %s open: %s", self.lines_of(blocks), detail or kind)
            self.board.report(ObstacleReport(blocks, kind, detail))


def _next_depth(sizes: list[tuple[int, int]]) -> int:
    """Twice the depth, or less if the size has been growing faster than that."""
    depth, size = sizes[-1]
    if len(sizes) == 1:
        return depth + 1
    earlier_depth, earlier_size = sizes[-2]
    power = math.log(max(size, 1) / max(earlier_size, 1)) / math.log(depth / earlier_depth)
    return max(depth + 1, int(depth * min(2.0, _GROWTH ** (1 / max(power, 1.0)))))
