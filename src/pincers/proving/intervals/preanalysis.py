"""What all passes need to know of a program."""

from __future__ import annotations

from dataclasses import dataclass

from pincers.analysis.loops import Order
from pincers.analysis.steps import assigned
from pincers.analysis.structure import Structure
from pincers.program import ProofProgram
from pincers.program.expr import Variable, symbol
from pincers.program.flow import Block
from pincers.proving.intervals.memory import stack_frames
from pincers.proving.intervals.condition_chains import Shortcut, shortcut_from
from pincers.proving.intervals.usage import Usages

_HELPER_BLOCKS = 24
"""Callers learn from a function of up to this size for which arguments it returns."""


@dataclass(frozen=True, slots=True)
class Outline:
    """One function."""

    name: str
    order: Order
    blocks: list[Block]
    """In that order."""
    locals: frozenset[Variable]
    """Those that are forgotten when they are dead."""
    watched: frozenset[Variable]
    """Parameters that still hold the arguments when it returns, and are kept until then."""
    result: Variable


class Survey:
    def __init__(self, program: ProofProgram) -> None:
        self.program = program
        self.structure = Structure(program)
        self.usages = Usages(program, self.structure)
        self.frames = stack_frames(program)
        self._outlines: dict[str, Outline] = {}
        self._shortcuts: dict[int, Shortcut | None] = {}
        self._live_after: dict[int, frozenset[Variable]] = {}

    def outline(self, name: str) -> Outline:
        if name not in self._outlines:
            function, order = self.program.functions[name], self.structure.loops.order(name)
            blocks = [self.program.blocks[block] for block in order.blocks]
            watched: frozenset[Variable] = frozenset()
            if len(blocks) <= _HELPER_BLOCKS:
                steps = (step for block in blocks for step in (*block.statements, block.end))
                watched = frozenset(function.parameters).difference(map(assigned, steps))
            result = symbol(f"{name}.result", function.result_width)
            self.usages.alias(result, name)
            forgotten = frozenset(function.locals) - watched
            self._outlines[name] = Outline(name, order, blocks, forgotten, watched, result)
        return self._outlines[name]

    def shortcut(self, block: Block) -> Shortcut | None:
        if block.id not in self._shortcuts:
            self._shortcuts[block.id] = shortcut_from(block, self.program, self.structure)
        return self._shortcuts[block.id]

    def live_at_end(self, block: Block) -> frozenset[Variable]:
        """The locals that the block's last step, or a later one, may read."""
        if block.id not in self._live_after:
            later = map(self.structure.live_locals.at, block.successors)
            self._live_after[block.id] = frozenset(self.structure.reads.of(block.end)).union(*later)
        return self._live_after[block.id]
