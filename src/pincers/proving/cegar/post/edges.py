"""The edges of the ARG, and how a path is taken along one again."""

from __future__ import annotations

from dataclasses import dataclass

from pincers.program.flow import Branch, Call, Return, Switch
from pincers.proving.cegar.post.machine import exit_for, exits, tested
from pincers.proving.cegar.post.path import Path
from pincers.proving.cegar.post.states import State

Splits = tuple[tuple[int, int, int], ...]
"""Where a path chose among the offsets of an access: trail position, statement and offset."""


@dataclass(frozen=True, slots=True, eq=False)
class Edge:
    """One path from an abstract state to the next cutpoint, or to the end of the run."""

    trail: tuple[int, ...]
    """From the source's block to the target's, or to the one in which the run ends."""
    splits: Splits
    target: State | None
    inevitable: bool
    """It assumes nothing, so every run from its source takes it."""
    skips_call: bool = False
    """Its last step passes over a recursive call, which may do all that its code can."""


def weight_of(edge: Edge) -> int:
    """About how many machine words it takes."""
    return 80 + len(edge.trail) + (3 * len(edge.target.values) if edge.target else 0)


def follow(path: Path, edge: Edge, length: int, fast_forward: bool = True) -> int:
    """Take a path that has just entered the edge's first block into its first `length` blocks.

    Returns how many of them it can enter. If that is fewer, the path is spoilt.
    """
    machine, goal = path.machine, edge.trail
    trail = path.trail = [goal[0]]
    length = min(length, len(goal) - edge.skips_call)
    machine.work += length if fast_forward else 30 * length
    splits = {(position, index): offset for position, index, offset in edge.splits}
    while len(trail) < length:
        position = len(trail) - 1
        if fast_forward:
            machine.to_loop_head.fast_forward(path.known, trail, length)
            if tuple(trail[position:]) != goal[position : len(trail)]:
                return next(at for at in range(position, len(trail)) if trail[at] != goal[at])
            if len(trail) == length:
                break
        if not _step(path, goal[len(trail)], splits):
            break
    return len(trail)


def _step(path: Path, following: int, splits: dict[tuple[int, int], int]) -> bool:
    block = path.machine.program.blocks[path.trail[-1]]
    for index, statement in enumerate(block.statements):
        offset = splits.get((len(path.trail) - 1, index)) if splits else None
        if offset is not None and not path.aim(statement, offset):
            return False
        if not path.execute(statement, offset):
            return False
    end = block.end
    if isinstance(end, Call):
        path.call(end)
    elif isinstance(end, Return):
        path.leave(end)
    else:
        if isinstance(end, Branch | Switch):
            value = path.value(tested(end))
            plain = isinstance(value, int) and exit_for(end, value) == following
            if not plain and not path.confine(tested(end), value, exits(end)[following]):
                return False
        path.trail.append(following)
    return True
