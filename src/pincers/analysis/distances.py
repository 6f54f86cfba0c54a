"""Shortest paths through the control-flow graphs of all functions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from heapq import heappop, heappush

from pincers.program import ProofProgram
from pincers.program.flow import Call, Return

_Edges = list[list[tuple[int, int]]]
"""For each block, the blocks just before it and the steps that it takes to get from there."""


class ShortestPaths:
    """The length of a path is the number of `steps` that it enters, and `far` if there is none."""

    def __init__(self, program: ProofProgram, steps: Container[int], far: int) -> None:
        self._far = far
        self._entering: _Edges = [[] for _ in program.blocks]
        self._returning: _Edges = [[] for _ in program.blocks]
        costs = [int(block.id in steps) for block in program.blocks]
        returns: dict[str, list[int]] = defaultdict(list)
        calls: list[tuple[int, int, Call]] = []
        for block in program.blocks:
            if isinstance(block.end, Call):
                calls.append((block.id, program.functions[block.end.callee].entry, block.end))
            elif isinstance(block.end, Return):
                returns[block.function].append(block.id)
            else:
                for successor in block.successors:
                    self._entering[successor].append((block.id, costs[successor]))
        leaving = self._steps_to_return([b for each in returns.values() for b in each], calls)
        for caller, entry, call in calls:
            self._entering[entry].append((caller, costs[entry]))
            if leaving[entry] < self._far:
                self._entering[call.next].append((caller, leaving[entry]))
            self._returning[call.next] += [(block, 0) for block in returns[call.callee]]
        self.to_return = leaving
        """From each block until its function returns."""

    def to(self, goals: Sequence[int]) -> tuple[list[int], list[int]]:
        """From each block to the nearest goal: without returning, and returning to any caller."""
        steps = [self._far] * len(self._entering)
        for goal in goals:
            steps[goal] = 0
        self._spread(steps, goals, [self._entering])
        downward = steps.copy()
        continuations = [block for block, edges in enumerate(self._returning) if edges]
        self._spread(steps, continuations, [self._entering, self._returning])
        return downward, steps

    def _steps_to_return(self, returns: list[int], calls: list[tuple[int, int, Call]]) -> list[int]:
        """Dijkstra's algorithm, where a call is settled after its callee and its continuation."""
        waiting: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for caller, entry, call in calls:
            waiting[entry].append((caller, call.next))
            waiting[call.next].append((caller, entry))
        steps = [self._far] * len(self._entering)
        pending = [(0, block) for block in sorted(returns)]
        while pending:
            distance, block = heappop(pending)
            if steps[block] == self._far:
                steps[block] = distance
                after_calls = [(caller, steps[rest]) for caller, rest in waiting.get(block, ())]
                for before, cost in (*self._entering[block], *after_calls):
                    if distance + cost < self._far:
                        heappush(pending, (distance + cost, before))
        return steps

    def _spread(self, steps: list[int], starts: Iterable[int], graphs: Sequence[_Edges]) -> None:
        """Dijkstra's algorithm with a list for each distance, since many blocks share one."""
        levels: dict[int, list[int]] = defaultdict(list)
        for block in starts:
            levels[steps[block]].append(block)
        levels.pop(self._far, None)
        pending = sorted(levels)
        while pending:
            distance = heappop(pending)
            for block in levels[distance]:
                if steps[block] < distance:
                    continue
                for edges in graphs:
                    for before, cost in edges[block]:
                        if (farther := distance + cost) < steps[before]:
                            steps[before] = farther
                            if farther not in levels:
                                heappush(pending, farther)
                            levels[farther].append(before)
