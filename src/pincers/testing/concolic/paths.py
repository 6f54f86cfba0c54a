"""The runs that the search may come back to, and the flips that they offer."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pincers.native.tracing.trace import Table, Trace
from pincers.native.tracing.tracer import Bounds
from pincers.program.inputs import Inputs

_TRACE_BYTES = 40 << 20
_INPUT_BYTES = 32 << 20
_PATH_OVERHEAD = 600


class Exclusion(NamedTuple):
    """A value of a choice that an ancestor had: a condition, as in a record."""

    hash: int
    holds: bool


@dataclass(eq=False, slots=True)
class Path:
    inputs: Inputs | None
    """None once the path is forgotten."""
    bounds: Bounds
    trace: Trace | None
    """None once it has been dropped to save memory. Another run gives it back."""
    generation: int
    """Of the monitors that the trace followed."""
    floor: int = 0
    """The moment of the flip that made this path. The flips before it belong to its ancestors."""
    excluded: tuple[Exclusion, ...] = ()
    """If that flip was a choice, the values that are used up."""
    productive: bool = False
    tried: set[int] = field(default_factory=set)


class Flip(NamedTuple):
    """The wish to follow a path up to one record, and to decide that the other way."""

    path: Path
    key: int
    """Names the record also in another trace of the same inputs."""

    @property
    def moment(self) -> int:
        return self.key >> 32

    @property
    def site(self) -> int:
        return self.key & 0xFFFFFFFF

    @property
    def excluded(self) -> tuple[Exclusion, ...]:
        return self.path.excluded if self.moment == self.path.floor else ()


def keys_of(records: Table) -> NDArray[np.int64]:
    keys: NDArray[np.int64] = records["moment"].astype(np.int64) << 32 | records["site"]
    return keys


@dataclass(frozen=True, eq=False)
class Offer:
    """The flips of a new path that may lead to a wanted block, in the order of the run."""

    path: Path
    records: Table
    keys: NDArray[np.int64]
    places: NDArray[np.int32]
    monitor_distances: NDArray[np.int64]
    is_own: NDArray[np.bool_]
    """Which of them no ancestor has offered."""
    taken: Table
    """All records of the path."""


class Memory:
    """Keeps the newest traces and inputs, up to a fixed size."""

    def __init__(self) -> None:
        self._traces: deque[tuple[Path, int]] = deque()
        self._paths: deque[tuple[Path, int]] = deque()
        self._trace_bytes = self._input_bytes = 0

    def keep(self, path: Path) -> None:
        size = _PATH_OVERHEAD + 9 * len(path.inputs or ())
        self._paths.append((path, size))
        self._input_bytes += size
        while self._input_bytes > _INPUT_BYTES:
            oldest, size = self._paths.popleft()
            self._input_bytes -= size
            oldest.inputs = None
        self.keep_trace(path)

    def keep_trace(self, path: Path) -> None:
        size = _PATH_OVERHEAD + (path.trace.size if path.trace else 0)
        while self._traces and self._trace_bytes + size > _TRACE_BYTES:
            oldest, freed = self._traces.popleft()
            self._trace_bytes -= freed
            if oldest is not path:
                oldest.trace = None
        self._traces.append((path, size))
        self._trace_bytes += size
