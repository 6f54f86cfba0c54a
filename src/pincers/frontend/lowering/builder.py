"""Blocks under construction, before it is known what pointers point to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pincers.ir.ctype import CType
from pincers.ir.names import stored_name
from pincers.ir.types import Type
from pincers.ir.values import Value
from pincers.program.expr import Expr, Op, Variable
from pincers.program.flow import Assign, Branch, Call, Havoc, Jump, Statement, Stop, Terminator

LIBRARY = "pincers.library"
EXIT = "pincers.exit"
START = "pincers.start"

Passing = tuple[Type, frozenset[str]]
"""What decides where a value is passed: its type, and some of its attributes."""


class Argument(NamedTuple):
    value: Expr
    passing: Passing
    """Equal for an argument and a parameter exactly if the callee finds the value unchanged."""


@dataclass(frozen=True)
class Overwrite:
    """Becomes a `Clobber` of what the pointer may point to, or of all memory if it is None."""

    pointer: Expr | None
    cause: str


@dataclass(frozen=True)
class Synchronise:
    """A point from which the program may rely on what a handler, a task or a device has done."""


Step = Statement | Overwrite | Synchronise


@dataclass(frozen=True)
class Invoke:
    """Becomes a call of each function that the callee may be."""

    callee: Expr
    arguments: tuple[Argument, ...]
    result: Variable | None
    result_passing: Passing
    next: int


@dataclass(eq=False, slots=True)
class Draft:
    id: int
    function: str
    statements: list[Step] = field(default_factory=list)
    end: Terminator | Invoke = field(default_factory=Stop)


class Emitter:
    """Appends to one function's current block."""

    def __init__(self, name: str, drafts: list[Draft], blocks: list[Draft] | None = None) -> None:
        self.name = name
        self.stored_name = stored_name(name)
        """The start of the names of its variables and objects."""
        self._drafts = drafts
        self.blocks = blocks or []
        self.parameters: list[Argument] = []
        self.result_width = 0
        self.result_passing: Passing | None = None
        self.variables: list[Variable] = []
        self.results: dict[Value, Expr] = {}
        """What each instruction computes or loads."""
        self.block = self.blocks[0] if self.blocks else self.new_block()

    def new_block(self) -> Draft:
        draft = Draft(len(self._drafts), self.name)
        self._drafts.append(draft)
        self.blocks.append(draft)
        return draft

    def emit(self, statement: Step) -> None:
        self.block.statements.append(statement)

    def split(self, draft: Draft, index: int) -> Draft:
        """Move the statements from this one on, and the end, to a new block."""
        rest = self.new_block()
        rest.statements, rest.end = draft.statements[index:], draft.end
        draft.statements, draft.end = draft.statements[:index], Jump(rest.id)
        return rest

    def call(
        self, name: str, arguments: Sequence[Expr] = (), result: Variable | None = None
    ) -> None:
        after = self.new_block()
        self.block.end = Call(name, tuple(arguments), result, after.id)
        self.block = after

    def fork(self, condition: Expr) -> Draft:
        """Go on where the condition holds, and return the block for where it does not."""
        then, otherwise = self.new_block(), self.new_block()
        self.block.end = Branch(condition, then.id, otherwise.id)
        self.block = then
        return otherwise

    def variable(
        self, width: int, source_name: str | None = None, ctype: CType | None = None
    ) -> Variable:
        variable = Variable(
            Op.VARIABLE,
            width,
            name=f"{self.stored_name}:{source_name or 't'}.{len(self.variables)}",
            function=self.name,
            source_name=source_name,
            ctype=ctype,
        )
        self.variables.append(variable)
        return variable

    def havoc(self, width: int, cause: str) -> Variable:
        variable = self.variable(width)
        self.emit(Havoc(variable, cause))
        return variable

    def keep(self, value: Expr) -> Variable:
        variable = self.variable(value.width)
        self.emit(Assign(variable, value))
        return variable
