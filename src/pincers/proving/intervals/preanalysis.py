"""What all passes need to know of a program."""

from __future__ import annotations

from dataclasses import dataclass

from pincers.analysis.loops import Order
from pincers.analysis.steps import assigned
from pincers.analysis.structure import Structure
from pincers.program import ProofProgram
from pincers.program.expr import Variable, symbol
from pincers.program.flow import Block
from pincers.proving.intervals.condition_chains import ConditionChain, condition_chain_from
from pincers.proving.intervals.memory import stack_frames
from pincers.proving.intervals.usage import Usages

_HELPER_BLOCKS = 24
"""Callers learn from a function of up to this size for which arguments it returns."""


@dataclass(frozen=True, slots=True)
class FunctionInfo:
    """One function's blocks in the order of analysis, and when its variables are forgotten."""

    name: str
    order: Order
    blocks: list[Block]
    """In that order."""
    locals: frozenset[Variable]
    """Those that are forgotten when they are dead."""
    watched: frozenset[Variable]
    """Parameters that still hold the arguments when it returns, and are kept until then."""
    result: Variable


class Preanalysis:
    """Facts about the program that do not depend on the precision."""

    def __init__(self, program: ProofProgram) -> None:
        self.program = program
        self.structure = Structure(program)
        self.usages = Usages(program, self.structure)
        self.frames = stack_frames(program)
        self._functions: dict[str, FunctionInfo] = {}
        self._chains: dict[int, ConditionChain | None] = {}
        self._live_after: dict[int, frozenset[Variable]] = {}

    def function(self, name: str) -> FunctionInfo:
        if name not in self._functions:
            function, order = self.program.functions[name], self.structure.loops.order(name)
            blocks = [self.program.blocks[block] for block in order.blocks]
            watched: frozenset[Variable] = frozenset()
            if len(blocks) <= _HELPER_BLOCKS:
                steps = (step for block in blocks for step in (*block.statements, block.end))
                watched = frozenset(function.parameters).difference(map(assigned, steps))
            result = symbol(f"{name}.result", function.result_width)
            self.usages.alias(result, name)
            forgotten = frozenset(function.locals) - watched
            self._functions[name] = FunctionInfo(name, order, blocks, forgotten, watched, result)
        return self._functions[name]

    def condition_chain(self, block: Block) -> ConditionChain | None:
        if block.id not in self._chains:
            self._chains[block.id] = condition_chain_from(block, self.program, self.structure)
        return self._chains[block.id]

    def live_at_end(self, block: Block) -> frozenset[Variable]:
        """The locals that the block's last step, or a later one, may read."""
        if block.id not in self._live_after:
            later = map(self.structure.live_locals.at, block.successors)
            self._live_after[block.id] = frozenset(self.structure.reads.of(block.end)).union(*later)
        return self._live_after[block.id]
