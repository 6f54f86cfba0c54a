"""An ARG as a monitor: its edges spelled out step by step, and made deterministic."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from pincers.monitor import ANYWHERE, Monitor, Tracked
from pincers.program.expr import Variable
from pincers.proving.cegar.arg.graph import Arg, Node
from pincers.proving.cegar.post.cutpoints import Cutpoints, Location
from pincers.proving.cegar.post.memory import Cell
from pincers.proving.cegar.post.ranges import everything

_Position = tuple[Node, int, int]
"""A node, one of its edges, and how many of that edge's steps are taken. Some are left."""

_WIDEST = 256
"""A state of the monitor that would stand for more positions knows nothing."""
_STEPS_AN_EFFORT = 8


def monitor_of(arg: Arg, steps: frozenset[int], effort: int) -> Monitor:
    """States nearest to the start come first. Once the effort is spent, the rest know nothing."""
    table = _Subsets(steps, arg.post.machine.cutpoints).automaton(arg.root, effort)
    return replace(table, tracked=tuple(tracked_by(arg)))


def tracked_by(arg: Arg) -> Iterator[Tracked]:
    """The parts of globals that keep the graph's states apart."""
    precision = arg.post.precision
    for variable in precision.tracked:
        if variable not in precision.merged and (start := _global_and_offset(variable)):
            classes = arg.classes(variable).touched(everything(variable.width))
            starts = () if variable in precision.exact else tuple(low for ((low, _),) in classes)
            yield Tracked(*start, variable.width // 8, starts)


def _global_and_offset(variable: Variable) -> tuple[str, int] | None:
    if variable.width not in (8, 16, 32, 64):
        return None
    if not isinstance(variable, Cell):
        return None if variable.function else (variable.name, 0)
    site = variable.base.site
    is_inside = site.kind == "global" and variable.offset >= 0 and variable.end <= (site.size or 0)
    return (site.name, variable.offset) if is_inside else None


class _Table:
    """A monitor in the making: chains of steps, each of which ends in a choice of other chains."""

    def __init__(self) -> None:
        self._heads: list[int] = []
        self._counts: list[int] = []
        self._blocks: list[int] = []
        self._choices: list[tuple[int, int]] = []

    def add(self, chain: list[int], choice: dict[int, int]) -> None:
        self._heads.append(len(self._counts))
        self._counts += [1] * len(chain) + [len(choice)]
        self._blocks += chain
        self._choices += enumerate(choice.values(), len(self._blocks))
        self._blocks += choice

    def monitor(self) -> Monitor:
        counts = np.array([0, *self._counts], np.int32)
        targets = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        transitions, chains = np.array(self._choices, np.intp).reshape(-1, 2).T
        targets[transitions] = np.where(chains == ANYWHERE, ANYWHERE, np.array(self._heads)[chains])
        return Monitor(np.cumsum(counts, dtype=np.int32), np.array(self._blocks, np.int32), targets)


class _Subsets:
    """Edges part ways without a step at an unknown index, and in models of the environment."""

    def __init__(self, steps: frozenset[int], cutpoints: Cutpoints) -> None:
        self._steps, self._cutpoints = steps, cutpoints
        self._ahead: dict[Location, list[list[int]]] = {}
        self._words: dict[Node, list[list[int]]] = {}
        self._starts: dict[Node, frozenset[_Position] | None] = {}

    def automaton(self, root: Node, effort: int) -> Monitor:
        if (first := self._start(root)) is None:
            return Monitor.of([dict.fromkeys(self._steps, ANYWHERE)])
        numbers, subsets = {first: 0}, [first]
        table = _Table()
        for subset in subsets:
            chain = self._shared_steps(subset) if effort > 0 else []
            effort -= len(chain) // _STEPS_AN_EFFORT
            by_block: dict[int, list[_Position]] = defaultdict(list)
            for node, edge, taken in subset:
                at = taken + len(chain)
                by_block[self._words[node][edge][at]].append((node, edge, at + 1))
            choice = {}
            for block in sorted(by_block):
                after = self._settled(by_block[block])
                if after is not None and after not in numbers and effort > 0:
                    numbers[after] = len(subsets)
                    subsets.append(after)
                    effort -= 1 + len(after)
                choice[block] = ANYWHERE if after is None else numbers.get(after, ANYWHERE)
            table.add(chain, choice)
        return table.monitor()

    def _shared_steps(self, subset: frozenset[_Position]) -> list[int]:
        """Those that all positions take next, short of the last step of any."""
        rests = [self._words[node][edge][at:-1] for node, edge, at in subset]
        least, most = min(rests, default=[]), max(rests, default=[])
        if least == most:
            return least
        return least[: next((at for at, step in enumerate(least) if step != most[at]), None)]

    def _settled(self, positions: Iterable[_Position]) -> frozenset[_Position] | None:
        """With each position at the end of an edge replaced. None if anything may follow."""
        result: set[_Position] = set()
        for position in positions:
            node, edge, taken = position
            if taken < len(self._words[node][edge]):
                result.add(position)
            elif node.edges is None:
                return None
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
        pending, visited, unexpanded = [start], {start}, []
        while pending:
            node = pending.pop()
            if node.edges is None:
                unexpanded.append(node)
                continue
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
        return self._with_unexpanded(found, unexpanded)

    def _with_unexpanded(
        self, found: list[_Position], nodes: list[Node]
    ) -> frozenset[_Position] | None:
        """Such a node allows any step that its code leads to, and after that one anything."""
        for node in nodes:
            if not found or node.state is None:
                return None
            if (location := node.state.view.location) not in self._ahead:
                steps = self._steps.intersection(self._cutpoints.ahead_of([location]))
                self._ahead[location] = [[step] for step in steps]
            words = self._words[node] = self._ahead[location]
            if len(words) > _WIDEST:
                return None
            found += [(node, index, 0) for index in range(len(words))]
        return frozenset(found)
