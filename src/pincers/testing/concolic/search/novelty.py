"""The search orders that seek new situations and new abstract states."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

import numpy as np
from numpy.typing import NDArray

from pincers.native.tracing.layout import NO_BLOCK
from pincers.native.tracing.trace import Table
from pincers.testing.concolic.paths import Flip, FlipCandidates, Path
from pincers.testing.concolic.search.searcher import Searcher

Situations = Callable[[Table], NDArray[np.uint32]]
"""A hash for each record, or 0 for all where the tracer has nothing to make one of."""


def abstract_states(records: Table) -> NDArray[np.uint32]:
    return records["abstract_state"]


def contexts(column: int, records: Table) -> NDArray[np.uint32]:
    return records["contexts"][:, column]


class NoveltySearch(Searcher):
    """Flips in a situation in which no run has taken that side yet.

    What counts as the situation is the abstract state, or one of the contexts that the tracer
    hashes. This reaches goals behind conditions on state, which no single flip aims at.
    """

    takes_all_paths = True
    restarts = False

    _SLOTS = 1 << 22  # a byte each; the table is cleared before it is so full that most collide
    _MAX_PATHS = 8000  # with the next, this bounds the queue to 16 MB
    _MAX_FLIPS_A_PATH = 128
    _QUEUED, _TAKEN = 1, 2

    def __init__(self, random: Random, situations_of: Situations) -> None:
        self._random = random
        self._situations_of = situations_of
        self._seen = np.zeros(self._SLOTS, np.uint8)
        self._marks = 0
        self._pending: list[tuple[Path, np.ndarray]] = []

    def add(self, candidates: FlipCandidates, is_mine: bool) -> None:
        taken = candidates.trace.records
        if not self._situations_of(taken).any():
            return
        if self._marks > self._SLOTS // 4:
            self._seen[:], self._marks = 0, 0
        self._seen[self._slots(taken, taken["block"])] = self._TAKEN
        records = candidates.records
        sides = np.where(records["other"] == NO_BLOCK, ~records["block"], records["other"])
        slots = self._slots(records, sides)
        new = np.flatnonzero(self._seen[slots] == 0)
        if not len(new):
            return
        slots, first = np.unique(slots[new], return_index=True)
        slots, first = slots[: self._MAX_FLIPS_A_PATH], first[: self._MAX_FLIPS_A_PATH]
        self._seen[slots] = self._QUEUED
        self._marks += 2 * len(slots)
        self._pending.append(
            (candidates.path, np.stack((candidates.keys[new[first]], slots), axis=1))
        )
        if len(self._pending) > self._MAX_PATHS:
            self._seen[self._remove(self._random.randrange(len(self._pending)))[:, 1]] = 0

    def _slots(self, records: np.ndarray, sides: np.ndarray) -> np.ndarray:
        mixed = self._situations_of(records) ^ sides.view(np.uint32) * np.uint32(0x85EBCA6B)
        slots: np.ndarray = mixed * np.uint32(0x9E3779B1) >> 10
        return slots

    def _remove(self, at: int) -> np.ndarray:
        pending = self._pending
        pending[at], pending[-1] = pending[-1], pending[at]
        return pending.pop()[1]

    def select(self) -> Flip | None:
        while self._pending:
            at = self._random.randrange(len(self._pending))
            path, flips = self._pending[at]
            self._remove(at)
            key, slot = flips[0].tolist()
            if len(flips) > 1:
                self._pending.append((path, flips[1:]))
            if self._seen[slot] != self._TAKEN:
                return Flip(path, key)
        return None
