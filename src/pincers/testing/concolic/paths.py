"""The runs that the search may come back to, and their flips."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pincers.native.tracing.trace import Table, Trace
from pincers.native.tracing.tracer import Bounds
from pincers.program.inputs import Inputs


class Exclusion(NamedTuple):
    """A value of a choice that an ancestor had: a condition, as in a record."""

    hash: int
    holds: bool


@dataclass(eq=False, slots=True)
class Path:
    """A test and, once it has run, the trace that holds its path constraint."""

    inputs: Inputs | None
    """None once the path is forgotten."""
    bounds: Bounds
    flipped_at: int = 0
    """The moment of the flip that made this path. The flips before it belong to its ancestors."""
    excluded: tuple[Exclusion, ...] = ()
    """If that flip was a choice, the values that are used up."""
    trace: Trace | None = None
    """None again once it has been dropped to save memory. Another run gives it back."""
    monitor_epoch: int = 0
    """Says which monitors the trace followed."""
    is_productive: bool = False
    """Its run was the first to enter some block."""
    tried: set[int] = field(default_factory=set)
    """The keys of the flips that the solver has been asked for."""


class Flip(NamedTuple):
    """The wish to follow a path up to one record, and to decide that the other way."""

    path: Path
    key: int
    """Names the record also in another trace of the same inputs."""

    @property
    def moment(self) -> int:
        """How many decisions on inputs the run had made by then."""
        return self.key >> 32

    @property
    def site(self) -> int:
        """A hash of the decision's place in the program, and of its side."""
        return self.key & 0xFFFFFFFF

    @property
    def excluded(self) -> tuple[Exclusion, ...]:
        return self.path.excluded if self.moment == self.path.flipped_at else ()


def keys_of(records: Table) -> NDArray[np.int64]:
    keys: NDArray[np.int64] = records["moment"].astype(np.int64) << 32 | records["site"]
    return keys


@dataclass(eq=False)
class FlipCandidates:
    """Some flips of one path, in the order of the run. Each array has an entry for each flip."""

    path: Path
    trace: Trace
    """The whole of it, which the path may drop."""
    records: Table
    places: NDArray[np.int32]
    """The block from which the run would go on after the flip, as near as it is known."""
    flow_distances: NDArray[np.int64]
    """From there to a wanted block in the control-flow graphs: 0 if it is one, `FAR` if none."""
    monitor_distances: NDArray[np.int64]
    """The same in the monitors, and 0 where they do not know."""

    def __len__(self) -> int:
        return len(self.records)

    @cached_property
    def keys(self) -> NDArray[np.int64]:
        return keys_of(self.records)

    @cached_property
    def is_own(self) -> NDArray[np.bool_]:
        """Which of them no ancestor of the path has."""
        path = self.path
        is_own: NDArray[np.bool_] = self.records["moment"] > path.flipped_at - bool(path.excluded)
        return is_own

    def where(self, chosen: NDArray[np.bool_]) -> FlipCandidates:
        return FlipCandidates(
            self.path,
            self.trace,
            self.records.compress(chosen),
            self.places[chosen],
            self.flow_distances[chosen],
            self.monitor_distances[chosen],
        )
