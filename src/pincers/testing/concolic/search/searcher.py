"""The interface of a search order."""

from __future__ import annotations

from abc import ABC, abstractmethod

from pincers.testing.concolic.paths import Flip, FlipCandidates


class Searcher(ABC):
    """An order in which flips are tried. It sees only flips that may lead to a wanted block."""

    takes_all_paths = False
    """It works on the paths that others make too, and so need not repeat their flips."""
    restarts = True
    """When it has no flip left it gets a fresh path, and does not just wait for one."""

    @abstractmethod
    def add(self, candidates: FlipCandidates, is_mine: bool) -> None:
        """Hear of a new path. It is the searcher's if it made it, or is to start from it."""

    @abstractmethod
    def select(self) -> Flip | None:
        """The next flip, or None if it has none left."""

    def charge(self, seconds: float, gained: int) -> None:  # noqa: B027
        """Hear what the last flip cost, and how many wanted blocks it gained."""
