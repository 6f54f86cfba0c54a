"""The search order `dfs`."""

from __future__ import annotations

from collections import deque

import numpy as np
from numpy.typing import NDArray

from pincers.testing.concolic.paths import Flip, FlipCandidates, Path
from pincers.testing.concolic.search.searcher import Searcher

_FIRST_DEPTH = 256  # without a limit, the search would never come back from a long loop
_MAX_STACK_WORDS = 1 << 20  # 8 MB, beyond which the oldest paths are dropped
_PATH_WORDS = 100  # about what Python's objects take for one entry of the stack


class DepthFirst(Searcher):
    """The deepest untried flip, within a depth that doubles whenever all are tried."""

    def __init__(self) -> None:
        self._stack: deque[tuple[Path, NDArray[np.int64]]] = deque()
        self._size = 0
        self._depth = _FIRST_DEPTH

    def add(self, candidates: FlipCandidates, is_mine: bool) -> None:
        if is_mine:
            keys, is_own = candidates.keys[: self._depth], candidates.is_own[: self._depth]
            self._push(candidates.path, keys[is_own])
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
