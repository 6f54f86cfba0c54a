"""One run on one program: compile it, let the engines work, and write down what they decided."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Callable, Iterator, Sequence

from pincers import __version__
from pincers.campaign.engines import ROLES, Role
from pincers.campaign.interrupts import catching_interrupts
from pincers.campaign.keeper import Keeper
from pincers.campaign.ledger import Ledger
from pincers.campaign.loop import Loop
from pincers.clock import Deadline
from pincers.engine import Board, Candidate, Report, Setting
from pincers.harness import Subject, prepare
from pincers.native import build
from pincers.native.kernel import sandbox_warning
from pincers.native.runner import Runner
from pincers.native.tracing import build as tracing
from pincers.options import Options
from pincers.results import Progress, Result, Summary
from pincers.store import Saved, Store


def conduct(
    options: Options,
    store: Store,
    progress: Callable[[Progress], None],
    started: float,
    roles: Sequence[Role] = ROLES,
) -> Result:
    """`options.time` counts from `started`, a value of `time.monotonic()`."""
    progress(Progress(0.0, Summary(), 0, "compiling"))
    subject = prepare(options, store.scratch)
    started += warm_up(options, store, progress)
    program, end = subject.program, started + options.time
    saved = store.resume(_fingerprint(subject, options))
    ledger = Ledger(program, store, started)
    executable = build.build_fast(program, options, store.scratch)
    board = Board(ledger.wanted, ledger.reached, ledger.dead, lambda _: None)
    setting = Setting(program, options, board, store.scratch, executable)
    chosen = [role for role in roles if role.name in options.engines]
    with catching_interrupts() as interrupted:
        keeper = Keeper(subject, options, ledger, store, progress, started, interrupted)
        for warning in filter(
            None, [*program.warnings, sandbox_warning() if options.sandbox else None]
        ):
            keeper.warn(warning)
        with Runner(executable, program, options, store.scratch) as runner:
            deadline = Deadline(end - time.monotonic() - keeper.closing_seconds)
            loop = Loop(chosen, setting, ledger, runner, deadline, keeper.warn)
            loop.run(_known(saved, subject), keeper.go_on)
        return keeper.finish(Deadline(end - time.monotonic()))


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


def _known(saved: Saved, subject: Subject) -> Iterator[tuple[str, Report]]:
    yield from saved.claims
    for inputs in saved.tests:
        yield "earlier run", Candidate(inputs, complete=True)
    for inputs in subject.seeds:
        yield "seeds", Candidate(inputs)
