"""How many steps each block is from a wanted one, in the control-flow graphs of all functions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from heapq import heappop, heappush

import numpy as np
from numpy.typing import NDArray

from pincers.monitor import FAR
from pincers.program import Program
from pincers.program.flow import Call, Return

_Edges = list[list[tuple[int, int]]]
"""For each block, the blocks just before it and the steps that it takes to get from there."""
_UNLIKELY = 40  # added where only a return to another caller than the actual one would do


class FlowDistances:
    """The arrays have one more entry, so that block -1 is a place of which nothing is known."""

    def __init__(self, program: Program) -> None:
        self._entering: _Edges = [[] for _ in program.proof.blocks]
        self._returning: _Edges = [[] for _ in program.proof.blocks]
        costs = [int(block.id in program.search.steps) for block in program.proof.blocks]
        returns: dict[str, list[int]] = defaultdict(list)
        calls: list[tuple[int, int, Call]] = []
        for block in program.proof.blocks:
            if isinstance(block.end, Call):
                calls.append((block.id, program.proof.functions[block.end.callee].entry, block.end))
            elif isinstance(block.end, Return):
                returns[block.function].append(block.id)
            else:
                for successor in block.successors:
                    self._entering[successor].append((block.id, costs[successor]))
        leaving = self._steps_to_return([b for each in returns.values() for b in each], calls)
        for caller, entry, call in calls:
            self._entering[entry].append((caller, costs[entry]))
            if leaving[entry] < FAR:
                self._entering[call.next].append((caller, leaving[entry]))
            self._returning[call.next] += [(block, 0) for block in returns[call.callee]]
        self._leaving = _array(leaving, 0)
        self._downward = self.anywhere = _array([FAR] * len(leaving), FAR)

    def _steps_to_return(self, returns: list[int], calls: list[tuple[int, int, Call]]) -> list[int]:
        """Dijkstra's algorithm, where a call is settled after its callee and its continuation."""
        waiting: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for caller, entry, call in calls:
            waiting[entry].append((caller, call.next))
            waiting[call.next].append((caller, entry))
        steps = [FAR] * len(self._entering)
        pending = [(0, block) for block in sorted(returns)]
        while pending:
            distance, block = heappop(pending)
            if steps[block] == FAR:
                steps[block] = distance
                after_calls = [(caller, steps[rest]) for caller, rest in waiting.get(block, ())]
                for before, cost in (*self._entering[block], *after_calls):
                    if distance + cost < FAR:
                        heappush(pending, (distance + cost, before))
        return steps

    def aim_at(self, wanted: NDArray[np.bool_]) -> None:
        steps = np.where(wanted, 0, FAR).tolist()
        goals = np.flatnonzero(wanted).tolist()
        _spread(steps, goals, [self._entering])
        self._downward = _array(steps, FAR)
        continuations = [block for block, edges in enumerate(self._returning) if edges]
        _spread(steps, continuations, [self._entering, self._returning])
        self.anywhere = _array(steps, 1 if goals else FAR)

    def in_context(
        self, blocks: NDArray[np.int32], callers: NDArray[np.int32]
    ) -> NDArray[np.int64]:
        """From blocks of functions that will return to these blocks."""
        returning = self._leaving[blocks] + self.anywhere[callers]
        anywhere = self.anywhere[blocks]
        nearest = np.minimum(np.minimum(self._downward[blocks], returning), anywhere + _UNLIKELY)
        result: NDArray[np.int64] = np.maximum(nearest, anywhere)
        return result


def _array(steps: list[int], unknown: int) -> NDArray[np.int64]:
    return np.array([*steps, unknown], np.int64)


def _spread(steps: list[int], starts: Iterable[int], graphs: Sequence[_Edges]) -> None:
    """Dijkstra's algorithm with a list for each distance, since many blocks share one."""
    levels: dict[int, list[int]] = defaultdict(list)
    for block in starts:
        levels[steps[block]].append(block)
    levels.pop(FAR, None)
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
