"""What an engine measures its work with."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass, field

from pincers.clock import Clock, Deadline


class Counts(ctypes.Structure):
    """How much work an engine has done, for `statistics` in result.json.

    It is a C structure so that it can lie in shared memory, where it outlives a killed engine.
    """

    runs: int
    """Executions of the compiled program."""
    solver_calls: int
    refinements: int
    """How often a prover made its abstraction more precise, or its unrolling deeper."""
    monitor_cuts: int
    """Flips that were not tried because a monitor says that they lead to no wanted block."""

    _fields_ = [
        (name, ctypes.c_uint64) for name in ("runs", "solver_calls", "refinements", "monitor_cuts")
    ]


@dataclass(frozen=True)
class Meter:
    """An engine's clock and its counts, which it hands to the parts that work for it."""

    clock: Clock = field(default_factory=Clock)
    counts: Counts = field(default_factory=Counts)

    def now(self) -> float:
        return self.clock.now()

    def deadline(self, seconds: float) -> Deadline:
        return Deadline(seconds, self.clock)
