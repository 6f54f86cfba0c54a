"""Paths that come of no flip: fresh ones, other engines' tests, and runs under wider bounds."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

from pincers.engine import Blackboard
from pincers.native.execution.endings import Ending
from pincers.native.tracing.tracer import Bounds
from pincers.program.inputs import Inputs
from pincers.testing.concolic.moves import Execute, Execution, SuffixPolicy
from pincers.testing.concolic.paths import Path
from pincers.testing.concolic.reporter import Reporter
from pincers.testing.concolic.search.activity import Activity

_BOUNDS = (
    Bounds(extension=48, steps=1 << 18, visits=128),
    Bounds(extension=1024, steps=1 << 21, visits=1024),
    Bounds(extension=16_384, steps=1 << 24, visits=4096, seconds=4),
    Bounds(extension=1 << 19, steps=1 << 28, visits=4096, seconds=10),
)
"""From narrow to wide. Short runs are cheap to trace and to solve, and reach most goals."""
_MAX_TRUNCATED = 64  # paths that wait for wider bounds, half of them reserved for productive ones


class Restarts(Activity):
    """Begins a new tree of paths from made-up inputs."""

    name = "restart"

    def __init__(self, suffix: Callable[[], SuffixPolicy]) -> None:
        self._suffix = suffix
        self._count = 0

    def choose(self) -> Execute:
        """Now and then under the second bounds, or with scans as formulas."""
        self._count += 1
        bounds = _BOUNDS[self._count % 16 == 0]._replace(merge_scans=self._count % 3 == 2)
        return Execute(Path(Inputs(), bounds), self._suffix())


class Seeds(Activity):
    """Traces the tests of other engines, the newest first."""

    name = "another engine's test"

    def __init__(self, board: Blackboard, reporter: Reporter) -> None:
        self._board = board
        self._reporter = reporter
        self._seen = 0
        self._seeds: list[Inputs] = []

    def choose(self) -> Execute | None:
        tests = self._board.tests
        self._seeds += [test for test in tests[self._seen :] if not self._reporter.has_sent(test)]
        self._seen = len(tests)
        if not self._seeds:
            return None
        seed = self._seeds.pop()
        fitting = next((each for each in _BOUNDS if each.extension >= len(seed) // 4), _BOUNDS[-1])
        return Execute(Path(seed, fitting))


class Deepening(Activity):
    """Lets a run that met our bounds go on under wider ones."""

    name = "wider bounds"

    def __init__(self, reporter: Reporter, suffix: Callable[[], SuffixPolicy]) -> None:
        self._reporter = reporter
        self._suffix = suffix
        self._truncated: deque[Path] = deque(maxlen=_MAX_TRUNCATED)
        self._trial: Path | None = None

    def add(self, path: Path) -> None:
        if path.is_productive or len(self._truncated) < _MAX_TRUNCATED // 2:
            self._truncated.append(path)

    def choose(self) -> Execute | None:
        while self._truncated:
            path = self._truncated.pop()
            if path.inputs is not None and (bounds := _wider(path.bounds)):
                self._trial = Path(path.inputs, bounds, path.flipped_at)
                return Execute(self._trial, self._suffix(), is_trial=True)
        return None

    def learn(self, execution: Execution) -> None:
        if execution.candidates is not None or self._trial is None:
            return
        if _wider(self._trial.bounds):
            self._truncated.append(self._trial)
        elif execution.run.ending is not Ending.OUT_OF_INPUTS:
            self._reporter.send_possible_hang(execution.run)


def _wider(bounds: Bounds) -> Bounds | None:
    wider = (each for each in _BOUNDS if each.steps > bounds.steps)
    return next((each._replace(merge_scans=bounds.merge_scans) for each in wider), None)
