"""What an analysis has seen."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from pincers.proving.intervals.states import States


@dataclass(eq=False, slots=True)
class Trace:
    """The record of one loop or function. Rounds that narrowing improves on leave none."""

    entered: set[int] = field(default_factory=set)
    heads: list[tuple[int, States]] = field(default_factory=list)
    """The states at entries of functions and heads of loops."""
    parts: set[Trace] = field(default_factory=set)

    def with_parts(self) -> Iterator[Trace]:
        seen, pending = {self}, [self]
        while pending:
            trace = pending.pop()
            yield trace
            pending += trace.parts - seen
            seen |= trace.parts
