"""What is to be decided, and where it stands in the source."""

from __future__ import annotations

from collections.abc import Sequence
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
    """`true`, `false`, `case`, `default`, `reached` (a line or a call) or `independent` (MC/DC)."""
    blocks: tuple[int, ...]
    """Empty if the compiler dropped the code."""
    pairs: tuple[tuple[int, int], ...] = ()
    """For MC/DC, in place of `blocks`: it is covered when runs enter both blocks of some pair."""
    limit: str | None = None
    """Why it cannot be decided at all. Such a goal stays open."""
    in_table: tuple[int, int] | None = None
    """For MC/DC: the index of its decision in the program, and of its condition in that."""


@dataclass(frozen=True, slots=True)
class Vector:
    """One way through a decision."""

    values: tuple[bool | None, ...]
    """Of each condition; None where it is not evaluated."""
    outcome: bool
    blocks: tuple[int, ...]
    """Empty if a constant condition rules it out."""

    @property
    def letters(self) -> str:
        return "".join("-" if value is None else "T" if value else "F" for value in self.values)


class Condition(NamedTuple):
    position: Position
    end: tuple[int, int]
    text: str
    constant: bool


class DecisionEnd(NamedTuple):
    """Where the compiled code has the outcome of a decision."""

    block: int
    outcome: bool | str
    """The one that leads to this block, or the name of the block's local that holds it."""


@dataclass(frozen=True, slots=True)
class Decision:
    """Conditions that are joined by `&&` and `||`, with their truth table."""

    position: Position
    function: str
    text: str
    conditions: tuple[Condition, ...]
    vectors: tuple[Vector, ...]
    """Empty if it has a limit, or if the compiler dropped the code."""
    ends: tuple[DecisionEnd, ...] = ()
    """For checking the table against the code. Of two in one block, the first counts."""
    limit: str | None = None
    """Why its goals cannot be decided."""

    def independence_pairs(self, condition: int) -> list[tuple[int, int]]:
        return independence_pairs([(each.values, each.outcome) for each in self.vectors], condition)


def independence_pairs(
    vectors: Sequence[tuple[Sequence[bool | None], bool]], condition: int
) -> list[tuple[int, int]]:
    """Vectors that differ in the condition and the outcome, and in no other that both evaluate."""

    def bits(values: Sequence[bool | None], value: bool) -> int:
        return sum(1 << index for index, each in enumerate(values) if each is value)

    low, high = (
        [
            (index, outcome, bits(values, False), bits(values, True))
            for index, (values, outcome) in enumerate(vectors)
            if values[condition] is value
        ]
        for value in (False, True)
    )
    return [
        (one, other)
        for one, outcome, false, true in low
        for other, other_outcome, other_false, other_true in high
        if outcome != other_outcome and false & other_true | true & other_false == 1 << condition
    ]
