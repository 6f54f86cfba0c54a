"""What an analysis has seen: the evidence for its claims."""

from __future__ import annotations

from dataclasses import dataclass, field

from pincers.analysis.graphs import reachable
from pincers.proving.intervals.states import State, States


@dataclass(eq=False, slots=True)
class Trace:
    """The record of one function or loop. Rounds that narrowing improves on leave none."""

    entered: set[int] = field(default_factory=set)
    heads: list[tuple[int, States]] = field(default_factory=list)
    """The states at entries of functions and heads of loops."""
    calls: list[tuple[int, State, Summary]] = field(default_factory=list)
    """The states in which the call that ends a block is made, and how each went on."""

    def include(self, loop: Trace) -> None:
        self.entered |= loop.entered
        self.heads += loop.heads
        self.calls += loop.calls

    def with_callees(self) -> set[Trace]:
        return reachable([self], lambda trace: {summary.trace for _, _, summary in trace.calls})


@dataclass(eq=False, slots=True)
class Summary:
    """The runs of a function from one entry state."""

    function: str
    exits: list[State] = field(default_factory=list)
    trace: Trace = field(default_factory=Trace)
    """It may be shared by several entry states, which were analysed together."""
    origin: int = 0
    """That of its states in the trace."""
