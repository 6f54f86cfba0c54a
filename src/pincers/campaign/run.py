"""One run on one program: compile it, let the engines work, and write down what they decided."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from pincers import __version__
from pincers.campaign.checkpointer import Checkpointer, saving_seconds
from pincers.campaign.ledger import Ledger
from pincers.campaign.loop import Loop
from pincers.campaign.reproving import Reprover
from pincers.campaign.resuming import current_result, fingerprint, saved_reports
from pincers.campaign.signals import catching_interrupts
from pincers.campaign.statistics import Statistics
from pincers.campaign.timing import OVERTIME_SECONDS, OutOfTime, compiling_until
from pincers.campaign.workers.engines import ENGINE_SPECS, EngineSpec, select_engines
from pincers.clock import Deadline
from pincers.engine import Blackboard, Candidate, EngineContext
from pincers.frontend.compile.dependencies import files_read
from pincers.harness import prepare
from pincers.native.build import fast
from pincers.native.execution.runner import Runner
from pincers.native.tracing import build as tracing
from pincers.results import Progress, Result, Summary
from pincers.settings import CampaignSettings
from pincers.store import Store

_log = logging.getLogger(__name__)

_LEAST_WORK_SECONDS = 0.6
"""What the engines get, as far as overtime allows, when compiling has used up the time."""


def run_campaign(
    settings: CampaignSettings,
    store: Store,
    progress: Callable[[Progress], None],
    started: float,
    overtime: float = OVERTIME_SECONDS,
    specs: Sequence[EngineSpec] = ENGINE_SPECS,
) -> Result:
    """The run's time counts from `started`, a value of `time.monotonic()`.

    Raises `OutOfTime` if that and `overtime` seconds more are too few to get to a result.
    """
    _log.debug("Pincers %s starts a run of %g s", __version__, settings.engine.seconds)
    progress(Progress(0.0, Summary(), 0, "compiling"))
    with compiling_until(started + settings.engine.seconds + overtime):
        subject = prepare(settings.harness, store.scratch)
    _log.debug("compiled: %d goals", len(subject.program.goals))
    started += warm_up(settings, store, progress)
    program, latest = subject.program, started + settings.engine.seconds + overtime
    with compiling_until(latest - saving_seconds(program)):
        executable = fast.build_fast(program, store.scratch)
    store.depend_on(files_read(store.scratch))
    saved = store.resume(fingerprint(subject, settings.harness, store.dependencies))
    _log.debug("built; %d tests and %d claims were saved", len(saved.tests), len(saved.claims))
    ledger = Ledger(program, store, started)
    board = Blackboard(ledger.wanted, ledger.reached, ledger.dead, lambda _: None)
    context = EngineContext(program, settings.engine, board, store.scratch, executable)
    chosen = select_engines(specs, settings.schedule, settings.engine.execution.memory)
    statistics = Statistics(spec.name for spec in chosen)
    with catching_interrupts() as interrupted:
        checkpointer = Checkpointer(
            subject, settings, ledger, statistics, store, progress, started, interrupted
        )
        end = _end(started + settings.engine.seconds, latest, checkpointer.closing_seconds)
        deadline = Deadline(end - time.monotonic() - checkpointer.closing_seconds)
        reprover = Reprover(
            chosen, settings.schedule, context, ledger, statistics, store, checkpointer.show
        )

        def go_on(activity: str) -> bool:
            return checkpointer.show_and_save(activity) and not reprover.is_due(
                deadline.remaining()
            )

        warn = checkpointer.warn
        with Runner(executable, program, settings.engine.execution, store.scratch) as runner:
            loop = Loop(
                chosen, settings.schedule, context, ledger, runner, statistics, deadline, warn
            )
            has_all = loop.replay(saved_reports(saved), checkpointer.show)
            # A part of the saved tests must not replace a result that was made of them all.
            if not has_all and (earlier := current_result(store, saved, program)):
                kept = replace(earlier, interrupted=interrupted.is_set())
                raise OutOfTime("the saved tests were run again", kept)
            loop.replay(
                (("seeds", Candidate(inputs)) for inputs in subject.seeds), checkpointer.show
            )
            loop.run(go_on, started)
        reprover.run(deadline.remaining(), time.monotonic() - started)
        return checkpointer.finish(Deadline(end - time.monotonic()))


def _end(planned: float, latest: float, closing_seconds: float) -> float:
    needed = time.monotonic() + _LEAST_WORK_SECONDS + closing_seconds
    return max(planned, min(needed, latest))


def warm_up(
    settings: CampaignSettings, store: Store, progress: Callable[[Progress], None]
) -> float:
    """The seconds that it took, which do not count."""
    began = time.monotonic()
    builds = [fast, tracing] if "concolic" in settings.schedule.engines else [fast]
    if cold := [each for each in builds if not each.is_warm(settings.frontend.target)]:
        notice = "Preparing the toolchain. This happens once, and does not count in --time."
        progress(Progress(0.0, Summary(), 0, "warming up", notice))
        for each in cold:
            each.warm_up(settings.frontend.target, store.scratch)
    return time.monotonic() - began
