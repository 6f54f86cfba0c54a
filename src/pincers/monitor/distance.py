"""How far each state of a monitor is from a wanted block."""

from __future__ import annotations

from heapq import heapify, heappop, heappush
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pincers.monitor.automaton import ANYWHERE, Monitor

FAR = 1 << 30
"""The distance to what cannot be reached. A few steps more still fit in 32 bits."""


class Distances:
    """Measures one monitor again and again, as the wanted blocks change.

    Nearly all states lie on chains: each has one transition, the only one into the state after it.
    Only the links between chains are searched one by one.
    """

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        counts, targets = np.diff(monitor.offsets), monitor.targets
        states = np.arange(monitor.states, dtype=np.int32)
        self._sources = sources = np.repeat(states, counts)
        inside = targets >= 0
        entries = np.bincount(targets[inside], minlength=monitor.states)
        chained = (targets == sources + 1) & (counts[sources] == 1) & (entries[targets] == 1)
        is_head = np.ones(monitor.states, np.bool_)
        is_head[targets[chained]] = False
        self._heads = np.flatnonzero(is_head)
        self._chains = np.cumsum(is_head, dtype=np.int32) - 1
        self._link_sources, link_targets = sources[inside & ~chained], targets[inside & ~chained]
        self._link_chains = self._chains[link_targets]
        before = self._chains[self._link_sources]
        lengths = self._link_sources - self._heads[before] + 1
        order = np.argsort(self._link_chains)
        self._before, self._lengths = before[order].tolist(), lengths[order].tolist()
        ends = np.arange(len(self._heads) + 1)
        self._first_links = np.searchsorted(self._link_chains[order], ends).tolist()

    def to(self, wanted: NDArray[np.bool_], beyond: NDArray[np.integer[Any]]) -> NDArray[np.int32]:
        """For each state, the fewest steps that enter a wanted block, or `FAR`.

        `beyond` holds each block's distance in the control-flow graph. It stands in for the monitor
        after a transition into `ANYWHERE`, and after one into a block where it is 0: such a block
        leads to a wanted one without another step.
        """
        monitor = self._monitor
        rest = np.where(wanted, 0, beyond).astype(np.int64)[monitor.blocks]
        exits = (rest == 0) | (monitor.targets == ANYWHERE)
        steps = np.full(monitor.states, FAR, np.int64)
        np.minimum.at(steps, self._sources[exits], rest[exits] + 1)
        from_heads = self._across_links(self._along_chains(steps)[self._heads].tolist())
        np.minimum.at(steps, self._link_sources, from_heads[self._link_chains] + 1)
        return self._along_chains(steps).astype(np.int32)

    def _along_chains(self, steps: NDArray[np.int64]) -> NDArray[np.int64]:
        """Chains are laid so far apart that a running minimum does not cross between them."""
        positions = np.arange(len(steps)) + self._chains.astype(np.int64) * FAR
        nearest: NDArray[np.int64] = np.minimum.accumulate((steps + positions)[::-1])[::-1]
        return nearest - positions

    def _across_links(self, steps: list[int]) -> NDArray[np.int64]:
        """Dijkstra's algorithm on the heads of the chains."""
        pending = [(distance, chain) for chain, distance in enumerate(steps) if distance < FAR]
        heapify(pending)
        while pending:
            distance, chain = heappop(pending)
            if distance == steps[chain]:
                for link in range(self._first_links[chain], self._first_links[chain + 1]):
                    before, farther = self._before[link], distance + self._lengths[link]
                    if farther < steps[before]:
                        steps[before] = farther
                        heappush(pending, (farther, before))
        return np.array(steps, np.int64)
