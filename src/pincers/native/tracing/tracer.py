"""Runs of the tracing build."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pincers.errors import DamagedData
from pincers.monitor import Monitor, Tracked
from pincers.native.execution.endings import Ending
from pincers.native.execution.server import STACK_SIZE, Server
from pincers.native.tracing import layout
from pincers.native.tracing.build import build_tracing
from pincers.native.tracing.trace import Trace, read_trace
from pincers.program import Program
from pincers.program.inputs import Inputs
from pincers.settings import ExecutionSettings

_STACK_FACTOR = 4  # labels and their spills make every frame larger
_SETTINGS = struct.Struct("<5I")


class Bounds(NamedTuple):
    """How far a run is followed, and how."""

    extension: int = 256
    """The values that are made up once the given ones are used."""
    steps: int = 1 << 20
    """The branches taken after the first input."""
    visits: int = 256
    """The records for one side of one branch, after which only visits 2^n get one."""
    seconds: float = 2.0
    merge_scans: bool = False
    """`strlen` and its like give a formula, and do not branch at each byte."""


@dataclass(frozen=True, eq=False)
class TracedRun:
    inputs: Inputs
    """Exactly what was read."""
    ending: Ending
    status: int
    entered: NDArray[np.intp]
    """The steps and the blocks of goals."""
    trace: Trace | None
    """None if the program has overwritten it."""


class Tracer:
    def __init__(self, program: Program, settings: ExecutionSettings, scratch: Path) -> None:
        build = build_tracing(program, scratch)
        self.untraced = build.untraced
        self._state_parts = build.state_parts
        self._tracked: list[Tracked] = []
        self._blocks = program.search.block_count
        size = layout.WANTED_OFFSET + self._blocks
        self._server = Server(
            build.executable, program, settings, scratch, size, _STACK_FACTOR * STACK_SIZE
        )
        self._region = self._server.region
        self._favourites: dict[int, list[int]] = {}
        self._monitors: Sequence[Monitor] = ()
        self._places = b""
        self.follow(())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._server.close()

    def want(self, wanted: NDArray[np.bool_]) -> None:
        """Branches towards these blocks are recorded even where no input can change them."""
        self._write(layout.WANTED_OFFSET, wanted[: self._blocks].tobytes())

    def follow(self, monitors: Sequence[Monitor]) -> Sequence[Monitor]:
        """Step the newest of these monitors in later runs. Returns those, the newest first."""
        followed: list[Monitor] = []
        starts: list[int] = []
        used = 0
        for monitor in reversed(monitors):
            arrays = monitor.offsets, monitor.blocks, monitor.targets
            fits = used + sum(map(len, arrays)) <= layout.MAX_TABLE_WORDS
            if fits and monitor.states and len(followed) < layout.MAX_MONITORS:
                followed.append(monitor)
                for array in arrays:
                    starts.append(used)
                    self._write(layout.TABLES_OFFSET + 4 * used, array.astype("<i4").tobytes())
                    used += len(array)
        self._monitors = followed
        self._places = struct.pack(f"<{1 + len(starts)}I", len(followed), *starts)
        return followed

    def track(self, tracked: Sequence[Tracked]) -> None:
        """Make the abstract states of later runs from as many of these as fit."""
        visible = [each for each in tracked if each.name in self._state_parts]
        totals = accumulate(len(each.class_starts) for each in visible)
        fitting = sum(total <= layout.MAX_CLASSES for total in totals)
        self._tracked = visible[: min(fitting, layout.MAX_TRACKED)]
        starts: list[int] = []
        for index, (name, offset, size, own) in enumerate(self._tracked):
            row = layout.TRACKED.pack(self._state_parts[name], offset, size, len(starts), len(own))
            self._write(layout.TRACKED_OFFSET + index * len(row), row)
            starts += own
        self._write(layout.CLASSES_OFFSET, struct.pack(f"<{len(starts)}Q", *starts))

    def favour(self, site: int, value: int) -> None:
        """Offer this value to later runs that read past their inputs at the same place."""
        site %= layout.INPUT_SITES
        values = self._favourites.setdefault(site, [])
        if value not in values:
            values[:] = [value, *values[: layout.FAVOURITES - 1]]
            offset = layout.FAVOURITES_OFFSET + 8 * (1 + layout.FAVOURITES) * site
            self._write(offset, struct.pack(f"<{1 + len(values)}Q", len(values), *values))

    def run(self, inputs: Inputs, bounds: Bounds, seed: int = 0, reuse: bool = False) -> TracedRun:
        """With `reuse`, values past the inputs are favoured ones where there are any."""
        reuse_seed = seed % (1 << 32) | 1 if reuse else 0
        limits = bounds.steps, bounds.visits, bounds.merge_scans
        settings = _SETTINGS.pack(*limits, reuse_seed, len(self._tracked))
        self._write(0, (settings + self._places).ljust(layout.FAVOURITES_OFFSET, b"\0"))
        outcome = self._server.run(inputs, bounds.extension, bounds.seconds, seed)
        try:
            trace = read_trace(self._region, self._blocks)
        except DamagedData:
            trace = None
            self.follow(self._monitors[::-1])
            self.track(self._tracked)
        return TracedRun(
            outcome.inputs, outcome.ending, outcome.status, self._server.entered(), trace
        )

    def _write(self, offset: int, data: bytes) -> None:
        self._region[offset : offset + len(data)] = data
