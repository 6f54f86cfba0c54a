"""What engines find for each other: tests, invariants and monitors."""

from __future__ import annotations

from dataclasses import dataclass, field

from pincers.campaign.workers.worker import Slice
from pincers.engine import Invariants
from pincers.monitor import Monitor
from pincers.program.inputs import Inputs

MONITORS_KEPT = 3
"""The factors of the product that a run steps through; each costs time at every branch."""
_SPARE_CORPUS_BYTES = 16 << 20


@dataclass
class Cursor:
    """How much of the exchange one engine has been given."""

    tests: int = 0
    invariants: int = 0
    monitors: list[Monitor] = field(default_factory=list)


class Exchange:
    """The campaign's copy of the blackboard's lists, from which each engine gets its news."""

    def __init__(self) -> None:
        self._tests: list[Inputs] = []
        self._known: set[Inputs] = set()
        self._spare_bytes = 0
        self._invariants: list[Invariants] = []
        self._monitors: list[Monitor] = []

    def add_test(self, inputs: Inputs, is_new_coverage: bool) -> None:
        if inputs in self._known:
            return
        self._spare_bytes += 0 if is_new_coverage else len(inputs.data) + 200
        if is_new_coverage or self._spare_bytes < _SPARE_CORPUS_BYTES:
            self._known.add(inputs)
            self._tests.append(inputs)

    def add_invariants(self, invariants: Invariants) -> None:
        self._invariants.append(invariants)

    def add_monitor(self, monitor: Monitor) -> None:
        self._monitors = [*self._monitors, monitor][-MONITORS_KEPT:]

    def forget_proofs(self) -> None:
        self._invariants, self._monitors = [], []

    def has_news(self, cursor: Cursor) -> bool:
        counts = len(self._tests), len(self._invariants)
        return counts != (cursor.tests, cursor.invariants) or cursor.monitors != self._monitors

    def slice_for(self, cursor: Cursor, seconds: float, with_monitors: bool) -> Slice:
        changed = with_monitors and cursor.monitors != self._monitors
        work = Slice(
            seconds,
            self._tests[cursor.tests :],
            self._invariants[cursor.invariants :],
            self._monitors if changed else None,
        )
        cursor.tests, cursor.invariants = len(self._tests), len(self._invariants)
        cursor.monitors = self._monitors
        return work
