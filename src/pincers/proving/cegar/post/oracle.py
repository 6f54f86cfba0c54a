"""The questions that ranges cannot answer, put to the solver."""

from __future__ import annotations

from collections.abc import Sequence

from pincers.logic.build import not_
from pincers.logic.solver import Answer, Solver
from pincers.meter import Meter
from pincers.program.expr import Expr, Variable, variables_of
from pincers.proving.cegar.post.constraints import Constraints

_SECONDS = 0.3
_QUERIES_A_SOLVER = 100
"""A solver keeps all that it has seen, and slows down."""


class Oracle:
    """A solver with a short time limit, which remembers what it has refuted."""

    def __init__(self, meter: Meter, seed: int) -> None:
        self._meter, self._seed = meter, seed
        self._solver = self._new_solver()
        self.queries = 0
        self._refuted: dict[frozenset[Expr], bool] = {}

    def forget(self) -> None:
        self._refuted.clear()

    def refutes(self, constraints: Constraints, condition: Expr) -> bool:
        """Whether the condition certainly fails on the path."""
        conditions = _connected(condition, constraints.residual)
        conditions += constraints.bounds(*conditions)
        if (key := frozenset(conditions)) not in self._refuted:
            self._refuted[key] = self._check(conditions) is Answer.UNSAT
        return self._refuted[key]

    def implies(self, constraints: Constraints, condition: Expr) -> bool:
        return self.refutes(constraints, not_(condition))

    def model(self, constraints: Constraints) -> dict[Variable, int] | Answer:
        """Values for the symbols of the residual conditions, or why there are none."""
        if not (residual := constraints.residual):
            return {}
        answer = self._check([*residual, *constraints.bounds(*residual)])
        if answer is not Answer.SAT:
            return answer
        return {symbol: self._solver.value(symbol) for symbol in variables_of(*residual)}

    def core(self, conditions: Sequence[Expr]) -> list[Expr]:
        """Few conditions that contradict each other; none if no contradiction was found."""
        return self._solver.core() if self._check(conditions) is Answer.UNSAT else []

    def _new_solver(self) -> Solver:
        return Solver(self._meter, seed=self._seed)

    def _check(self, conditions: Sequence[Expr]) -> Answer:
        self.queries += 1
        if self.queries % _QUERIES_A_SOLVER == 0:
            self._solver = self._new_solver()
        answer = self._solver.check(*conditions, seconds=_SECONDS)
        if answer is Answer.UNKNOWN:
            self._solver = self._new_solver()
        return answer


def _connected(condition: Expr, others: Sequence[Expr]) -> list[Expr]:
    """The condition, and the others that share symbols with it, directly or not."""
    found, symbols = [condition], set(variables_of(condition))
    rest = {each: variables_of(each) for each in others}
    while near := [each for each, used in rest.items() if not symbols.isdisjoint(used)]:
        found += near
        for each in near:
            symbols.update(rest.pop(each))
    return found
