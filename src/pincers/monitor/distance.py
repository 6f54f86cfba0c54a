"""How far each state of a monitor is from a wanted block."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pincers.monitor.automaton import ANYWHERE, Monitor

FAR = 1 << 30
"""The distance to what cannot be reached. A few steps more still fit in 32 bits."""

_NARROW = 24
"""Below this many states a level is quicker in plain Python, which matters on long chains."""


def distances(
    monitor: Monitor, wanted: NDArray[np.bool_], beyond: NDArray[np.integer[Any]]
) -> NDArray[np.int32]:
    """For each state, the fewest steps that enter a wanted block, or `FAR`.

    `beyond` holds each block's distance in the control-flow graph. It stands in for the monitor
    after a transition into `ANYWHERE`, and after one into a block where it is 0: such a block
    leads to a wanted one without another step.
    """
    sources = np.repeat(np.arange(monitor.states, dtype=np.int32), np.diff(monitor.offsets))
    rest = np.where(wanted[monitor.blocks], 0, beyond[monitor.blocks]).astype(np.int64)
    exits = (rest == 0) | ((monitor.targets == ANYWHERE) & (rest < FAR - 1))
    result = np.full(monitor.states, FAR, dtype=np.int32)
    np.minimum.at(result, sources[exits], (rest[exits] + 1).astype(np.int32))

    seeds: dict[int, list[int]] = defaultdict(list)
    seeded = np.flatnonzero(result < FAR)
    for state, distance in zip(seeded.tolist(), result[seeded].tolist(), strict=True):
        seeds[distance].append(state)

    predecessors = _Predecessors(monitor, sources)
    level: list[int] = []
    distance = 0
    while level or seeds:
        distance = distance + 1 if level else min(seeds)
        level += [state for state in seeds.pop(distance, ()) if result[state] == distance]
        level = predecessors.lower(level, result, distance + 1)
    return result


class _Predecessors:
    def __init__(self, monitor: Monitor, sources: NDArray[np.int32]) -> None:
        inside = monitor.targets >= 0
        targets = monitor.targets[inside]
        self._sources = sources[inside][np.argsort(targets)]
        self._offsets = np.zeros(monitor.states + 1, dtype=np.int64)
        np.cumsum(np.bincount(targets, minlength=monitor.states), out=self._offsets[1:])

    def lower(self, level: list[int], result: NDArray[np.int32], distance: int) -> list[int]:
        """Give the distance to those predecessors of a level that are farther, and return them."""
        lowered: list[int] = []
        if len(level) < _NARROW:
            for state in level:
                for source in self._sources[self._offsets[state] : self._offsets[state + 1]]:
                    if result[source] > distance:
                        result[source] = distance
                        lowered.append(int(source))
            return lowered
        states = np.array(level)
        first = self._offsets[states]
        counts = self._offsets[states + 1] - first
        ends = np.cumsum(counts)
        found = self._sources[np.arange(ends[-1]) + np.repeat(first - ends + counts, counts)]
        found = np.unique(found[result[found] > distance])
        result[found] = distance
        lowered += found.tolist()
        return lowered
