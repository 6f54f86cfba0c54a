"""The scope and the premises of what is proved."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from pincers.campaign.ledger.goal_table import Mask
from pincers.frontend.standing import Standing, standing_of_line, standings_in, together
from pincers.program import Program


class Standings:
    """For each dead block, the strongest standing that some proof has given it."""

    def __init__(self, program: Program, dead: Mask) -> None:
        """`dead` is the ledger's own mask, which changes."""
        self._program = program
        self._dead = dead
        self._best: dict[int, Standing] = {}
        self.invariants: dict[int, str | None] = {}
        """For the blocks that were proved again, the reason that holds with their new standing."""
        self.reproofs: list[str] = []
        """The files of the evidence for those that the first proof did not give."""

    def current(self) -> Mapping[int, Standing]:
        dead = np.flatnonzero(self._dead).tolist()
        fresh = [block for block in dead if block not in self._best]
        self._best |= standings_in(self._program.proof, fresh)
        return {block: self._best[block] for block in dead}

    def stronger(self, found: Mapping[int, Standing]) -> dict[int, Standing]:
        """Those that would improve on what is known."""
        return {b: each for b, each in found.items() if each.strength > self._best[b].strength}

    def improve(
        self, found: Mapping[int, Standing], invariants: Mapping[int, str], evidence: str
    ) -> None:
        self._best |= found
        self.invariants |= {block: invariants.get(block) for block in found}
        self.reproofs.append(evidence)

    def of(self, line: tuple[str, int], ways: Iterable[Iterable[int]]) -> Standing:
        """That of something on this line which is unreachable because each way has a dead block.

        `current` must have been called since the last proof.
        """
        needed = [
            max((self._best[b] for b in way if self._dead[b]), key=lambda each: each.strength)
            for way in ways
        ]
        return together([*needed, standing_of_line(self._program, line)])
