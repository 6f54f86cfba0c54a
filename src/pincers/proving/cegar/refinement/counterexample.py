"""Paths of the graph, followed without abstraction. A feasible one gives a test."""

from __future__ import annotations

from dataclasses import dataclass

from pincers.logic.solver import Answer
from pincers.program.expr import variables_of
from pincers.program.flow import Branch, Call, Return, Switch
from pincers.program.inputs import Inputs
from pincers.proving.cegar.post.operator import Edge
from pincers.proving.cegar.arg.graph import Node
from pincers.proving.cegar.post.machine import Machine, exit_for, exits, tested
from pincers.proving.cegar.post.path import Path
from pincers.proving.cegar.post.ranges import simplest
from pincers.proving.cegar.post.terms import Symbol

_KEPT = 1_500_000
"""How many values the remembered paths may hold together."""


@dataclass(frozen=True, slots=True)
class Test:
    inputs: Inputs
    certain: bool
    """Nothing but the inputs decides the path."""


class Witnesses:
    """The exact path to each node is kept, so a test costs about one edge."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._paths: dict[Node, Path | Node] = {}
        """The path to a node or, if there is none, the first node on the way that has none."""
        self._held = 0

    def to(self, node: Node) -> Path | Node:
        """A path of its own for the caller, or the first node on the way that no run gets to."""
        machine, paths, way = self._machine, self._paths, []
        while node not in paths and node.parent:
            way.append((node, node.parent[1]))
            node = node.parent[0]
        found = paths.get(node) or Path.at_start(machine)
        for node, edge in reversed(way):
            if isinstance(found, Path):
                path = found.fork()
                whole = follow(path, edge, len(edge.trail)) == len(edge.trail)
                found = self._trimmed(path) if whole else node
            if self._held > _KEPT:
                paths.clear()
                self._held = 0
            paths[node] = found
        return found.fork() if isinstance(found, Path) else found

    def test(self, path: Path) -> Test | Answer:
        constraints = path.constraints
        if isinstance(model := self._machine.oracle.model(constraints), Answer):
            return model
        inputs = Inputs.of(
            (kind, model[s] if s in model else simplest(constraints.ranges(s), s.width))
            for kind, s in path.inputs
        )
        decisive = {each for each in constraints.narrowed if isinstance(each, Symbol)}
        open_ = decisive.union(variables_of(*constraints.residual))
        return Test(inputs, open_.issubset(symbol for _, symbol in path.inputs))

    def _trimmed(self, path: Path) -> Path:
        place, is_live = path.place, self._machine.is_live
        path.known = {v: value for v, value in path.known.items() if is_live(v, place)}
        path.trail = [place.block]
        self._held += len(path.known) + len(path.constraints.narrowed) + len(path.inputs) + 20
        return path


def follow(path: Path, edge: Edge, length: int, glide: bool = True) -> int:
    """Take a path that has just entered the edge's first block into its first `length` blocks.

    Returns how many of them it can enter. If that is fewer, the path is spoilt.
    """
    machine, goal = path.machine, edge.trail
    trail = path.trail = [goal[0]]
    length = min(length, len(goal) - edge.skips_call)
    machine.work += length if glide else 30 * length
    splits = {(position, index): offset for position, index, offset in edge.splits}
    while len(trail) < length:
        position = len(trail) - 1
        if glide:
            machine.to_loop_head.glide(path.known, trail, length)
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
