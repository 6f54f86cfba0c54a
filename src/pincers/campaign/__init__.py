"""One run on one program: compile it, let the engines work, and write down what they decided."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from pincers import __version__
from pincers.campaign.engines import ROLES, Role, cast
from pincers.campaign.interrupts import catching_interrupts
from pincers.campaign.keeper import Keeper, saving_seconds
from pincers.campaign.ledger import Ledger
from pincers.campaign.loop import Loop
from pincers.campaign.timing import OVERTIME_SECONDS, OutOfTime, compiling_until
from pincers.clock import Deadline
from pincers.engine import Board, Candidate, Report, Setting
from pincers.errors import DamagedData
from pincers.harness import Subject, prepare
from pincers.native import build
from pincers.native.kernel import sandbox_warning
from pincers.native.runner import Runner
from pincers.native.tracing import build as tracing
from pincers.options import Options
from pincers.program import Program
from pincers.results import Progress, Result, Summary
from pincers.store import Saved, Store
from pincers.store.reader import read_result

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
    saved = store.resume(_fingerprint(subject, options))
    ledger = Ledger(program, store, started)
    board = Board(ledger.wanted, ledger.reached, ledger.dead, lambda _: None)
    setting = Setting(program, options, board, store.scratch, executable)
    with catching_interrupts() as interrupted:
        keeper = Keeper(subject, options, ledger, store, progress, started, interrupted)
        for warning in filter(
            None, [*program.warnings, sandbox_warning() if options.sandbox else None]
        ):
            keeper.warn(warning)
        with Runner(executable, program, options, store.scratch) as runner:
            needed = time.monotonic() + _LEAST_WORK_SECONDS + keeper.closing_seconds
            end = max(started + options.time, min(needed, latest))
            deadline = Deadline(end - time.monotonic() - keeper.closing_seconds)
            loop = Loop(cast(roles, options), setting, ledger, runner, deadline, keeper.warn)
            if not loop.replay(_saved_reports(saved), keeper.show):
                _keep_if_current(store, saved, program, interrupted.is_set())
            loop.replay((("seeds", Candidate(inputs)) for inputs in subject.seeds), keeper.show)
            loop.run(keeper.show_and_save)
        return keeper.finish(Deadline(end - time.monotonic()))


def _keep_if_current(store: Store, saved: Saved, program: Program, interrupted: bool) -> None:
    """A part of the saved tests must not replace a result that was made of them all."""
    if not store.has_result:
        return
    with suppress(DamagedData):
        earlier = read_result(store.folder)
        same_goals = [goal.id for goal in earlier.goals] == [goal.id for goal in program.goals]
        # Every result has a certificate, and a change to the program drops them all.
        unchanged = earlier.certificates and saved.certificates.issuperset(earlier.certificates)
        if same_goals and unchanged and earlier.sources == program.files:
            kept = replace(earlier, interrupted=interrupted)
            raise OutOfTime("the saved tests were run again", kept)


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


def _fingerprint(subject: Subject, options: Options) -> str:
    """Changes with anything that stored proofs depend on."""
    program = subject.program
    files = [(each.sha256, each.flags) for each in program.files]
    choices = sorted(options.assume), options.stubs, options.preconditions, subject.entry_points
    described = repr((__version__, files, choices, len(program.blocks))) + program.module.text()
    return hashlib.sha256(described.encode(errors="surrogateescape")).hexdigest()


def _saved_reports(saved: Saved) -> Iterator[tuple[str, Report]]:
    yield from saved.claims
    for inputs in saved.tests:
        yield "earlier run", Candidate(inputs, complete=True)
