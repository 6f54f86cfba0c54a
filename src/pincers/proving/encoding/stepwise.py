"""An engine whose work is one generator, so that its algorithm reads from top to bottom."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

from pincers.clock import Deadline
from pincers.engine import Setting, State
from pincers.proving.callgraph import CallGraph


class StepwiseProver(ABC):
    def __init__(self, setting: Setting) -> None:
        self.program = setting.program
        self.board = setting.board
        self.seed = setting.options.seed
        self.graph = CallGraph(setting.program)
        self.proved: set[int] = set()
        self.closing_in = False
        self._steps = self.work()

    @abstractmethod
    def work(self) -> Iterator[State | None]:
        """Yield None wherever the work can be interrupted."""

    def advance(self, deadline: Deadline) -> State:
        for state in self._steps:
            if state or deadline.passed():
                return state or (State.CLOSING_IN if self.closing_in else State.WORKING)
        return State.FINISHED

    def is_open(self, block: int) -> bool:
        return bool(self.board.wanted[block]) and block not in self.proved

    def open_blocks(self) -> list[int]:
        return [block for block in self.board.wanted_blocks() if block not in self.proved]
