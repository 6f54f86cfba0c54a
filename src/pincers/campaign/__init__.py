"""One run on one program: compile it, let the engines work, and write down what they decided."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from pincers.campaign.engines import ROLES, Role, cast
from pincers.campaign.interrupts import catching_interrupts
from pincers.campaign.keeper import Keeper, saving_seconds
from pincers.campaign.ledger import Ledger
from pincers.campaign.loop import Loop
from pincers.campaign.resuming import current_result, fingerprint, saved_reports
from pincers.campaign.timing import OVERTIME_SECONDS, OutOfTime, compiling_until
from pincers.clock import Deadline
from pincers.engine import Board, Candidate, Setting
from pincers.harness import prepare
from pincers.native import build
from pincers.native.runner import Runner
from pincers.native.tracing import build as tracing
from pincers.options import Options
from pincers.results import Progress, Result, Summary
from pincers.store import Store

_LEAST_WORK_SECONDS = 0.6
"""What the engines get, as far as overtime allows, when compiling has used up the time."""


def conduct(
    options: Options,
    store: Store,
    progress: Callable[[Progress], None],
    started: float,
    overtime: float = OVERTIME_SECONDS,
    roles: Sequence[Role] = ROLES,
) -> Result:
    """`options.time` counts from `started`, a value of `time.monotonic()`.

    Raises `OutOfTime` if that and `overtime` seconds more are too few to get to a result.
    """
    progress(Progress(0.0, Summary(), 0, "compiling"))
    with compiling_until(started + options.time + overtime):
        subject = prepare(options, store.scratch)
    started += warm_up(options, store, progress)
    program, latest = subject.program, started + options.time + overtime
    with compiling_until(latest - saving_seconds(program)):
        executable = build.build_fast(program, options, store.scratch)
    saved = store.resume(fingerprint(subject, options))
    ledger = Ledger(program, store, started)
    board = Board(ledger.wanted, ledger.reached, ledger.dead, lambda _: None)
    setting = Setting(program, options, board, store.scratch, executable)
    with catching_interrupts() as interrupted:
        keeper = Keeper(subject, options, ledger, store, progress, started, interrupted)
        end = _end(started + options.time, latest, keeper.closing_seconds)
        deadline = Deadline(end - time.monotonic() - keeper.closing_seconds)
        with Runner(executable, program, options, store.scratch) as runner:
            loop = Loop(cast(roles, options), setting, ledger, runner, deadline, keeper.warn)
            has_all = loop.replay(saved_reports(saved), keeper.show)
            # A part of the saved tests must not replace a result that was made of them all.
            if not has_all and (earlier := current_result(store, saved, program)):
                kept = replace(earlier, interrupted=interrupted.is_set())
                raise OutOfTime("the saved tests were run again", kept)
            loop.replay((("seeds", Candidate(inputs)) for inputs in subject.seeds), keeper.show)
            loop.run(keeper.show_and_save)
        return keeper.finish(Deadline(end - time.monotonic()))


def _end(planned: float, latest: float, closing_seconds: float) -> float:
    needed = time.monotonic() + _LEAST_WORK_SECONDS + closing_seconds
    return max(planned, min(needed, latest))


def warm_up(options: Options, store: Store, progress: Callable[[Progress], None]) -> float:
    """The seconds that it took, which do not count."""
    began = time.monotonic()
    builds = [build, tracing] if "concolic" in options.engines else [build]
    if cold := [each for each in builds if not each.is_warm(options.bits)]:
        notice = "Preparing the toolchain. This happens once, and does not count in --time."
        progress(Progress(0.0, Summary(), 0, "warming up", notice))
        for each in cold:
            each.warm_up(options.bits, store.scratch)
    return time.monotonic() - began
