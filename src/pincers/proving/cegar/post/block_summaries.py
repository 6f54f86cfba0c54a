"""Branches as linked look-up tables, through which a path with known values fast-forwards.

A step leads from the start of one block, over one test, to the start of the block with the next.
The assignments on the way are made at once, and those that nothing reads later are left out.
"""

from __future__ import annotations

from collections.abc import Callable, Container
from typing import Any

from pincers.analysis.structure import Structure
from pincers.logic.build import substitute, truth
from pincers.program.expr import Expr, Op, Variable, const
from pincers.program.flow import Assign, Block, Branch, Call, Jump, Switch
from pincers.proving.cegar.post.formulas import Environment, Formula, Formulas
from pincers.proving.cegar.post.terms import Value

_Changes = dict[Expr, Expr]
"""The new values of variables, in terms of those at the start of a step."""

_LONGEST_STEP = 12
_MOST_CHANGES = 24
_UNLIMITED = 1 << 29
_NO_RESULTS: dict[object, Value] = {}


class _Step:
    """The summary of one block: its test, and for each result the way to the next test."""

    __slots__ = ("exits", "is_read", "read", "results", "test")

    def __init__(self) -> None:
        self.is_read = False
        self.test: Formula | None = None
        self.read: Callable[[Environment], object] = type
        self.results = _NO_RESULTS
        self.exits: Any = ()
        """An `_Exit` for each result of the test."""


_Exit = tuple[tuple[int, ...], int, tuple[tuple[Variable, Formula], ...], _Step]
"""The blocks entered, their number, the assignments and the next step."""


class BlockSummaries:
    """Summarises blocks as paths meet them, but none of the `stops`."""

    def __init__(self, structure: Structure, formulas: Formulas, stops: Container[int]) -> None:
        self._blocks, self._calls = structure.program.blocks, structure.calls
        self._live = structure.live_locals
        self._formulas, self._stops = formulas, stops
        self._results = {each.end.result for each in self._blocks if isinstance(each.end, Call)}
        self._steps: dict[int, _Step] = {}

    def fast_forward(self, known: Environment, trail: list[int], longest: int = _UNLIMITED) -> None:
        """Extend the trail up to a stop, or to a block that needs more than known numbers."""
        step = self._step(trail[-1])
        while True:
            room = longest - len(trail)
            try:
                while True:
                    read = step.read
                    blocks, length, moves, following = step.exits[step.results[read(known)]]
                    if (room := room - length) < 0:
                        return
                    if moves:
                        known.update([(target, new.value(known)) for target, new in moves])
                    trail += blocks
                    step = following
            except (KeyError, TypeError):  # a variable or a result is missing, or is no number
                if not step.is_read:
                    self._read(step, self._blocks[trail[-1]])
                elif not (step.test and step.test.learn(known)):
                    return

    def forget(self) -> None:
        self._steps.clear()

    def _step(self, block: int) -> _Step:
        return self._steps.get(block) or self._steps.setdefault(block, _Step())

    def _read(self, step: _Step, block: Block) -> None:
        step.is_read, end = True, block.end
        if (changes := self._after(block, {})) is None:
            return
        if isinstance(end, Jump):
            test = const(0, 1)
            step.exits = (self._exit(end.target, changes),)
        elif isinstance(end, Branch):
            test = _in_terms_of(end.condition, changes)
            step.exits = tuple(
                self._exit(target, {v: outcome if e is test else e for v, e in changes.items()})
                for target, outcome in ((end.otherwise, truth(False)), (end.then, truth(True)))
            )
        else:
            assert isinstance(end, Switch)
            test = _in_terms_of(end.value, changes)
            step.exits = {value: self._exit(target, changes) for value, target in end.cases}
        step.test = formula = self._formulas[test]
        step.read, step.results = formula.read, formula.results

    def _after(self, block: Block, changes: _Changes) -> _Changes | None:
        """None if the block has to be executed statement by statement."""
        if block.id in self._stops or not isinstance(block.end, Jump | Branch | Switch):
            return None
        if not block.statements:
            return changes
        if len(changes) + len(block.statements) > _MOST_CHANGES:
            return None
        changes = changes.copy()
        for statement in block.statements:
            if not isinstance(statement, Assign):
                return None
            changes[statement.target] = _in_terms_of(statement.value, changes)
        return changes

    def _exit(self, target: int, changes: _Changes) -> _Exit:
        passed, block = [target], self._blocks[target]
        while len(passed) < _LONGEST_STEP and (after := self._after(block, changes)) is not None:
            if (following := _only_successor(block, after)) is None:
                break
            block, changes = self._blocks[following], after
            passed.append(following)
        moves = tuple(
            (variable, self._formulas[value])
            for variable, value in changes.items()
            if isinstance(variable, Variable) and self._is_needed(variable, block)
        )
        return tuple(passed), len(passed), moves, self._step(block.id)

    def _is_needed(self, variable: Variable, block: Block) -> bool:
        """States also hold the locals that only an outer call of the same function reads.

        Those within a call hold the variable that its result will overwrite.
        """
        if variable.function is None or variable.function in self._calls.recursive:
            return True
        return variable in self._live.at(block.id) or variable in self._results


def _in_terms_of(expr: Expr, changes: _Changes) -> Expr:
    if not expr.args:
        return changes.get(expr, expr)
    return substitute(expr, changes) if changes else expr


def _only_successor(block: Block, changes: _Changes) -> int | None:
    end = block.end
    if isinstance(end, Branch) and (test := changes.get(end.condition)) and test.op is Op.CONST:
        return end.then if test.value else end.otherwise
    return end.target if isinstance(end, Jump) else None
