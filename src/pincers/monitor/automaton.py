"""The table of a monitor."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

ANYWHERE = -1
"""The state that knows nothing: it allows every step, and is never left."""
FORBIDDEN = -2
"""Where a step without a transition leads."""


class Tracked(NamedTuple):
    """Some bytes of a global, and which of their values the abstraction tells apart."""

    name: str
    offset: int
    size: int
    class_starts: tuple[int, ...]
    """Rising from 0. If there are none, each value is a class."""


@dataclass(frozen=True, eq=False)
class Monitor:
    """A deterministic automaton over `Program.steps` that every run follows from state 0.

    The transitions of state `s` are those from `offsets[s]` up to `offsets[s + 1]`, in the order
    of their blocks. No run takes a step that has no transition.
    """

    offsets: NDArray[np.int32]
    blocks: NDArray[np.int32]
    targets: NDArray[np.int32]
    tracked: tuple[Tracked, ...] = ()
    """The precision behind it, by which a run has an abstract state also where the table ends."""

    @staticmethod
    def of(rows: Sequence[Mapping[int, int]]) -> Monitor:
        """From each state's map of blocks to next states."""
        pairs = [pair for row in rows for pair in sorted(row.items())]
        blocks, targets = np.array(pairs, dtype=np.int32).reshape(-1, 2).T.copy()
        return Monitor(np.cumsum([0, *map(len, rows)], dtype=np.int32), blocks, targets)

    @property
    def states(self) -> int:
        return len(self.offsets) - 1
