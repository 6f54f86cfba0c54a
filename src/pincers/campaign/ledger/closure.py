"""What follows from proofs by control flow alone: code behind dead code is dead."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from pincers.campaign.ledger.goal_table import Mask
from pincers.program import Program
from pincers.program.flow import Call, Return


class ControlFlow:
    def __init__(self, program: Program) -> None:
        self._blocks = program.proof.blocks
        self._entries = {name: function.entry for name, function in program.proof.functions.items()}
        self._start = self._entries[program.proof.start]
        self._successors = [block.successors for block in program.proof.blocks]

    def live(self, dead: Mask) -> Mask:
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
                work.append(self._entries[end.callee])
                (work if end.callee in returning else waiting[end.callee]).append(end.next)
            elif type(end) is Return:
                returning.add(block.function)
                work += waiting.pop(block.function, ())
            else:
                work += self._successors[number]
        return np.frombuffer(seen, np.bool_) & ~dead

    def behind(self, causes: Iterable[int], blocks: set[int]) -> Iterator[tuple[int, int]]:
        """Those of the blocks that follow a cause, each with the nearest one. Empties the set."""
        queue = [(cause, cause) for cause in causes]
        for number, cause in queue:
            end = self._blocks[number].end
            called = (self._entries[end.callee],) if isinstance(end, Call) else ()
            for follower in (*self._successors[number], *called):
                if follower in blocks:
                    blocks.remove(follower)
                    queue.append((follower, cause))
                    yield follower, cause
