"""The classes of a variable's values that the program's comparisons with constants tell apart."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict

from pincers.analysis.steps import operands
from pincers.program import ProofProgram
from pincers.program.expr import Expr, Op, Variable, walk
from pincers.program.flow import Assign, Block, Call, Copy, Load, Return, Store, Switch
from pincers.program.memory import MemoryObject
from pincers.proving.cegar.post.ranges import Ranges, common, united

Holder = Variable | MemoryObject | str
"""Where values are kept: a function's name stands for what it returns."""

# Where classes begin, relative to a constant on the left and to one on the right.
_BORDERS = {
    Op.EQ: ((0, 1), (0, 1)), Op.NE: ((0, 1), (0, 1)),
    Op.ULT: ((1,), (0,)), Op.SLT: ((1,), (0,)), Op.ULE: ((0,), (1,)), Op.SLE: ((0,), (1,)),
}  # fmt: skip


class Classes:
    """A partition of the values of one width into intervals. Each has a single sign."""

    def __init__(self, borders: set[int], width: int) -> None:
        end = 1 << width
        self._starts = [*sorted({0, end >> 1, *(each % end for each in borders)}), end]
        self._masks: dict[int | Ranges, int] = {}

    def mask(self, values: int | Ranges) -> int:
        """A bit for each class that holds one of the values."""
        if (mask := self._masks.get(values)) is None:
            mask = 0
            for low, high in ((values, values),) if isinstance(values, int) else values:
                first, last = bisect_right(self._starts, low), bisect_right(self._starts, high)
                mask |= (1 << last) - (1 << first - 1)
            self._masks[values] = mask
        return mask

    def touched(self, values: Ranges) -> list[Ranges]:
        """Each class that holds one of the values."""
        mask, starts = self.mask(values), self._starts
        indices = [index for index in range(mask.bit_length()) if mask >> index & 1]
        return [((starts[index], starts[index + 1] - 1),) for index in indices]

    def filled(self, values: Ranges) -> Ranges:
        """The values with the gaps within each class closed."""
        parts = (common(values, each) for each in self.touched(values))
        return united((part[0][0], part[-1][1]) for part in parts)


class Thresholds:
    """Holders between which values are copied share their classes."""

    def __init__(self, program: ProofProgram) -> None:
        self._program = program
        self._leaders: dict[Holder, Holder] = {}
        self._own: dict[Holder, set[int]] = defaultdict(set)
        for block in program.blocks:
            self._follow_copies(block)
        steps = (step for block in program.blocks for step in (*block.statements, block.end))
        for expr in walk(*dict.fromkeys(each for step in steps for each in operands(step))):
            if expr.op in _BORDERS:
                for side, borders in enumerate(_BORDERS[expr.op]):
                    self._note(expr.args[1 - side], self._constant(expr.args[side]), borders)
        self._shared: dict[Holder, set[int]] = defaultdict(set)
        for holder, values in self._own.items():
            self._shared[self._leader(holder)] |= values

    def classes(self, holder: Holder, width: int) -> Classes:
        return Classes(self._shared[self._leader(holder)], width)

    def _constant(self, expr: Expr) -> int | None:
        if isinstance(expr, Variable):
            expr = self._program.globals.get(expr) or expr
        return expr.value if expr.op is Op.CONST else None

    def _note(self, compared: Expr, constant: int | None, borders: tuple[int, ...]) -> None:
        if constant is not None and (holder := _copied(compared)):
            if constant >> compared.width - 1:
                constant -= 1 << compared.width
            self._own[holder].update(constant + each for each in borders)

    def _follow_copies(self, block: Block) -> None:
        for step in block.statements:
            if isinstance(step, Assign):
                self._unite(step.target, _copied(step.value))
            elif isinstance(step, Load):
                self._unite(step.target, *step.objects)
            elif isinstance(step, Store):
                self._unite(_copied(step.value), *step.objects)
            elif isinstance(step, Copy):
                self._unite(*step.sources, *step.objects)
        end = block.end
        if isinstance(end, Call):
            self._unite(end.callee, end.result)
            parameters = self._program.functions[end.callee].parameters
            for parameter, argument in zip(parameters, end.arguments, strict=True):
                self._unite(parameter, _copied(argument))
        elif isinstance(end, Return) and end.value is not None:
            self._unite(block.function, _copied(end.value))
        elif isinstance(end, Switch):
            for value, _ in end.cases:
                self._note(end.value, value, (0, 1))

    def _unite(self, *holders: Holder | None) -> None:
        leaders = [self._leader(each) for each in holders if each is not None]
        self._leaders.update((each, leaders[0]) for each in leaders if each != leaders[0])

    def _leader(self, holder: Holder) -> Holder:
        while (above := self._leaders.get(holder)) is not None:
            self._leaders[holder] = holder = self._leaders.get(above, above)
        return holder


def _copied(expr: Expr) -> Variable | None:
    while expr.op in (Op.ZEXT, Op.SEXT, Op.EXTRACT):
        expr = expr.args[0]
    return expr if isinstance(expr, Variable) else None
