"""What is to be decided, and where it stands in the source."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


class Position(NamedTuple):
    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True, slots=True)
class Goal:
    """Covered when a run enters one of its blocks, and unreachable when no run enters any."""

    id: str
    position: Position
    end: tuple[int, int]
    """The line and column just after the condition."""
    function: str
    condition: str
    outcome: str
    """`true`, `false`, `case`, `default`, or `reached` for a line or a call."""
    blocks: tuple[int, ...]
    """Empty if the compiler dropped the code."""
    pairs: tuple[tuple[int, int], ...] = ()
    """For MC/DC, in place of `blocks`: it is covered when runs enter both blocks of some pair."""
