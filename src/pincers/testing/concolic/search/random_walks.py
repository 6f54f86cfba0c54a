"""The search orders `random-branch` and `uniform-random`."""

from __future__ import annotations

from abc import abstractmethod
from bisect import bisect_right
from random import Random

from pincers.testing.concolic.paths import Flip, FlipCandidates, Path
from pincers.testing.concolic.search.searcher import Searcher

_MISSES = 24  # flips in a row that give no new path, before a walk is given up


class _Walk(Searcher):
    """Stays on one path until a flip gives the next, and moves to any that gains a block."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._path: Path | None = None
        self._keys: list[int] = []
        self._misses = 0

    def add(self, candidates: FlipCandidates, is_mine: bool) -> None:
        if len(candidates) and (is_mine or candidates.path.is_productive):
            self._path, self._keys, self._misses = candidates.path, candidates.keys.tolist(), 0

    def select(self) -> Flip | None:
        self._misses += 1
        if self._path is None or not self._keys or self._misses > _MISSES:
            return None
        return Flip(self._path, self._keys.pop(self._pick()))

    @abstractmethod
    def _pick(self) -> int:
        """The index of the next flip among those of the current path."""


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
