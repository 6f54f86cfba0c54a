"""Paths of the ARG to goals, followed without abstraction. Each is feasible or spurious."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pincers.logic.solver import Answer
from pincers.program.expr import variables_of
from pincers.program.inputs import Inputs
from pincers.proving.cegar.arg.graph import Node
from pincers.proving.cegar.post.edges import Edge, follow
from pincers.proving.cegar.post.machine import Machine
from pincers.proving.cegar.post.path import Path
from pincers.proving.cegar.post.ranges import simplest
from pincers.proving.cegar.post.terms import Symbol

_KEPT = 1_500_000
"""How many values the remembered paths may hold together."""
_ATTEMPTS = 3
"""How many paths to a goal may fail in one ARG. Later ones mostly fail for the same reason."""


@dataclass(frozen=True, slots=True)
class Test:
    """Inputs for a feasible path."""

    inputs: Inputs
    certain: bool
    """Nothing but the inputs decides the path."""


class Feasible(NamedTuple):
    """A counterexample that a run can follow, into the goals on an edge from a node."""

    node: Node
    edge: Edge
    test: Test
    goals: list[int]


class Spurious(NamedTuple):
    """A counterexample that no run follows: to a node, and into the first blocks of an edge."""

    node: Node
    edge: Edge
    length: int
    """The number of those blocks."""
    goals: list[int]
    """Those that lie behind the contradiction."""


class Counterexamples:
    """Checks the paths of one ARG. That to each node is kept, so a check costs about one edge."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._paths: dict[Node, Path | Node] = {}
        """The path to a node or, if there is none, the first node on the way that has none."""
        self._held = 0
        self._attempts: Counter[int] = Counter()
        self._explained: set[Node] = set()

    def through(self, node: Node, edge: Edge, wanted: set[int]) -> Iterator[Feasible | Spurious]:
        """Those that lead to the wanted blocks on an edge. None if the solver cannot tell."""
        attempts = self._attempts
        goals = [goal for goal in wanted.intersection(edge.trail) if attempts[goal] < _ATTEMPTS]
        if not goals:
            return
        path = self._path_to(node)
        if isinstance(path, Node):
            if path.parent and path not in self._explained:
                self._explained.add(path)
                attempts.update(goals)
                yield Spurious(*path.parent, len(path.parent[1].trail), goals)
        elif edge.inevitable and isinstance(test := self._test(path), Test):
            yield Feasible(node, edge, test, goals)
        else:
            yield from self._along(path, node, edge, goals)

    def _along(
        self, path: Path, node: Node, edge: Edge, goals: list[int]
    ) -> Iterator[Feasible | Spurious]:
        """Try for the last of the goals, and after each failure for those that come earlier."""
        first = dict(zip(reversed(edge.trail), reversed(range(len(edge.trail))), strict=True))
        goals.sort(key=first.__getitem__)
        while goals:
            length, attempt = first[goals[-1]] + 1, path.fork()
            entered = follow(attempt, edge, length)
            test = self._test(attempt) if entered == length else Answer.UNSAT
            if isinstance(test, Test):
                yield Feasible(node, edge, test, goals)
                return
            beyond = [goal for goal in goals if first[goal] >= min(entered, length - 1)]
            del goals[-len(beyond) :]
            self._attempts.update(beyond)
            if test is Answer.UNSAT:
                yield Spurious(node, edge, first[beyond[0]] + 1, beyond)

    def _path_to(self, node: Node) -> Path | Node:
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

    def _test(self, path: Path) -> Test | Answer:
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
        location, is_live = path.location, self._machine.is_live
        path.known = {v: value for v, value in path.known.items() if is_live(v, location)}
        path.trail = [location.block]
        self._held += len(path.known) + len(path.constraints.narrowed) + len(path.inputs) + 20
        return path
