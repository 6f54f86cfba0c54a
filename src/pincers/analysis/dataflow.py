"""Which variables are computed from which, wherever in the program."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from pincers.analysis.graphs import reachable
from pincers.program import ProofProgram
from pincers.program.expr import Variable, variables_of
from pincers.program.flow import Assign


class Assignments:
    """The flow of values through assignments. It does not follow them through memory or calls."""

    def __init__(self, program: ProofProgram) -> None:
        self._users: defaultdict[Variable, list[Variable]] = defaultdict(list)
        for block in program.blocks:
            for statement in block.statements:
                if isinstance(statement, Assign):
                    for used in variables_of(statement.value):
                        self._users[used].append(statement.target)

    def computed_from(self, sources: Iterable[Variable]) -> set[Variable]:
        """The sources, and all variables that depend on them."""
        return reachable(sources, self._users.__getitem__)
