"""Why a goal is still open."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from pincers.analysis.control_flow import deciding_branches
from pincers.analysis.dataflow import Assignments
from pincers.campaign.ledger import Ledger
from pincers.program import Program
from pincers.program.expr import Expr, Variable, variables_of
from pincers.program.flow import Block, Branch, Havoc, Switch
from pincers.results import OBSTACLES, Obstacle

_NOT_APPROACHED, _NOT_SOLVED = Obstacle("not-approached"), Obstacle("not-solved")
_BY_CAUSE = {
    "allocation": "allocation-failure",
    "volatile": "volatile-read",
    "concurrency": "concurrency",
}


class Obstacles:
    """Picks the most telling obstacle from the engines' reports and the program itself."""

    def __init__(self, program: Program, ledger: Ledger) -> None:
        self._program = program
        self._ledger = ledger

    def of(self, blocks: Iterable[int]) -> Obstacle:
        found = [_NOT_APPROACHED]
        for block in blocks:
            found += filter(None, [self._ledger.obstacles.get(block)])
            branch = self._branches.get(block)
            # Where outside code may run, the branch has a block of its own that no test records.
            if branch and self._ledger.coverage.covered[[branch.id, *branch.successors]].any():
                found += [_NOT_SOLVED, *self._beyond_inputs(branch)]
        return max(found, key=lambda obstacle: OBSTACLES.index(obstacle.kind))

    @cached_property
    def _branches(self) -> dict[int, Block]:
        """The block that decides whether a block is entered."""
        return deciding_branches(self._program.proof)

    @cached_property
    def _tainted(self) -> dict[Variable, Obstacle]:
        """The variables that are computed from something that no input controls."""
        statements = [each for block in self._program.proof.blocks for each in block.statements]
        origins = defaultdict(list)
        for statement in statements:
            if isinstance(statement, Havoc) and statement.cause in _BY_CAUSE:
                origins[_BY_CAUSE[statement.cause]].append(statement.target)
        if not origins:
            return {}
        assignments = Assignments(self._program.proof)
        return {
            variable: Obstacle(kind)
            for kind, sources in origins.items()
            for variable in assignments.computed_from(sources)
        }

    def _beyond_inputs(self, branch: Block) -> list[Obstacle]:
        end = branch.end
        assert isinstance(end, Branch | Switch)
        tested: Expr = end.condition if isinstance(end, Branch) else end.value
        variables = variables_of(tested) if self._tainted else []
        return [self._tainted[each] for each in variables if each in self._tainted]
