"""Puts the parts of the concolic search together as an engine."""

from __future__ import annotations

from random import Random

from pincers.clock import Deadline
from pincers.engine import EngineContext, EngineStatus
from pincers.native.tracing.tracer import Tracer
from pincers.testing.concolic.algorithm import ConcolicTest
from pincers.testing.concolic.executor import Executor
from pincers.testing.concolic.guide import Guide
from pincers.testing.concolic.log import SearchLog
from pincers.testing.concolic.reporter import Reporter
from pincers.testing.concolic.search import Portfolio
from pincers.testing.concolic.solver import build_solver_chain


class Concolic:
    """The `concolic` engine: Algorithm 1, one slice of time after another."""

    def __init__(self, context: EngineContext) -> None:
        program, settings, meter = context.program, context.settings, context.meter
        random, log = Random(settings.seed), SearchLog(program, meter.counts)
        self._tracer = Tracer(program, settings.execution, context.scratch)
        self._reporter = Reporter(context, self._tracer.untraced)
        guide = Guide(context, self._tracer, self._reporter.covered, log)
        self._algorithm = ConcolicTest(
            strategy=Portfolio(context, guide, self._reporter, random),
            executor=Executor(self._tracer, guide, random, meter.counts, log),
            solver=build_solver_chain(settings.seed, meter),
            guide=guide,
            suite=self._reporter,
            counts=meter.counts,
            log=log,
        )

    def close(self) -> None:
        self._tracer.close()

    def advance(self, deadline: Deadline) -> EngineStatus:
        self._reporter.recheck_unconfirmed()
        return self._algorithm.search(deadline)
