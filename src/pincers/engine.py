"""The protocol between the campaign and its engines, which know nothing of each other."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from pincers.clock import Deadline
from pincers.meter import Meter
from pincers.monitor import Monitor
from pincers.program import Program
from pincers.program.inputs import Inputs
from pincers.settings import EngineSettings


@dataclass(frozen=True)
class Candidate:
    """Inputs worth a native run, which the campaign extends if the program reads more."""

    inputs: Inputs
    complete: bool = False
    """They come from a native run and hold all that it read, so they are run as they are."""
    aims: tuple[int, ...] = ()
    """Blocks to which a prover has found a path. No proof about them can succeed."""


@dataclass(frozen=True)
class Claim:
    """No run enters any of these blocks."""

    blocks: tuple[int, ...]
    method: str
    """One phrase for the user, such as `complete unrolling to depth 3`."""
    invariants: Mapping[int, str] = field(default_factory=dict)
    """For some of the blocks, the reason as a C expression in the source's names."""
    certificate: Mapping[str, object] | None = None
    """Evidence that can be stored as JSON and checked without the prover."""


@dataclass(frozen=True)
class ObstacleReport:
    """Why these blocks are still open."""

    blocks: tuple[int, ...]
    kind: str
    """One of `pincers.results.OBSTACLES`."""
    detail: str = ""


@dataclass(frozen=True)
class Invariants:
    """Facts that hold on every run, in a form that the provers share and the campaign hands on."""

    facts: object


@dataclass(frozen=True)
class Violation:
    """A native run took a step that a monitor forbids."""

    inputs: Inputs
    block: int


Report = Candidate | Claim | ObstacleReport | Invariants | Violation | Monitor


@dataclass
class Blackboard:
    """What is known so far. The maps change at any time; the lists grow between slices."""

    wanted: NDArray[np.bool_]
    """For each block: it belongs to an open goal, and is itself undecided."""
    reached: NDArray[np.bool_]
    """For each block: a test has entered it."""
    dead: NDArray[np.bool_]
    """For each block: it is proved unreachable."""
    report: Callable[[Report], None]
    tests: list[Inputs] = field(default_factory=list)
    """The shared corpus: all that the reported candidates read in their native runs."""
    monitors: list[Monitor] = field(default_factory=list)
    """The newest few, the latest last. The campaign replaces this list when it changes."""
    invariants: list[Invariants] = field(default_factory=list)

    def wanted_blocks(self) -> list[int]:
        return [int(block) for block in np.flatnonzero(self.wanted)]


@dataclass(frozen=True)
class EngineContext:
    """All that an engine is given."""

    program: Program
    settings: EngineSettings
    board: Blackboard
    scratch: Path
    """An empty folder of this engine's own."""
    executable: Path
    """The fast build. It exists before the first slice of an engine that runs the program."""
    meter: Meter = field(default_factory=Meter)


class EngineStatus(Enum):
    """What an engine says of itself after a slice."""

    WORKING = auto()
    CLOSING_IN = auto()  # working on what is likely to decide many goals at once
    WAITING = auto()  # until the board has news
    FINISHED = auto()

    @property
    def has_work(self) -> bool:
        return self in (EngineStatus.WORKING, EngineStatus.CLOSING_IN)


class Engine(Protocol):
    """Made from a `EngineContext`, in a process of its own that the campaign pauses at any moment.

    So a long step blocks nobody, but all timing must use the context's meter.
    """

    def advance(self, deadline: Deadline) -> EngineStatus:
        """Work until about the deadline, reporting to the board along the way."""
