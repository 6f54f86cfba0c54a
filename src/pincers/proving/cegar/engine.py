"""Algorithm 2 as an engine: it puts the parts together, and runs them in slices of time."""

from __future__ import annotations

import logging

from pincers.clock import Deadline
from pincers.engine import EngineContext, EngineStatus
from pincers.proving.cegar.algorithm import abstract_mc
from pincers.proving.cegar.arg.analysis import ReachabilityAnalysis
from pincers.proving.cegar.budget import Budget
from pincers.proving.cegar.goals import Goals
from pincers.proving.cegar.post.machine import Machine
from pincers.proving.cegar.precision import Precision
from pincers.proving.cegar.publisher import Publisher
from pincers.proving.cegar.refinement.refiner import Refiner

_log = logging.getLogger(__name__)


class Cegar:
    """The `cegar` engine. After each slice it reports what the ARG shows so far."""

    def __init__(self, context: EngineContext) -> None:
        machine = Machine(context.program.proof, context.meter, context.settings.seed)
        precision = Precision(machine)
        analysis, refiner = ReachabilityAnalysis(machine, precision), Refiner(machine, precision)
        self._goals, self._publisher = Goals(context), Publisher(context)
        self._budget = Budget(context, precision, self._goals)
        self._steps = abstract_mc(analysis, refiner, self._goals, self._budget, self._publisher)
        self._arg = next(self._steps)

    def advance(self, deadline: Deadline) -> EngineStatus:
        self._goals.drop_decided()
        status = self._work(deadline)
        self._publisher.send_tests()
        self._publisher.offer(self._arg)
        return status

    def _work(self, deadline: Deadline) -> EngineStatus:
        for arg in self._steps:
            self._arg = arg
            if deadline.passed():
                return (
                    EngineStatus.CLOSING_IN if self._budget.is_converging else EngineStatus.WORKING
                )
        _log.debug("has finished, with %d goals given up", len(self._goals.given_up))
        return EngineStatus.FINISHED
