"""The search order `cfg`, which the control-flow graphs and the monitors direct."""

from __future__ import annotations

from random import Random

import numpy as np

from pincers.monitor import FAR
from pincers.testing.concolic.guide import Guide, callers_of
from pincers.testing.concolic.paths import Flip, FlipCandidates, Path
from pincers.testing.concolic.search.searcher import Searcher

_ROW = np.dtype(
    [
        ("path", "i8"), ("key", "i8"), ("place", "i4"), ("caller", "i4"), ("slot", "i4"),
        ("monitored", "i4"), ("jitter", "f4"),
    ]
)  # fmt: skip
"""One flip. Its slot is a hash of its side and its caller, and its jitter breaks ties."""
_SLOTS = 1 << 16  # sides that share a slot merely share their count of tries
_MAX_ROWS = 24_000  # every pick ranks all rows, so more of them would slow the search
_MAX_ROWS_A_PATH = 2000  # so that one long path does not push out all others
_ROWS_A_PICK = 400  # ranking all rows is worth about this many for each flip that it yields
_SECONDS_A_TRY = 0.004  # a flip that takes longer counts as several tries
_PRODUCTIVE_BONUS = 0.5  # the flips of a path that entered a new block look half as far


class NearestFirst(Searcher):
    """The flip nearest to a wanted block, of all paths so far.

    Each try in vain makes a side of a branch look farther, so time goes to the sides in inverse
    proportion to their distance, and one that cannot be taken holds up no other.
    """

    takes_all_paths = True

    def __init__(self, random: Random, guide: Guide) -> None:
        self._random = np.random.default_rng(random.getrandbits(64))
        self._guide = guide
        self._rows = np.zeros(0, _ROW)
        self._arrivals: list[np.ndarray] = []
        self._arrived = 0
        self._paths: dict[int, Path] = {}
        self._tries = np.ones(_SLOTS, np.float32)
        self._batch: list[tuple[Flip, int]] = []
        self._slot = 0

    def add(self, candidates: FlipCandidates, is_mine: bool) -> None:
        own = np.flatnonzero(candidates.is_own)
        if not len(own):
            return
        rows, records = np.empty(len(own), _ROW), candidates.records.take(own)
        rows["path"], rows["key"] = id(candidates.path), candidates.keys[own]
        rows["place"], rows["caller"] = candidates.places[own], callers_of(records)
        rows["slot"] = (records["site"] + records["caller"] * 40503) % _SLOTS
        rows["monitored"] = candidates.monitor_distances[own]
        rows["jitter"] = 1 + self._random.random(len(own), np.float32) / 2
        if candidates.path.is_productive:
            rows["jitter"] *= _PRODUCTIVE_BONUS
        self._paths[id(candidates.path)] = candidates.path
        self._arrivals.append(self._best(rows, _MAX_ROWS_A_PATH))
        self._arrived += len(self._arrivals[-1])
        if self._arrived > _MAX_ROWS // 2:
            self._merge()

    def select(self) -> Flip | None:
        if not self._batch:
            self._merge()
            self._fill_batch()
        if not self._batch:
            return None
        flip, self._slot = self._batch.pop()
        return flip

    def charge(self, seconds: float, gained: int) -> None:
        cost = max(1, seconds / _SECONDS_A_TRY)
        self._tries[self._slot] = 1 if gained else self._tries[self._slot] + cost

    def _scores(self, rows: np.ndarray) -> np.ndarray:
        by_flow = self._guide.by_flow(rows["place"], rows["caller"])
        distances = np.where(by_flow == 0, 0, np.maximum(by_flow, rows["monitored"]))
        scores = (distances + 0.25) * self._tries[rows["slot"]] * rows["jitter"]
        return np.where(distances >= FAR, np.inf, scores)

    def _best(self, rows: np.ndarray, count: int) -> np.ndarray:
        """Few rows of each slot before many of one, since a try lowers the worth of the rest."""
        if len(rows) <= count:
            return rows
        scores = self._scores(rows)
        order = np.lexsort((scores, rows["slot"]))
        slots = rows["slot"][order]
        rank = np.arange(len(rows)) - np.searchsorted(slots, slots)
        return rows.take(order[np.argpartition(scores[order] * (1 + rank), count)[:count]])

    def _merge(self) -> None:
        if self._arrivals:
            parts = [part.view(np.uint8) for part in (self._rows, *self._arrivals)]
            self._rows = np.concatenate(parts).view(_ROW)
            self._arrivals, self._arrived = [], 0
        if len(self._rows) > _MAX_ROWS or len(self._paths) > 2 * _MAX_ROWS:
            self._rows = self._best(self._rows, _MAX_ROWS // 2)
            used = np.unique(self._rows["path"]).tolist()
            self._paths = {number: self._paths[number] for number in used}

    def _fill_batch(self) -> None:
        """The best flips of distinct slots, as many as it takes to pay for ranking."""
        rows = self._rows
        scores = self._scores(rows)
        size = 1 + len(rows) // _ROWS_A_PICK
        best = np.flatnonzero(scores < np.inf)
        if len(best) > 16 * size:
            best = best[np.argpartition(scores[best], 16 * size)[: 16 * size]]
        best = best[np.argsort(scores[best])]
        firsts = np.zeros(len(best), np.bool_)
        firsts[np.unique(rows["slot"][best], return_index=True)[1]] = True
        chosen = np.concatenate((best[firsts], best[~firsts][: size // 4]))[:size]
        self._batch = [
            (Flip(self._paths[path], key), slot)
            for path, key, slot in rows[["path", "key", "slot"]][chosen[::-1]].tolist()
        ]
        scores[chosen] = np.inf
        self._rows = rows.compress(scores < np.inf)
