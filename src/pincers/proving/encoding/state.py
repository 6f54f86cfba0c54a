"""What all the paths that meet at a place have computed."""

from __future__ import annotations

from dataclasses import dataclass

from pincers.program.expr import Expr, Variable
from pincers.program.memory import MemoryObject
from pincers.proving.encoding.contents import Contents
from pincers.proving.encoding.guards import Guard

Objects = dict[MemoryObject, Contents]
"""The instances that have been changed or allocated. The rest hold their first contents."""


@dataclass(slots=True, eq=False)
class State:
    """The values of variables and the contents of memory, on the runs under a guard."""

    guard: Guard
    locals: dict[Variable, Expr]
    """Of the running function alone. One that is missing has not been assigned."""
    globals: dict[Variable, Expr]
    objects: Objects

    def copy(self) -> State:
        return State(self.guard, self.locals.copy(), self.globals.copy(), self.objects.copy())

    def scope(self, variable: Variable) -> dict[Variable, Expr]:
        return self.globals if variable.function is None else self.locals
