"""The blocks that a run may still enter after the unrolling has cut it off."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from pincers.logic.build import or_
from pincers.logic.solver import Answer
from pincers.program.expr import Expr
from pincers.proving.bmc.unrolling import Unrolling
from pincers.proving.encoding.queries import BoundedSolver, Sweep


class Horizon:
    """What lies behind an unrolling's cuts, which shrinks as cuts prove infeasible."""

    def __init__(
        self, unrolling: Unrolling, solver: BoundedSolver, ask: Callable[[Expr], Answer]
    ) -> None:
        self._flow = unrolling.structure.flow
        self._continuations = list(unrolling.cuts)
        self._certain: set[int] = set()
        guards = {at: or_(*each) for at, each in enumerate(unrolling.cuts.values())}
        self._sweep = Sweep(solver, guards, ask, self._matters)

    def examine(self) -> Iterator[None]:
        """Find out which cuts are real, until a query times out."""
        for answer, cuts in self._sweep.verdicts():
            if answer is Answer.UNKNOWN:
                return
            if answer is Answer.SAT:
                self._certain |= self._ahead(cuts)
            yield

    def beyond(self) -> set[int]:
        """A cut counts as real unless the solver has shown that it is not."""
        return self._certain | self._ahead(self._sweep.open)

    def _ahead(self, cuts: Iterable[int]) -> set[int]:
        return self._flow.ahead_of(block for cut in cuts for block in self._continuations[cut])

    def _matters(self, cut: int) -> bool:
        return not self._continuations[cut] <= self._certain
