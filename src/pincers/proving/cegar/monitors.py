"""A graph as a monitor: its edges spelled out step by step, and made deterministic."""

from __future__ import annotations

import sys
from collections import Counter, defaultdict
from collections.abc import Iterable

from pincers.monitor import ANYWHERE, Monitor
from pincers.program import Program
from pincers.program.expr import Variable
from pincers.proving.cegar.analysis import Analysis
from pincers.proving.cegar.graph import Graph, Node
from pincers.proving.cegar.machine import Machine
from pincers.proving.cegar.precision import Precision
from pincers.proving.cegar.thresholds import Thresholds

_Position = tuple[Node, int, int]
"""A node, one of its edges, and how many of that edge's steps are taken. Some are left."""

_WIDEST = 256
"""A state of the monitor that would stand for more positions knows nothing."""


def monitor_of(graph: Graph, steps: frozenset[int], effort: int) -> Monitor:
    """States nearest to the start come first. Once the effort is spent, the rest know nothing."""
    return _Subsets(steps).automaton(graph.root, effort)


def monitor_knowing(program: Program, variables: Iterable[Variable]) -> Monitor:
    """The monitor of an abstraction that tracks these variables, and is not refined."""
    machine = Machine(program)
    precision = Precision(machine)
    precision.tracked.update(dict.fromkeys(variables))
    everywhere = set(range(len(program.blocks)))
    graph = Graph(Analysis(machine, precision), Thresholds(program), everywhere, _WIDEST, Counter())
    while not graph.exhausted:
        graph.expand()
    return monitor_of(graph, program.steps, sys.maxsize)


class _Subsets:
    """Edges part ways without a step at an unknown index, and in models of the environment."""

    def __init__(self, steps: frozenset[int]) -> None:
        self._steps = steps
        self._words: dict[Node, list[list[int]]] = {}
        self._starts: dict[Node, frozenset[_Position] | None] = {}

    def automaton(self, root: Node, effort: int) -> Monitor:
        if (first := self._start(root)) is None:
            return Monitor.of([dict.fromkeys(self._steps, ANYWHERE)])
        numbers, subsets = {first: 0}, [first]
        rows: list[dict[int, int]] = []
        for subset in subsets:
            by_block: dict[int, list[_Position]] = defaultdict(list)
            for node, edge, taken in subset:
                by_block[self._words[node][edge][taken]].append((node, edge, taken + 1))
            rows.append(row := {})
            for block in sorted(by_block):
                after = self._settled(by_block[block])
                if after is not None and after not in numbers and effort > 0:
                    numbers[after] = len(subsets)
                    subsets.append(after)
                    effort -= 1 + len(after)
                row[block] = ANYWHERE if after is None else numbers.get(after, ANYWHERE)
        return Monitor.of(rows)

    def _settled(self, positions: Iterable[_Position]) -> frozenset[_Position] | None:
        """With each position at the end of an edge replaced. None if anything may follow."""
        result: set[_Position] = set()
        for position in positions:
            node, edge, taken = position
            assert node.edges is not None
            if taken < len(self._words[node][edge]):
                result.add(position)
            elif target := node.targets[edge]:
                following = None if node.edges[edge].skips_call else self._start(target)
                if following is None:
                    return None
                result |= following
        return frozenset(result) if len(result) <= _WIDEST else None

    def _start(self, node: Node) -> frozenset[_Position] | None:
        if node not in self._starts:
            self._starts[node] = self._closure(node.standing_for())
        return self._starts[node]

    def _closure(self, start: Node) -> frozenset[_Position] | None:
        """The edges with steps that are next, after any that have none."""
        found: list[_Position] = []
        pending, visited = [start], {start}
        while pending:
            node = pending.pop()
            if node.edges is None:
                return None
            if node not in self._words:
                trails = (e.trail[1 : len(e.trail) - e.skips_call] for e in node.edges)
                self._words[node] = [list(filter(self._steps.__contains__, t)) for t in trails]
            for index, (edge, target) in enumerate(zip(node.edges, node.targets, strict=True)):
                if self._words[node][index]:
                    found.append((node, index, 0))
                elif edge.skips_call:
                    return None
                elif target and (following := target.standing_for()) not in visited:
                    visited.add(following)
                    pending.append(following)
        return frozenset(found)
