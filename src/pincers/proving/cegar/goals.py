"""The paper's `G`: the goals that the model checker still works on."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Collection

from pincers.engine import EngineContext, ObstacleReport
from pincers.proving.cegar.refinement.counterexample import Feasible
from pincers.proving.debug_text import lines_of

_log = logging.getLogger(__name__)

_UNCERTAIN_TESTS = 3
"""How many tests a goal gets that also depend on something other than their inputs."""


class Goals:
    """The wanted blocks, as open or as given up for the present stage."""

    def __init__(self, context: EngineContext) -> None:
        self._program, self._board = context.program, context.board
        self.open = set(self._board.wanted_blocks())
        """Those that have no test on its way, and are not given up."""
        self.given_up: set[int] = set()
        self._tests: Counter[int] = Counter()

    def drop_decided(self) -> None:
        """Leave out those that other engines have decided."""
        self.open.intersection_update(self._board.wanted_blocks())

    def cover(self, path: Feasible) -> None:
        self._tests.update(path.goals)
        self.open.difference_update(
            goal
            for goal in path.goals
            if path.test.certain or self._tests[goal] >= _UNCERTAIN_TESTS
        )

    def give_up(self, goals: Collection[int], reason: str) -> None:
        if blocks := tuple(sorted(self.open.intersection(goals))):
            _log.debug("gives up %s: %s", lines_of(self._program, blocks), reason)
            self._board.report(ObstacleReport(blocks, "refinement-diverged", reason))
            self.given_up.update(blocks)
            self.open.difference_update(blocks)

    def take_up_again(self) -> None:
        """Open those that were given up and are still wanted."""
        self.open, self.given_up = self.given_up, set()
        self.drop_decided()
