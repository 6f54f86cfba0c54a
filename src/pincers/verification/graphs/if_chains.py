"""Passes at once over the rungs of a long `if` ladder that a path's values rule out.

Event-driven programs put thousands of states through the same thousands of tests.

A rung is a group of blocks that only test, and set temporaries. Runs leave it for the next rung, or
by a door: an edge to any other block. If the path fails a test that each door needs, all its runs
come to the next rung. A set of doors is a number with a bit for each, in the order of the rungs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from collections.abc import Set as AbstractSet
from functools import cache

from pincers.program.expr import Expr, Op, Variable, node, variables_of, walk
from pincers.program.flow import Assign, Block, Branch, Jump, Statement
from pincers.verification.symbolic.machine import Machine
from pincers.verification.symbolic.paths import Path
from pincers.verification.symbolic.terms import Term

_Test = tuple[Expr, int]
"""A condition and its outcome."""

_FEWEST_RUNGS = 16


class _Ladder:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self.rungs: list[int] = []
        """For each door, the first block of its rung."""
        self.assigned: set[Hashable] = set()
        """The temporaries that runs set on their way. None has a name in the source."""
        self._needing: defaultdict[Variable, dict[_Test, int]] = defaultdict(dict)
        self._closed: dict[tuple[Variable, Term], int] = {}
        self._variables = cache(variables_of)

    def add_door(self, rung: int, tests: frozenset[_Test]) -> None:
        for test in tests:
            if len(read := self._variables(test[0])) == 1 and read[0].source_name:
                doors = self._needing[read[0]]
                doors[test] = doors.get(test, 0) | 1 << len(self.rungs)
        self.rungs.append(rung)

    def climb(self, path: Path, door: int) -> None:
        """To the rung of the first door, from this one on, that a run may take."""
        closed = 0
        for variable in self._needing:
            if term := path.values.get(variable):
                known = self._closed.get((variable, term))
                closed |= self._closed_by(path, variable) if known is None else known
        closed >>= door
        if path.block != (rung := self.rungs[door + (closed ^ closed + 1).bit_length() - 1]):
            path.block = rung
            for temporary in self.assigned.intersection(path.values):
                del path.values[temporary]

    def _closed_by(self, path: Path, variable: Variable) -> int:
        machine, closed = self._machine, 0
        passing = machine.terms.passing
        for (condition, outcome), doors in self._needing[variable].items():
            if machine.value(path, condition).number == 1 - outcome:
                closed |= doors
        if passing == machine.terms.passing:
            self._closed[variable, path.values[variable]] = closed
        return closed


class Ladders:
    def __init__(
        self, machine: Machine, landmarks: AbstractSet[int], temporaries: AbstractSet[Variable]
    ) -> None:
        """No landmark is ever passed, and each cycle must have one. Temporaries are forgotten."""
        self._machine, self._blocks = machine, machine.program.blocks
        self._landmarks, self._temporaries = landmarks, temporaries
        self._surveyed: set[int] = set()
        self._rungs: dict[int, tuple[_Ladder, int]] = {}
        """By their first blocks, each with its first door."""

    def climb(self, path: Path) -> None:
        """Move a path that is about to enter a rung as far as all its runs plainly go."""
        if path.block not in self._surveyed:
            self._survey(path.block)
        if found := self._rungs.get(path.block):
            found[0].climb(path, found[1])

    def _survey(self, block: int) -> None:
        self._surveyed.add(block)
        if not self._condition(block):
            return
        ladder, rungs = _Ladder(self._machine), {}
        following: int | None = block
        while following is not None:
            block, rungs[following] = following, (ladder, len(ladder.rungs))
            following = self._add_rung(ladder, block)
        ladder.add_door(block, frozenset())
        if len(rungs) >= _FEWEST_RUNGS:
            self._rungs.update(rungs)

    def _add_rung(self, ladder: _Ladder, rung: int) -> int | None:
        """Gives the next one: the first block at which all runs that took no door meet."""
        waiting: dict[int, frozenset[_Test]] = {rung: frozenset()}
        while len(waiting) > 1 or rung in waiting:
            block = self._blocks[min(waiting)]
            condition, passed = self._condition(block.id), waiting.pop(block.id)
            assert condition
            self._surveyed.add(block.id)
            ladder.assigned.update(_targets(block.statements))
            for outcome, side in enumerate(reversed(block.successors)):
                target, tests = self._next_test(ladder, side), passed | {(condition, outcome)}
                if target not in self._surveyed and self._condition(target):
                    waiting[target] = waiting.get(target, tests) & tests
                else:
                    ladder.add_door(rung, tests)
        return next(iter(waiting), None)

    def _condition(self, number: int) -> Expr | None:
        """What the block tests, if it may be part of a rung."""
        if number in self._landmarks:
            return None
        match self._blocks[number]:
            case Block(_, _, [], Branch(condition)):
                return condition
            case Block(_, _, [Assign(held, value)], Branch(test)) if held in self._temporaries:
                return _replaced(test, held, value)
        return None

    def _next_test(self, ladder: _Ladder, start: int) -> int:
        """Past jumps, and past the tests of temporaries that hand on a constant."""
        number, is_set, holders = start, 0, list[Expr]()
        while number not in self._landmarks:
            match self._blocks[number]:
                case Block(_, _, [], Jump(target)):
                    number = target
                case Block(_, _, [Assign(held, value)], Jump(target)) if (
                    held in self._temporaries
                    and (value is holders[-1] if holders else value.op is Op.CONST)
                ):
                    number, is_set = target, is_set if holders else value.value
                    holders.append(held)
                case Block(_, _, steps, Branch(_, then, otherwise)) if (
                    holders and self._condition(number) is holders[-1]
                ):
                    ladder.assigned.update(holders, _targets(steps))
                    number, holders = then if is_set else otherwise, []
                case _:
                    break
            start = start if holders else number
        return start


def _targets(steps: Iterable[Statement]) -> list[Variable]:
    return [step.target for step in steps if isinstance(step, Assign)]


def _replaced(root: Expr, old: Variable, new: Expr) -> Expr | None:
    """None if the variable is not in it."""
    parts: dict[Expr, Expr] = {}
    for part in walk(root):
        if part.args:
            parts[part] = node(
                part.op, part.width, *map(parts.__getitem__, part.args), value=part.value
            )
        else:
            parts[part] = new if part is old else part
    return parts[root] if old in parts else None
