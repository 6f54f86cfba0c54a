"""The interprocedural control-flow graph: what may follow what, whatever the values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pincers.analysis.graphs import reachable
from pincers.program import ProofProgram
from pincers.program.flow import Block, Branch, Call, Return, Switch


class ControlFlow:
    """A call leads both into its callee and to the block after it. A return leads nowhere."""

    def __init__(self, program: ProofProgram) -> None:
        self._blocks = program.blocks
        entries = {name: function.entry for name, function in program.functions.items()}
        self._start = entries[program.start]
        self.successors: list[tuple[int, ...]] = [
            (block.end.next, entries[block.end.callee])
            if isinstance(block.end, Call)
            else block.successors
            for block in program.blocks
        ]

    @cached_property
    def predecessors(self) -> list[list[int]]:
        """Only those to which the start of the program leads."""
        before: list[list[int]] = [[] for _ in self._blocks]
        for block in sorted(self.ahead_of([self._start])):
            for successor in self.successors[block]:
                before[successor].append(block)
        return before

    def ahead_of(self, blocks: Iterable[int]) -> set[int]:
        """The blocks that a run from one of these may enter before their function returns."""
        return reachable(blocks, self.successors.__getitem__)

    def leading_to(self, blocks: Iterable[int]) -> set[int]:
        """The blocks from which a run may enter one of these before their function returns."""
        return reachable(blocks, self.predecessors.__getitem__)

    def entered_avoiding(self, dead: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The blocks on paths that avoid the dead ones. A call goes on only if it can return."""
        seen = bytearray(dead.tobytes())
        returning: set[str] = set()
        waiting: defaultdict[str, list[int]] = defaultdict(list)
        work = [self._start]
        while work:
            number = work.pop()
            if seen[number]:
                continue
            seen[number] = True
            block = self._blocks[number]
            end = block.end
            if type(end) is Call:
                after, entry = self.successors[number]
                work.append(entry)
                (work if end.callee in returning else waiting[end.callee]).append(after)
            elif type(end) is Return:
                returning.add(block.function)
                work += waiting.pop(block.function, ())
            else:
                work += self.successors[number]
        return np.frombuffer(seen, np.bool_) & ~dead

    def behind(self, causes: Iterable[int], blocks: set[int]) -> Iterator[tuple[int, int]]:
        """Those of the blocks that follow a cause, each with the nearest one. Empties the set."""
        queue = [(cause, cause) for cause in causes]
        for number, cause in queue:
            for follower in self.successors[number]:
                if follower in blocks:
                    blocks.remove(follower)
                    queue.append((follower, cause))
                    yield follower, cause


def deciding_branches(program: ProofProgram) -> dict[int, Block]:
    """For each block that follows a branch or a switch, the block that ends in that."""
    return {
        successor: block
        for block in program.blocks
        if isinstance(block.end, Branch | Switch)
        for successor in block.successors
    }
