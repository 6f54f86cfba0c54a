"""How many steps each block is from a wanted one, in the control-flow graphs of all functions."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pincers.analysis.distances import ShortestPaths
from pincers.monitor import FAR
from pincers.program import Program

_UNLIKELY = 40  # added where only a return to another caller than the actual one would do


class FlowDistances:
    """The distances by which the search ranks flips.

    The arrays have one more entry, so that block -1 is a place of which nothing is known.
    """

    def __init__(self, program: Program) -> None:
        self._paths = ShortestPaths(program.proof, program.search.steps, FAR)
        self._leaving = _array(self._paths.to_return, 0)
        self._downward = self.anywhere = _array([FAR] * len(program.proof.blocks), FAR)

    def aim_at(self, wanted: NDArray[np.bool_]) -> None:
        goals = np.flatnonzero(wanted).tolist()
        downward, anywhere = self._paths.to(goals)
        self._downward = _array(downward, FAR)
        self.anywhere = _array(anywhere, 1 if goals else FAR)

    def in_context(
        self, blocks: NDArray[np.int32], callers: NDArray[np.int32]
    ) -> NDArray[np.int64]:
        """From blocks of functions that will return to these blocks."""
        returning = self._leaving[blocks] + self.anywhere[callers]
        anywhere = self.anywhere[blocks]
        nearest = np.minimum(np.minimum(self._downward[blocks], returning), anywhere + _UNLIKELY)
        result: NDArray[np.int64] = np.maximum(nearest, anywhere)
        return result


def _array(steps: list[int], unknown: int) -> NDArray[np.int64]:
    return np.array([*steps, unknown], np.int64)
