"""Passes at once over the arms of a long `if` chain that a path's values rule out.

Event-driven programs put thousands of states through the same thousands of tests.

An arm is a group of blocks that only test, and set temporaries. Runs leave it for the next arm, or
by an exit: an edge to any other block. If the path fails a test that each exit needs, all its runs
come to the next arm. A set of exits is a number with a bit for each, in the order of the arms.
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

_FEWEST_ARMS = 16


class _IfChain:
    """The arms of one chain, and the tests that each exit needs."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self.arms: list[int] = []
        """For each exit, the first block of its arm."""
        self.assigned: set[Hashable] = set()
        """The temporaries that runs set on their way. None has a name in the source."""
        self._needing: defaultdict[Variable, dict[_Test, int]] = defaultdict(dict)
        self._closed: dict[tuple[Variable, Term], int] = {}
        self._variables = cache(variables_of)

    def add_exit(self, arm: int, tests: frozenset[_Test]) -> None:
        for test in tests:
            if len(read := self._variables(test[0])) == 1 and read[0].source_name:
                exits = self._needing[read[0]]
                exits[test] = exits.get(test, 0) | 1 << len(self.arms)
        self.arms.append(arm)

    def skip(self, path: Path, first: int) -> None:
        """To the arm of the first exit, from this one on, that a run may take."""
        closed = 0
        for variable in self._needing:
            if term := path.values.get(variable):
                known = self._closed.get((variable, term))
                closed |= self._closed_by(path, variable) if known is None else known
        closed >>= first
        if path.block != (arm := self.arms[first + (closed ^ closed + 1).bit_length() - 1]):
            path.block = arm
            for temporary in self.assigned.intersection(path.values):
                del path.values[temporary]

    def _closed_by(self, path: Path, variable: Variable) -> int:
        machine, closed = self._machine, 0
        passing = machine.terms.passing
        for (condition, outcome), exits in self._needing[variable].items():
            if machine.value(path, condition).number == 1 - outcome:
                closed |= exits
        if passing == machine.terms.passing:
            self._closed[variable, path.values[variable]] = closed
        return closed


class IfChains:
    """Finds the chains as paths meet them, and moves the paths along them."""

    def __init__(
        self, machine: Machine, landmarks: AbstractSet[int], temporaries: AbstractSet[Variable]
    ) -> None:
        """No landmark is ever passed, and each cycle must have one. Temporaries are forgotten."""
        self._machine, self._blocks = machine, machine.program.blocks
        self._landmarks, self._temporaries = landmarks, temporaries
        self._seen: set[int] = set()
        self._arms: dict[int, tuple[_IfChain, int]] = {}
        """By their first blocks, each with its first exit."""

    def skip(self, path: Path) -> None:
        """Move a path that is about to enter an arm as far as all its runs plainly go."""
        if path.block not in self._seen:
            self._discover(path.block)
        if found := self._arms.get(path.block):
            found[0].skip(path, found[1])

    def _discover(self, block: int) -> None:
        self._seen.add(block)
        if not self._condition(block):
            return
        chain, arms = _IfChain(self._machine), {}
        following: int | None = block
        while following is not None:
            block, arms[following] = following, (chain, len(chain.arms))
            following = self._add_arm(chain, block)
        chain.add_exit(block, frozenset())
        if len(arms) >= _FEWEST_ARMS:
            self._arms.update(arms)

    def _add_arm(self, chain: _IfChain, arm: int) -> int | None:
        """Gives the next one: the first block at which all runs that took no exit meet."""
        waiting: dict[int, frozenset[_Test]] = {arm: frozenset()}
        while len(waiting) > 1 or arm in waiting:
            block = self._blocks[min(waiting)]
            condition, passed = self._condition(block.id), waiting.pop(block.id)
            assert condition
            self._seen.add(block.id)
            chain.assigned.update(_targets(block.statements))
            for outcome, side in enumerate(reversed(block.successors)):
                target, tests = self._next_test(chain, side), passed | {(condition, outcome)}
                if target not in self._seen and self._condition(target):
                    waiting[target] = waiting.get(target, tests) & tests
                else:
                    chain.add_exit(arm, tests)
        return next(iter(waiting), None)

    def _condition(self, number: int) -> Expr | None:
        """What the block tests, if it may be part of an arm."""
        if number in self._landmarks:
            return None
        match self._blocks[number]:
            case Block(_, _, [], Branch(condition)):
                return condition
            case Block(_, _, [Assign(held, value)], Branch(test)) if held in self._temporaries:
                return _replaced(test, held, value)
        return None

    def _next_test(self, chain: _IfChain, start: int) -> int:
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
                    chain.assigned.update(holders, _targets(steps))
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
