"""An engine whose work is one generator, so that its algorithm reads from top to bottom."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

from pincers.analysis.structure import Structure
from pincers.clock import Deadline
from pincers.engine import EngineContext, EngineStatus
from pincers.proving.debug_text import Text, lines_of


class StepwiseProver(ABC):
    """The engine protocol and the open goals, for `bmc` and `induction`."""

    def __init__(self, context: EngineContext) -> None:
        self.program = context.program.proof
        self.board = context.board
        self.meter = context.meter
        self._whole_program = context.program
        self.seed = context.settings.seed
        self.structure = Structure(context.program.proof)
        self.proved: set[int] = set()
        self.closing_in = False
        self._steps = self.work()

    @abstractmethod
    def work(self) -> Iterator[EngineStatus | None]:
        """Yield None wherever the work can be interrupted."""

    def advance(self, deadline: Deadline) -> EngineStatus:
        for state in self._steps:
            if state or deadline.passed():
                return state or (
                    EngineStatus.CLOSING_IN if self.closing_in else EngineStatus.WORKING
                )
        return EngineStatus.FINISHED

    def lines_of(self, blocks: Iterable[int]) -> Text:
        return lines_of(self._whole_program, blocks)

    def is_open(self, block: int) -> bool:
        return bool(self.board.wanted[block]) and block not in self.proved

    def open_blocks(self) -> list[int]:
        return [block for block in self.board.wanted_blocks() if block not in self.proved]
