"""What one step of a block reads and sets."""

from __future__ import annotations

from pincers.program.expr import Expr, Variable, variables_of
from pincers.program.flow import (
    Allocate,
    Assign,
    Assume,
    Branch,
    Call,
    Copy,
    Fill,
    Havoc,
    Input,
    Load,
    Return,
    Statement,
    Store,
    Switch,
    Terminator,
)

Step = Statement | Terminator


def operands(step: Step) -> tuple[Expr, ...]:
    """The expressions that a step evaluates."""
    if isinstance(step, Assign | Switch):
        return (step.value,)
    if isinstance(step, Assume | Branch):
        return (step.condition,)
    if isinstance(step, Load):
        return (step.address,)
    if isinstance(step, Store):
        return step.address, step.value
    if isinstance(step, Call):
        return step.arguments
    if isinstance(step, Return) and step.value is not None:
        return (step.value,)
    if isinstance(step, Allocate):
        return (step.size,)
    if isinstance(step, Copy):
        return step.address, step.source, step.size
    if isinstance(step, Fill):
        return step.address, step.byte, step.size
    return ()


def assigned(step: Step) -> Variable | None:
    """The variable that a step itself sets."""
    if isinstance(step, Assign | Havoc | Input | Load | Allocate):
        return step.target
    return step.result if isinstance(step, Call) else None


class Reads:
    """The variables in the operands of steps. Steps share expressions, so each is walked once."""

    def __init__(self) -> None:
        self._variables: dict[Expr, list[Variable]] = {}

    def of(self, step: Step) -> list[Variable]:
        found: list[Variable] = []
        for expr in operands(step):
            if expr not in self._variables:
                self._variables[expr] = variables_of(expr)
            found += self._variables[expr]
        return found
