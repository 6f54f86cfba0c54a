"""Changing a proof program while its blocks keep their numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from pincers.ir.names import stored_name
from pincers.program import ProofProgram
from pincers.program.expr import Op, Variable
from pincers.program.flow import Block, Branch, Havoc, Statement, Terminator


class Editor:
    """A copy of a program's blocks, to which blocks and local variables can be added."""

    def __init__(self, program: ProofProgram) -> None:
        self._program = program
        self.blocks = list(program.blocks)
        self._locals: defaultdict[str, list[Variable]] = defaultdict(list)

    def add(self, function: str, statements: Iterable[Statement], end: Terminator) -> int:
        self.blocks.append(Block(len(self.blocks), function, tuple(statements), end))
        return len(self.blocks) - 1

    def variable(self, function: str, width: int) -> Variable:
        index = len(self._program.functions[function].locals) + len(self._locals[function])
        name = f"{stored_name(function)}:dropped.{index}"
        self._locals[function].append(Variable(Op.VARIABLE, width, name=name, function=function))
        return self._locals[function][-1]

    def allow_jump(self, number: int, target: int) -> None:
        """After the block's statements, a run may also go straight to the target."""
        block = self.blocks[number]
        choice = Havoc(self.variable(block.function, 1), "unmodelled")
        end = Branch(choice.target, target, self.add(block.function, (), block.end))
        self.blocks[number] = replace(block, statements=(*block.statements, choice), end=end)

    def finish(self) -> ProofProgram:
        added = defaultdict(list)
        for block in self.blocks[len(self._program.blocks) :]:
            added[block.function].append(block.id)
        functions = {
            name: replace(
                each,
                locals=(*each.locals, *self._locals[name]),
                blocks=(*each.blocks, *added[name]),
            )
            for name, each in self._program.functions.items()
        }
        return replace(self._program, blocks=tuple(self.blocks), functions=functions)
