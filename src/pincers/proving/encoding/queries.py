"""Asks the solver about many goals at once, within bounds on time and memory."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pincers.logic.build import is_false, or_
from pincers.logic.solver import Answer, Solver
from pincers.meter import Meter
from pincers.program.expr import Expr, Op
from pincers.proving.encoding.algebra import Algebra
from pincers.proving.encoding.lifting import Lifter

# The solver cannot be interrupted while it turns a formula into gates, so they are counted before.
_MOST_GATES = 1_500_000
GROUP = 48
_GATES_OF_A_GROUP = 10_000

_WIRES = frozenset({Op.CONST, Op.NOT, Op.ZEXT, Op.SEXT, Op.EXTRACT, Op.CONCAT})
_QUADRATIC = {
    Op.MUL: 3, Op.UDIV: 8, Op.SDIV: 8, Op.UREM: 8, Op.SREM: 8,
    Op.FADD: 3, Op.FSUB: 3, Op.FMUL: 6, Op.FDIV: 16, Op.FSQRT: 64,
}  # fmt: skip


def _gates(expr: Expr) -> int:
    if expr.op in _WIRES or not expr.args:
        return 0
    last = expr.args[-1]
    if expr.op is Op.MUL and last.op is Op.CONST:
        return 4 * expr.width * (last.value.bit_count() - 1)
    if expr.op in _QUADRATIC:
        return _QUADRATIC[expr.op] * expr.width**2
    return last.width * (4 if expr.op in (Op.ADD, Op.SUB, Op.OFFSET) else 1)


class BoundedSolver(Solver):
    """Answers UNKNOWN to a query that would make the formula too large."""

    def __init__(
        self, meter: Meter, *, seed: int, cores: bool, algebra: Algebra | None = None
    ) -> None:
        super().__init__(meter, seed=seed, cores=cores)
        self._lifter = Lifter(algebra)
        self._counted: set[Expr] = set()
        self._asked: Sequence[Expr] = ()
        self.gates = 0
        self.refusals = 0

    @property
    def involved(self) -> Collection[Expr]:
        """The expressions in the queries so far, with all their parts."""
        return self._lifter.lifted

    def admit(self, *roots: Expr, most: int = _MOST_GATES) -> bool:
        """Count the expressions as part of the formula, if there is room for them."""
        new, gates, pending = set(), self.gates, list(map(self._lifter.lift, roots))
        most = min(most, _MOST_GATES)
        while pending and gates <= most:
            expr = pending.pop()
            if expr not in self._counted and expr not in new:
                new.add(expr)
                gates += _gates(expr)
                pending += expr.args
        if gates > most:
            self.refusals += gates > _MOST_GATES
            return False
        self._counted |= new
        self.gates = gates
        return True

    def check(self, *assumptions: Expr, seconds: float) -> Answer:
        if any(map(is_false, assumptions)):
            return Answer.UNSAT
        if not self.admit(*assumptions):
            return Answer.UNKNOWN
        self._asked = assumptions
        return super().check(*map(self._lifter.lift, assumptions), seconds=seconds)

    def add(self, *conditions: Expr) -> None:
        super().add(*map(self._lifter.lift, conditions))

    def value(self, root: Expr) -> int:
        return super().value(self._lifter.lifted.get(root, root))

    def core(self) -> list[Expr]:
        core = set(super().core())
        return [each for each in self._asked if self._lifter.lift(each) in core]


class Verdict(NamedTuple):
    """The solver's answer for some goals."""

    answer: Answer
    goals: list[int]
    """With SAT, those that the solver's current model reaches."""


class Sweep:
    """Sorts goals by whether their conditions can hold. Groups that time out wait, and shrink."""

    def __init__(
        self,
        solver: BoundedSolver,
        conditions: Mapping[int, Expr],
        ask: Callable[[Expr], Answer],
        matters: Callable[[int], bool],
        group: int = GROUP,
    ) -> None:
        self._group = group
        self._solver = solver
        self._ask = ask
        self._matters = matters
        self.open = dict(conditions)
        """The goals that have had neither SAT nor UNSAT."""
        self._groups: deque[Sequence[int]] = deque()

    def verdicts(self) -> Iterator[Verdict]:
        """Each call goes on where the last was abandoned, or starts on all that is still open."""
        if not self._groups:
            goals, size = self._pending(self.open), self._group
            self._groups += (goals[at : at + size] for at in range(0, len(goals), size))
        while self._groups:
            if group := self._pending(self._groups.popleft()):
                yield self._settle(self._affordable(group))

    def _affordable(self, group: list[int]) -> list[int]:
        """Leave for later a goal that needs far more of the formula than those before it."""
        limit = 2 * self._solver.gates + _GATES_OF_A_GROUP
        for count, goal in enumerate(group):
            if not self._solver.admit(self.open[goal], most=limit if count else _MOST_GATES):
                self._groups.appendleft(group[max(count, 1) :])
                return group[: max(count, 1)]
        return group

    def _settle(self, group: list[int]) -> Verdict:
        answer = self._ask(or_(*(self.open[goal] for goal in group)))
        if answer is Answer.UNKNOWN:
            if half := len(group) // 2:
                self._groups += (group[:half], group[half:])
            return Verdict(answer, group)
        if answer is Answer.SAT:
            self._groups.appendleft(group)
            # The model may be for a goal of the group that another engine has decided meanwhile.
            asked = dict.fromkeys([*group, *self._pending(self.open)])
            hit = [goal for goal in asked if self._solver.value(self.open[goal])]
            group = hit or group
        for goal in group:
            del self.open[goal]
        return Verdict(answer, group)

    def _pending(self, goals: Iterable[int]) -> list[int]:
        return [goal for goal in goals if goal in self.open and self._matters(goal)]
