"""Finds models that a native run can follow, and turns them into inputs."""

from __future__ import annotations

from pincers.engine import ObstacleReport
from pincers.logic.build import and_, is_false
from pincers.logic.solver import Answer
from pincers.meter import Meter
from pincers.program.expr import Expr
from pincers.program.inputs import Inputs
from pincers.proving.encoding.machine import Machine
from pincers.proving.encoding.queries import BoundedSolver
from pincers.proving.encoding.unknowns import SHARED_ADDRESS, STRAY_ACCESS

_OBSTACLES = {
    "uninitialised": "uninitialised",
    "volatile": "volatile-read",
    "allocation": "allocation-failure",
    "concurrency": "concurrency",
}
_UNTOLD = (STRAY_ACCESS, SHARED_ADDRESS, "undefined", "unmodelled")


class Models:
    """Tries each query first with the unknowns as a native run is likely to have them."""

    def __init__(self, machine: Machine, meter: Meter, seed: int) -> None:
        self._machine = machine
        self.solver = BoundedSolver(meter, seed=seed, cores=bool(machine.unknowns.expectations))
        self._unused = dict(machine.unknowns.expectations)
        self._expected: dict[str, Expr] = {}
        self._considered = 0
        self._given_up: list[str] = []

    def find(self, condition: Expr, seconds: float) -> Answer:
        solver = self.solver
        if is_false(condition):
            return Answer.UNSAT
        if not solver.admit(condition):
            return Answer.UNKNOWN
        self._expect_more()
        self._given_up, expected = [], dict(self._expected)
        while True:
            answer = solver.check(condition, *expected.values(), seconds=seconds)
            if answer is not Answer.UNSAT or not expected:
                return answer
            core = solver.core()
            blamed = [cause for cause, hope in expected.items() if hope in core]
            if not blamed:
                # The core only guides the search; the proof is a query with nothing assumed.
                return solver.check(condition, seconds=seconds)
            self._given_up.append(blamed[0])
            del expected[blamed[0]]

    def inputs(self) -> Inputs:
        value = self.solver.value
        reads = self._machine.inputs
        return Inputs.of((read.kind, value(read.value)) for read in reads if value(read.guard))

    def obstacle(self, blocks: list[int]) -> ObstacleReport | None:
        """What the last model needs that no test can choose."""
        for cause in reversed(self._given_up):
            if cause not in _UNTOLD and not self.solver.value(self._expected[cause]):
                if cause in _OBSTACLES:
                    return ObstacleReport(tuple(blocks), _OBSTACLES[cause])
                return ObstacleReport(tuple(blocks), "untraced-call", cause)
        return None

    def _expect_more(self) -> None:
        involved = self.solver.involved
        if len(involved) == self._considered:
            return
        self._considered = len(involved)
        for cause, unused in self._unused.items():
            hopes = [hope for subject, hope in unused if subject in involved]
            rest = [pair for pair in unused if pair[0] not in involved]
            if hopes and self.solver.admit(*hopes):
                self._unused[cause] = rest
                earlier = [self._expected[cause]] if cause in self._expected else []
                self._expected[cause] = and_(*earlier, *hopes)
