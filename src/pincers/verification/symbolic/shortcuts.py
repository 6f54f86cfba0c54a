"""Remembers what blocks that only assign and branch did with the values that they read.

Event-driven programs put thousands of states through the same long chains of tests, and a look-up
is many times faster than executing a block.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from collections.abc import Set as AbstractSet
from operator import itemgetter

from pincers.program import Program
from pincers.program.expr import Variable, variables_of
from pincers.program.flow import Assign, Block, Branch, Jump, Switch
from pincers.verification.symbolic.paths import Path
from pincers.verification.symbolic.terms import Term

_Reader = Callable[[Mapping[Hashable, Term]], Hashable]
_Outcome = tuple[dict[Hashable, Term], int]
"""The assignments, and the next block."""


class Shortcuts:
    def __init__(self, program: Program, landmarks: AbstractSet[int]) -> None:
        """No landmark is ever passed, and each cycle must have one."""
        self._blocks, self._landmarks = program.blocks, landmarks
        self._table: list[tuple[_Reader, dict[Hashable, _Outcome]] | None]
        self._table = [None] * len(program.blocks)
        self._surveyed: set[int] = set()

    def take(self, path: Path) -> None:
        table, block, values = self._table, path.block, path.values
        try:
            while known := table[block]:
                assigned, block = known[1][known[0](values)]
                if assigned:
                    values.update(assigned)
        except KeyError:
            pass
        path.block = block

    def operands(self, block: Block, path: Path) -> Hashable:
        """What the block is about to read; None if its outcome cannot be remembered."""
        if block.id not in self._surveyed:
            self._surveyed.add(block.id)
            if block.id not in self._landmarks and (read := _read_by(block)) is not None:
                self._table[block.id] = itemgetter(*read) if read else type, {}
        try:
            return (known := self._table[block.id]) and known[0](path.values)
        except KeyError:
            return None

    def remember(self, block: Block, operands: Hashable, path: Path) -> None:
        """The path has just left the block, by a way that the operands alone decide."""
        following = self._blocks[path.block]
        while not (following.statements or following.id in self._landmarks):
            if not isinstance(following.end, Jump):
                break
            following = self._blocks[following.end.target]
        if known := self._table[block.id]:
            targets = (each.target for each in block.statements if isinstance(each, Assign))
            known[1][operands] = {each: path.values[each] for each in targets}, following.id


def _read_by(block: Block) -> list[Variable] | None:
    end = block.end
    if not isinstance(end, Jump | Branch | Switch):
        return None
    read: list[Variable] = []
    assigned: set[Variable] = set()
    for statement in block.statements:
        if not isinstance(statement, Assign):
            return None
        read += (each for each in variables_of(statement.value) if each not in assigned)
        assigned.add(statement.target)
    if not isinstance(end, Jump):
        tested = end.condition if isinstance(end, Branch) else end.value
        read += (each for each in variables_of(tested) if each not in assigned)
    return list(dict.fromkeys(read))
