"""The program with its loops and recursion unrolled to a depth."""

from __future__ import annotations

from collections.abc import Container

from pincers.analysis.structure import Structure
from pincers.program import ProofProgram
from pincers.program.expr import Expr
from pincers.program.flow import Call
from pincers.proving.encoding.executor import Executor, Loop
from pincers.proving.encoding.state import State

MOST_WORK = 700_000
# A loop with a constant bound may go on for this much work for each unit of depth, so that the code
# behind it is met early. A loop that no path has just left may have such a bound too.
_COUNTED_WORK = 30_000
_UNBROKEN_WORK = 3000


class Unrolling(Executor):
    """All paths up to a depth in one formula, and the guards of those that go deeper."""

    def __init__(
        self, program: ProofProgram, structure: Structure, goals: Container[int], depth: int
    ) -> None:
        super().__init__(program, structure, goals)
        self.depth = depth
        self.cuts: dict[frozenset[int], list[Expr]] = {}
        """The guards of the paths that were cut off, by the blocks at which they would go on."""
        self.exhausted = False
        """Paths were cut off because the formula grew too large."""
        self.run(program.start, self.machine.first_state())

    def at_head(self, loop: Loop, state: State) -> State | None:
        if loop.rounds < self.depth or self._seems_bounded(loop, state):
            self.count_round(loop)
            return state
        self._cut(state, loop.head)
        return None

    def at_call(self, call: Call, state: State) -> None:
        if self.machine.running[call.callee] < self.depth:
            self.inline(call, state)
        else:
            self._cut(state, self.program.functions[call.callee].entry, call.next)

    def at_block(self, block: int, state: State) -> bool:
        if self.work <= MOST_WORK:
            return super().at_block(block, state)
        self.exhausted = True
        self._cut(state, block)
        return False

    def _seems_bounded(self, loop: Loop, state: State) -> bool:
        spent = (self.work - loop.work_before) / self.depth
        if spent < _UNBROKEN_WORK and not loop.left:
            return True
        return spent < _COUNTED_WORK and self.is_counted(loop, state)

    def _cut(self, state: State, *blocks: int) -> None:
        ahead = frozenset((*blocks, *self.continuations()))
        self.cuts.setdefault(ahead, []).append(state.guard.expr)
