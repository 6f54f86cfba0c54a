"""What a run can have passed before it enters a block."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property

from pincers.frontend.premises.bits import Bits, Seeds, spread
from pincers.program import ProofProgram
from pincers.program.flow import Block, Call


class Paths:
    """The edges of a proof program, within functions and into them."""

    def __init__(self, program: ProofProgram) -> None:
        self._program = program
        self.blocks = program.blocks

    @cached_property
    def successors(self) -> list[tuple[int, ...]]:
        return [block.successors for block in self.blocks]

    @cached_property
    def predecessors(self) -> list[list[int]]:
        before: list[list[int]] = [[] for _ in self.blocks]
        for block, successors in enumerate(self.successors):
            for successor in successors:
                before[successor].append(block)
        return before

    @cached_property
    def calls(self) -> list[tuple[Block, Call]]:
        return [(block, block.end) for block in self.blocks if isinstance(block.end, Call)]

    def parts(self, number: int) -> list[Block]:
        """A block of the search program, and those that the lowering added for its steps."""
        count, found = self._program.sites.search_blocks, [number]
        for part in found if number < count else ():
            found += (to for to in self.blocks[part].successors if to >= count and to not in found)
        return [self.blocks[part] for part in found]

    def after(self, block: int) -> tuple[int, ...]:
        """A function that is freely called gains no runs through what precedes a call of it."""
        end = self.blocks[block].end
        if type(end) is Call and end.callee not in self._program.freely_called:
            return end.next, self._program.functions[end.callee].entry
        return self.successors[block]

    def following(self, marks: Iterable[tuple[Bits, int, Collection[int]]]) -> dict[int, Bits]:
        """For each block, the marks that can precede it. Calls return only where they were made.

        A mark has its bits, the block that it stands in, and the blocks that come right after it.
        """
        seeds: Seeds[int] = defaultdict(int)
        own: Seeds[str] = defaultdict(int)
        for bits, block, onward in marks:
            own[self.blocks[block].function] |= bits
            for each in onward:
                seeds[each] |= bits
        callers = defaultdict(list)
        for caller, call in self.calls:
            callers[call.callee].append(caller.function)
        within = spread(own, callers.__getitem__)
        for _, call in self.calls:
            if call.callee in within:
                seeds[call.next] |= within[call.callee]
        return spread(seeds, self.after)
