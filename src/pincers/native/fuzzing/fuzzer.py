"""The Python side of the fuzzer in fuzzer/: starts its batches and reads what they found."""

from __future__ import annotations

import mmap
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pincers.native.build.library import is_restartable
from pincers.native.build.probes import EDGE, EDGES_OFFSET, NO_BLOCK, Probes
from pincers.native.execution.channel import MAX_INPUTS, checked_inputs
from pincers.native.execution.server import Server
from pincers.program import Program
from pincers.program.inputs import Inputs
from pincers.settings import ExecutionSettings

_FUZZ, _IMPORT = 1, 2
_CONTROL = np.dtype(
    [
        ("seed", "<u8"),
        *((name, "<u4") for name in ("microseconds", "restartable", "clean_only", "blocks")),
        *((name, "<u4") for name in ("outbox_used", "finished")),
        ("runs", "<u8"),
        *((name, "<u4") for name in ("has_inputs", "guarded")),
    ]
)
_ALIGNMENT = 4096
_OUTBOX_SIZE = 24 << 20
_PRIVATE_SIZE = 140 << 20  # the parts that only C reads, less those for each edge
_PRIVATE_EDGE_SIZE = 16
_GRACE_SECONDS = 3.0  # for the last run of a batch, which may have all the fuel there is
_FAILURES_BEFORE_RESET = 3
_RESETS_BEFORE_FORKING = 2


def _aligned(offset: int) -> int:
    return -(-offset // _ALIGNMENT) * _ALIGNMENT


class Find(NamedTuple):
    inputs: Inputs
    crashes: bool
    """It shows a new finding, and one that is quick to repeat."""


class Fuzzer:
    """Its state is in memory that the program can damage. `resets` counts its fresh starts."""

    def __init__(
        self, executable: Path, program: Program, settings: ExecutionSettings, scratch: Path
    ) -> None:
        probes = Probes.load(executable)
        edges, blocks = len(probes.edge_blocks), program.search.block_count
        control = _aligned(probes.feedback_size)
        wanted = _aligned(control + _CONTROL.itemsize)
        known = _aligned(wanted + edges)
        self._outbox = _aligned(known + blocks)
        size = self._outbox + _OUTBOX_SIZE + _PRIVATE_SIZE + _PRIVATE_EDGE_SIZE * edges
        self._server = Server(executable, program, settings, scratch, size)
        region = self._server.region
        self._control: Any = np.frombuffer(region, _CONTROL, 1, control)[0]
        self._edges = np.frombuffer(region, EDGE, edges, EDGES_OFFSET)
        self._wanted = np.frombuffer(region, np.uint8, edges, wanted)
        self._known = np.frombuffer(region, np.uint8, blocks, known)
        self._edge_blocks = np.array(probes.edge_blocks, np.intp)
        self._restartable = is_restartable(program)
        self._clean_only = program.search.needs_clean_exit
        self._guarded = "pincers_guarded" in program.search.module.functions
        self._seed = settings.seed
        self._failures = 0
        self.resets = 0
        self.runs = 0
        self._edges["nearest"] = 2**64 - 1

    def close(self) -> None:
        self._server.close()

    @property
    def has_inputs(self) -> bool:
        """Some run has wanted an input."""
        return bool(self._control["has_inputs"])

    def aim(self, wanted: NDArray[np.bool_], dead: NDArray[np.bool_]) -> None:
        """Prefer the comparisons that lead to wanted blocks, and ignore those to dead ones."""
        leads = self._edge_blocks != NO_BLOCK
        self._wanted[:] = leads & wanted[self._edge_blocks]
        self._edges["nearest"][leads & dead[self._edge_blocks]] = 0

    def recheck_unconfirmed(self, reached: NDArray[np.bool_]) -> None:
        """Take any other block for new again: the run that entered it may not have repeated."""
        self._known[:] &= reached[: len(self._known)]

    def learn(self, test: Inputs) -> None:
        """Run the test, and keep it as a parent if it shows something new."""
        self._batch(_IMPORT, test, 0)

    def fuzz(self, seconds: float) -> list[Find]:
        """What the runs read that entered a new block or showed a new finding, and a few more."""
        last = self._batch(_FUZZ, Inputs(), seconds)
        found = list(self._read_outbox())
        if last is not None:
            found.append(Find(last, crashes=False))
        if self._failures >= _FAILURES_BEFORE_RESET:
            self._reset()
        return found

    def _batch(self, mode: int, inputs: Inputs, seconds: float) -> Inputs | None:
        """If the batch died, the inputs of the run that it was making."""
        control = self._control
        control["seed"] = (self._seed + self.resets) % 2**64
        control["microseconds"] = int(seconds * 1e6)
        control["restartable"] = self._restartable and self.resets < _RESETS_BEFORE_FORKING
        control["clean_only"] = self._clean_only
        control["guarded"] = self._guarded
        control["blocks"] = len(self._known)
        control["outbox_used"] = control["finished"] = 0
        before = int(control["runs"])
        outcome = self._server.run(inputs, MAX_INPUTS, seconds + _GRACE_SECONDS, mode=mode)
        if control["finished"] == 1:
            self._failures = 0
            self.runs += max(0, int(control["runs"]) - before)
            return None
        self._failures += 1
        return outcome.inputs

    def _read_outbox(self) -> Iterator[Find]:
        region, start = self._server.region, self._outbox
        end = start + min(int(self._control["outbox_used"]), _OUTBOX_SIZE)
        while start + 8 <= end:
            length, crashes = struct.unpack_from("<2I", region, start)
            values, kinds = start + 8, start + 8 + 8 * length
            start = kinds + -(-length // 8) * 8
            if start <= end and length <= MAX_INPUTS:
                inputs = checked_inputs(region[values:kinds], region[kinds : kinds + length])
                yield Find(inputs, bool(crashes))

    def _reset(self) -> None:
        self._server.region.madvise(mmap.MADV_REMOVE)
        self._edges["nearest"] = 2**64 - 1
        self._failures = 0
        self.resets += 1
