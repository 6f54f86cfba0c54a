"""A monitor to look at. Runs do not store theirs, so the model checker builds one again."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pincers.clock import Deadline
from pincers.engine import Blackboard, EngineContext, Report
from pincers.errors import UsageError
from pincers.monitor import ANYWHERE, Monitor
from pincers.proving.cegar import Cegar
from pincers.recompile import Recompiled

DRAWN_STATES = 150
ELSEWHERE = -1
"""In place of a block: steps in other functions."""


def abstraction(compiled: Recompiled, blocks: list[int], seconds: float) -> Monitor:
    wanted = np.zeros(len(compiled.program.proof.blocks), np.bool_)
    wanted[blocks] = True
    reports: list[Report] = []
    board = Blackboard(wanted, np.zeros_like(wanted), np.zeros_like(wanted), reports.append)
    no_build = compiled.scratch / "unused"
    context = EngineContext(
        compiled.program, compiled.settings.engine, board, compiled.scratch, no_build
    )
    engine, deadline = Cegar(context), Deadline(seconds)
    while engine.advance(deadline).has_work and not deadline.passed():
        continue
    monitors = [report for report in reports if isinstance(report, Monitor)]
    if not monitors:
        raise UsageError(
            "the model checker built no monitor. Give it more --time, or draw --graph cfg: "
            "programs with longjmp, threads or a generated harness have no monitors."
        )
    return monitors[-1]


def projected(monitor: Monitor, blocks: set[int]) -> Monitor:
    """Only the steps into these blocks, for drawing: a block may now have several targets.

    States past the first few lead to the state that allows everything.
    """
    numbers, order = {0: 0}, [0]
    offsets, steps = [0], list[tuple[int, int]]()
    for state in order:
        for block, target in sorted(set(_next_steps(monitor, state, blocks))):
            if target >= 0 and target not in numbers and len(order) < DRAWN_STATES:
                numbers[target] = len(order)
                order.append(target)
            steps.append((block, numbers.get(target, ANYWHERE)))
        offsets.append(len(steps))
    table = np.array(steps, np.int32).reshape(-1, 2)
    return Monitor(np.array(offsets, np.int32), table[:, 0], table[:, 1])


def _next_steps(monitor: Monitor, start: int, blocks: set[int]) -> Iterator[tuple[int, int]]:
    """The first steps into the blocks, after any number of steps elsewhere."""
    pending, seen = [start], {start}
    while pending:
        state = pending.pop()
        span = slice(*monitor.offsets[state : state + 2])
        for block, target in zip(
            monitor.blocks[span].tolist(), monitor.targets[span].tolist(), strict=True
        ):
            if block in blocks:
                yield block, target
            elif target == ANYWHERE:
                yield ELSEWHERE, target
            elif target not in seen:
                seen.add(target)
                pending.append(target)
