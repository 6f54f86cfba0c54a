"""The locations at which abstract states are kept, what is live there, and what lies ahead."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from pincers.analysis.structure import Structure
from pincers.program.expr import Variable
from pincers.program.flow import Call, Return, Stop

NO_LOOP = -1


class Location(NamedTuple):
    """A block in a calling context."""

    block: int
    stack: tuple[int, ...]
    """The blocks whose calls have not returned, the innermost last."""


class Live(NamedTuple):
    """What may still be read from a location on."""

    locals: frozenset[Variable]
    shared: int
    """A set of `LiveGlobals.bit`s, for global variables and objects."""


class Cutpoints:
    """The blocks that cut the program into edges of the ARG: loop heads, and joins after a fork."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._program = program = structure.program
        self._flow = structure.flow
        self.loop_heads: set[int] = set()
        self._around: dict[int, int] = {}
        for group in structure.calls.groups:
            for name in group:
                self.loop_heads |= structure.loops.heads(name)
                self._around |= structure.loops.outermost(name)
        self.joins = self.loop_heads | {
            block for block, before in enumerate(self._flow.predecessors) if len(before) > 1
        }
        self.joins.difference_update(function.entry for function in program.functions.values())
        self.joins.update(self._after_several_returns())
        self._stakes = {NO_LOOP: len(program.blocks)}
        self._live: dict[Location, Live] = {}

    def continuations(self, location: Location) -> list[int]:
        """Where each function on the stack goes on, the innermost first."""
        return [location.block, *(self._after(call) for call in reversed(location.stack))]

    def outermost_loop(self, location: Location) -> int:
        """The head of the first loop around the calls on the stack, or around the block."""
        around = self._around
        return next(
            (around[each] for each in (*location.stack, location.block) if each in around), NO_LOOP
        )

    def stake(self, location: Location) -> int:
        """How many blocks lie ahead of the outermost loop around a location."""
        loop = self.outermost_loop(location)
        if loop not in self._stakes:
            self._stakes[loop] = len(self.ahead_of([location]))
        return self._stakes[loop]

    def live(self, location: Location) -> Live:
        if location not in self._live:
            blocks, structure = self.continuations(location), self._structure
            own = frozenset[Variable]().union(*map(structure.live_locals.at, blocks))
            self._live[location] = Live(own, structure.live_globals.at(blocks))
        return self._live[location]

    def forget(self) -> None:
        """Locations, unlike blocks, grow in number with the call stacks that are met."""
        self._live.clear()

    def ahead_of(self, locations: Iterable[Location]) -> set[int]:
        """The blocks that a run from one of the locations may enter, whatever its values."""
        starts = (block for location in locations for block in self.continuations(location))
        return self._flow.ahead_of(starts)

    def is_final(self, block: int) -> bool:
        """The run ends in this block, or just after the call with which it ends."""
        blocks = self._program.blocks
        end = blocks[block].end
        return isinstance(blocks[end.next].end if isinstance(end, Call) else end, Stop)

    def _after_several_returns(self) -> Iterable[int]:
        blocks = self._program.blocks
        for function in self._program.functions.values():
            if sum(isinstance(blocks[each].end, Return) for each in function.blocks) > 1:
                yield from (self._after(call) for call in self._flow.predecessors[function.entry])

    def _after(self, call: int) -> int:
        return self._flow.successors[call][0]
