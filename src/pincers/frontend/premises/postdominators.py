"""The blocks that a run is sure to get to from another, without ending or looping on the way."""

from __future__ import annotations

from collections.abc import Iterator

from pincers.analysis.callgraph import CallGraph
from pincers.frontend.premises.paths import Paths
from pincers.program import ProofProgram
from pincers.program.flow import Assume, Call, Return


class Postdominators:
    """A forest, whose roots are the blocks from which no other is sure to be reached."""

    def __init__(self, program: ProofProgram, paths: Paths, calls: CallGraph) -> None:
        self._paths = paths
        self.next: list[int | None] = [None] * len(program.blocks)
        """The first block that is sure to follow each."""
        self._depths = [0] * len(program.blocks)
        self._roots: dict[int, int] = {}
        self._returning: set[str] = set()
        for name in (name for group in calls.groups for name in group):
            entry = program.functions[name].entry
            self._add_from(entry)
            last = program.blocks[self._roots[entry]]
            if type(last.end) is Return and self._completes(last.id):
                self._returning.add(name)

    def between(self, block: int) -> Iterator[int]:
        """The blocks whose entry a branch decides, if its arms are sure to meet."""
        for successor in self._paths.successors[block]:
            at: int | None = successor
            while at is not None and at != self.next[block]:
                yield at
                at = self.next[at]

    def _add_from(self, entry: int) -> None:
        """Successors come first. One that is not finished in time closes a loop."""
        successors, begun, stack = self._paths.successors, set(), [entry]
        while stack:
            block = stack.pop()
            if block < 0:
                self._add(~block)
            elif block not in begun:
                begun.add(block)
                stack.append(~block)
                stack += successors[block]

    def _add(self, block: int) -> None:
        successors = self._paths.successors[block]
        roots = set(map(self._roots.get, successors))
        root = roots.pop() if len(roots) == 1 else None
        if root is None or not self._completes(block):
            self._roots[block] = block
            return
        meeting = successors[0]
        for other in successors[1:]:
            meeting = self._meeting(meeting, other)
        self._roots[block], self.next[block] = root, meeting
        self._depths[block] = self._depths[meeting] + 1

    def _meeting(self, one: int, other: int) -> int:
        while one != other:
            if self._depths[one] < self._depths[other]:
                one, other = other, one
            following = self.next[one]
            assert following is not None, "both are in one tree"
            one = following
        return one

    def _completes(self, number: int) -> bool:
        block = self._paths.blocks[number]
        if type(block.end) is Call and block.end.callee not in self._returning:
            return False
        return Assume not in map(type, block.statements)
