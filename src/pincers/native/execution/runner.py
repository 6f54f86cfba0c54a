"""Single runs of the fast build: the only evidence that covers a goal."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pincers.native.build.probes import EDGE, EDGES_OFFSET, Probes
from pincers.native.execution.endings import Ending
from pincers.native.execution.server import RUN_SECONDS, Outcome, Server
from pincers.program import Program
from pincers.program.goals import Position
from pincers.program.inputs import Inputs
from pincers.settings import ExecutionSettings

_REJECTED = 77
"""The exit status by which a generated harness turns an input down."""
OUT_OF_BOUNDS = "out-of-bounds"
EXTENSION = 4096
"""The most values that `extend` adds: an event loop would take any number."""

# Once this many runs have hung in one loop, later ones get only a glance while they are in it.
_USUAL_HANGS = 3
GLANCE_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Run:
    inputs: Inputs
    """Exactly what was read."""
    blocks: NDArray[np.intp]
    ending: Ending
    position: Position | None
    """Where the run ended, if the ending is a finding."""
    seconds: float
    """Of CPU time."""
    overrun: Position | None = None
    """The first index outside its array. The run went on from there."""
    status: int = 0
    """The exit status, if it exited."""
    cut_short: bool = False
    """It was stopped before the full time, so it is not known to hang."""

    @property
    def findings(self) -> list[tuple[str, Position | None]]:
        """The kind and the place of each."""
        overrun = [(OUT_OF_BOUNDS, self.overrun)] if self.overrun else []
        if self.cut_short or not self.ending.is_finding:
            return [*overrun]
        return [*overrun, (self.ending.label, self.position)]

    @property
    def has_memory_error(self) -> bool:
        """If so, no proof speaks of this run."""
        return self.overrun is not None or self.ending.is_memory_error

    def covers(self, needs_clean_exit: bool) -> bool:
        """Under a generated harness, a call that breaks the function's contract covers nothing."""
        deliberate = self.ending in (Ending.ABORTED, Ending.FAILED_ASSERTION, Ending.ERROR_CALL)
        accepted = self.ending is Ending.EXITED and self.status != _REJECTED
        return not needs_clean_exit or (not self.has_memory_error and (deliberate or accepted))


class Runner:
    def __init__(
        self, executable: Path, program: Program, settings: ExecutionSettings, scratch: Path
    ) -> None:
        self._probes = Probes.load(executable)
        self._seed = settings.seed
        self._hangs: Counter[Position | None] = Counter()
        self._server = Server(executable, program, settings, scratch, self._probes.feedback_size)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._server.close()

    def run(self, inputs: Inputs, extend: bool = False, seconds: float = RUN_SECONDS) -> Run:
        """With `extend`, reads past the end get generated values. `seconds` is of CPU time."""
        if seconds > GLANCE_SECONDS and max(self._hangs.values(), default=0) >= _USUAL_HANGS:
            glance = self._run(inputs, extend, GLANCE_SECONDS)
            if not glance.cut_short or self._hangs[glance.position] >= _USUAL_HANGS:
                return glance
        run = self._run(inputs, extend, seconds)
        if run.ending is Ending.HANG and run.seconds >= RUN_SECONDS:
            self._hangs[run.position] += 1
        return run

    def _run(self, inputs: Inputs, extend: bool, seconds: float) -> Run:
        outcome = self._server.run(inputs, EXTENSION if extend else 0, seconds, self._seed)
        return Run(
            outcome.inputs,
            self._server.entered(),
            outcome.ending,
            self._position(outcome) if outcome.ending.is_finding else None,
            outcome.seconds,
            self._probes.position(outcome.overrun),
            outcome.status,
            outcome.timed_out and seconds < RUN_SECONDS,
        )

    def _position(self, outcome: Outcome) -> Position | None:
        probes = self._probes
        if outcome.timed_out and outcome.busy and probes.edge_places:
            edges = np.frombuffer(self._server.region, EDGE, len(probes.edge_places), EDGES_OFFSET)
            counts = edges["count"]
            # The first of the busiest, since where the timer struck must not decide a tie.
            busiest = int((counts > counts.max() * 0.9).argmax())
            if counts[busiest] and (position := probes.position(probes.edge_places[busiest])):
                return position
        return probes.position(outcome.place)
