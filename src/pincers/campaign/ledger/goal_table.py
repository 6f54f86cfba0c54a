"""The status of all goals at once, from what is known of blocks."""

from __future__ import annotations

import mmap
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pincers.program.goals import Goal

Mask = NDArray[np.bool_]


def shared_mask(size: int) -> Mask:
    """One that forked engines see change."""
    return np.frombuffer(mmap.mmap(-1, size), np.bool_)


def ways_of(goal: Goal) -> tuple[tuple[int, int], ...]:
    """The pairs of blocks that would cover the goal. A single block is paired with itself."""
    return goal.pairs or tuple(zip(goal.blocks, goal.blocks, strict=True))


class GoalTable:
    def __init__(self, goals: Sequence[Goal]) -> None:
        self._count = len(goals)
        self._decidable = np.array([goal.limit is None for goal in goals], np.bool_)
        rows = [(index, *way) for index, goal in enumerate(goals) for way in ways_of(goal)]
        self._goal, self._first, self._second = np.array(rows, np.intp).reshape(-1, 3).T

    def covered(self, reached: Mask) -> Mask:
        return self._any(reached[self._first] & reached[self._second])

    def unreachable(self, dead: Mask) -> Mask:
        return ~self._any(self._possible(dead)) & self._decidable

    def wanted(self, reached: Mask, dead: Mask) -> Mask:
        useful = self._possible(dead) & ~self.covered(reached)[self._goal]
        blocks = np.zeros_like(reached)
        blocks[self._first[useful]] = blocks[self._second[useful]] = True
        return blocks & ~reached

    def _possible(self, dead: Mask) -> Mask:
        return ~(dead[self._first] | dead[self._second])

    def _any(self, ways: Mask) -> Mask:
        goals = np.zeros(self._count, np.bool_)
        goals[self._goal[ways]] = True
        return goals
