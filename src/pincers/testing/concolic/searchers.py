"""The orders in which flips are tried. Each sees only flips that may lead to a wanted block."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Callable
from random import Random
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from pincers.native.tracing.layout import NO_BLOCK
from pincers.native.tracing.trace import Table
from pincers.testing.concolic.paths import Flip, Offer, Path

Situations = Callable[[Table], NDArray[np.uint32]]
"""A hash for each record, or 0 for all where the tracer has nothing to make one of."""

_FIRST_DEPTH = 256
_MAX_STACK_WORDS = 1 << 20
_PATH_WORDS = 100
_MISSES = 24  # flips in a row that give no new path, before a walk is given up


class Searcher(Protocol):
    def add(self, offer: Offer, is_own: bool) -> None:
        """Hear of a new path. It is the searcher's own if it made it, or is to start from it."""

    def select(self) -> Flip | None:
        """The next flip, or None if the searcher needs a fresh start."""

    def charge(self, seconds: float, gained: int) -> None:
        """Hear what the last flip cost, and how many wanted blocks it gained."""


class _Unlearning:
    def charge(self, seconds: float, gained: int) -> None:
        """The order does not depend on results."""


class DepthFirst(_Unlearning):
    """The deepest untried flip, within a depth that doubles whenever all are tried."""

    def __init__(self) -> None:
        self._stack: deque[tuple[Path, NDArray[np.int64]]] = deque()
        self._size = 0
        self._depth = _FIRST_DEPTH

    def add(self, offer: Offer, is_own: bool) -> None:
        if is_own:
            self._push(offer.path, offer.keys[: self._depth][offer.is_own[: self._depth]])
        while self._size > _MAX_STACK_WORDS:
            self._size -= _PATH_WORDS + len(self._stack.popleft()[1])

    def _push(self, path: Path, keys: NDArray[np.int64]) -> None:
        if len(keys):
            self._stack.append((path, keys))
            self._size += _PATH_WORDS + len(keys)

    def select(self) -> Flip | None:
        if not self._stack:
            self._depth = min(2 * self._depth, 1 << 20)
            return None
        path, keys = self._stack.pop()
        self._size -= _PATH_WORDS + len(keys)
        self._push(path, keys[:-1].copy())
        return Flip(path, int(keys[-1]))


class _Walk(_Unlearning):
    """Stays on one path until a flip gives the next, and moves to any that gains a block."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._path: Path | None = None
        self._keys: list[int] = []
        self._misses = 0

    def add(self, offer: Offer, is_own: bool) -> None:
        if len(offer.keys) and (is_own or offer.path.productive):
            self._path, self._keys, self._misses = offer.path, offer.keys.tolist(), 0

    def select(self) -> Flip | None:
        self._misses += 1
        if self._path is None or not self._keys or self._misses > _MISSES:
            return None
        return Flip(self._path, self._keys.pop(self._pick()))

    def _pick(self) -> int:
        raise NotImplementedError


class RandomBranch(_Walk):
    """Any flip of the current path."""

    def _pick(self) -> int:
        return self._random.randrange(len(self._keys))


class UniformRandom(_Walk):
    """Goes down the tree of paths with a coin for each branch, and then starts at the top."""

    _last_key = 0

    def _pick(self) -> int:
        at = bisect_right(self._keys, self._last_key | 0xFFFFFFFF)
        while self._random.getrandbits(1):
            at += 1
        at %= len(self._keys)
        self._last_key = self._keys[at]
        return at


def abstract_states(records: Table) -> NDArray[np.uint32]:
    return records["abstract_state"]


def contexts(column: int, records: Table) -> NDArray[np.uint32]:
    return records["contexts"][:, column]


class NewSituations(_Unlearning):
    """Flips in a situation in which no run has taken that side yet.

    What counts as the situation is the abstract state, or one of the contexts that the tracer
    hashes. This reaches goals behind conditions on state, which no single flip aims at.
    """

    _SLOTS = 1 << 22
    _MAX_PATHS = 8000
    _MAX_FLIPS_A_PATH = 128
    _QUEUED, _TAKEN = 1, 2

    def __init__(self, random: Random, situations_of: Situations) -> None:
        self._random = random
        self._situations_of = situations_of
        self._seen = np.zeros(self._SLOTS, np.uint8)
        self._marks = 0
        self._pending: list[tuple[Path, np.ndarray]] = []

    def add(self, offer: Offer, is_own: bool) -> None:
        if not self._situations_of(offer.taken).any():
            return
        if self._marks > self._SLOTS // 4:
            self._seen[:], self._marks = 0, 0
        self._seen[self._slots(offer.taken, offer.taken["block"])] = self._TAKEN
        records = offer.records
        sides = np.where(records["other"] == NO_BLOCK, ~records["block"], records["other"])
        slots = self._slots(records, sides)
        new = np.flatnonzero(self._seen[slots] == 0)
        if not len(new):
            return
        slots, first = np.unique(slots[new], return_index=True)
        slots, first = slots[: self._MAX_FLIPS_A_PATH], first[: self._MAX_FLIPS_A_PATH]
        self._seen[slots] = self._QUEUED
        self._marks += 2 * len(slots)
        self._pending.append((offer.path, np.stack((offer.keys[new[first]], slots), axis=1)))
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
