"""What the algorithm and its search strategy tell each other."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple, Protocol

from pincers.logic.solver import Answer
from pincers.native.execution.endings import Ending
from pincers.native.tracing.tracer import TracedRun
from pincers.testing.concolic.paths import Flip, FlipCandidates, Path
from pincers.testing.concolic.solver import QUICK_SECONDS, Query


class SuffixPolicy(Enum):
    """What a run reads after the inputs that were solved for."""

    KEPT = auto()  # what the run of the flipped path read, and then made-up values
    FAVOURED = auto()  # values that solved conditions on earlier reads at the same place


class Execute(NamedTuple):
    """The move that runs a test: a path that has its inputs and no trace yet."""

    path: Path
    suffix: SuffixPolicy = SuffixPolicy.KEPT
    is_trial: bool = False
    """Its path is worth keeping only if the run enters a new block or gets to its own end."""
    hard_site: int | None = None
    """The site of the flip that gave the test, if that took the solver effort."""


class Backtrack(NamedTuple):
    """The move that solves for a flip, and runs the test that comes of it."""

    flip: Flip
    suffix: SuffixPolicy = SuffixPolicy.KEPT
    seconds: float = QUICK_SECONDS
    is_optimistic: bool = False
    """The test may leave the path before the flip, where a branch is in the way."""


Move = Execute | Backtrack


class Execution(NamedTuple):
    """What came of running a test."""

    run: TracedRun
    gained: int
    """The wanted blocks that it was the first to enter."""
    candidates: FlipCandidates | None = None
    """The flips that may lead to a wanted block. None if the path was not kept."""
    near_misses: FlipCandidates | None = None
    """The flips into a wanted block that the path is known to contradict."""


class Strategy(Protocol):
    """Makes the choice that Algorithm 1 leaves open: which branch to negate next."""

    def choose(self) -> Move | None:
        """The first move of a turn, or None if nothing is left to look for."""

    def follow_up(self, execution: Execution | None) -> Move | None:
        """Hear what the latest move ran, if anything. Returns the turn's next move, if any."""

    def note_failure(self, move: Backtrack, query: Query, answer: Answer) -> None:
        """Hear why the solver gave no test for the latest move."""


def is_truncated(run: TracedRun) -> bool:
    """The run met a bound of ours, and not its own end."""
    return run.ending in (Ending.OUT_OF_INPUTS, Ending.LIMIT, Ending.HANG)
