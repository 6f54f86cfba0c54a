"""What the numbers in a fast build stand for."""

from __future__ import annotations

import pickle
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pincers.program.goals import Position

NO_BLOCK = -1
EDGE = np.dtype([("count", "<u4"), ("history", "<u4"), ("nearest", "<u8")])
EDGES_OFFSET = 32 + 4 * 256 + 24 * 4096
"""Of `edges` in `struct run_feedback`."""


@dataclass
class Probes:
    places: list[tuple[str, int, int] | None] = field(default_factory=lambda: [None])
    """The source position of each place. A run starts at place 0."""
    edge_places: list[int] = field(default_factory=list)
    edge_blocks: list[int] = field(default_factory=list)
    """The block to which each edge leads at once, or NO_BLOCK."""

    def position(self, place: int) -> Position | None:
        found = self.places[place] if place < len(self.places) else None
        return Position(*found) if found else None

    @property
    def feedback_size(self) -> int:
        """The bytes of `struct run_feedback` and the trail."""
        return EDGES_OFFSET + (EDGE.itemsize + 8) * len(self.edge_blocks)

    def save(self, executable: Path) -> None:
        executable.with_suffix(".probes").write_bytes(pickle.dumps(self))

    @staticmethod
    def load(executable: Path) -> Probes:
        probes: Probes = pickle.loads(executable.with_suffix(".probes").read_bytes())
        return probes
