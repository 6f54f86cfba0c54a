"""The interface of everything that takes turns in the search."""

from __future__ import annotations

from abc import ABC, abstractmethod

from pincers.testing.concolic.moves import Execution, Move


class Activity(ABC):
    """One source of moves. A turn is one of its moves, and the repairs that follow it."""

    name: str
    """For the debug output."""

    @abstractmethod
    def choose(self) -> Move | None:
        """The move for a turn, or None if it has nothing to do."""

    def learn(self, execution: Execution) -> None:  # noqa: B027
        """Hear what its move ran. It hears nothing if the move gave no test."""

    def end_turn(self, gained: int) -> None:  # noqa: B027
        """Hear how many wanted blocks its turn gained."""
