"""How the program uses each variable and object. This guides precision, and proves nothing."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from pincers.analysis.steps import Step, operands
from pincers.analysis.structure import Structure
from pincers.program import ProofProgram
from pincers.program.expr import Expr, Op, Variable, walk
from pincers.program.flow import Assign, Call, Copy, Load, Return, Store, Switch
from pincers.program.memory import MemoryObject
from pincers.proving.intervals.domain.widening import Landmarks, Thresholds

Holder = Variable | MemoryObject | str
"""A function's name stands for its result."""

_EQUALITIES = (Op.EQ, Op.NE, Op.FEQ)
_ORDERS = (Op.ULT, Op.ULE, Op.SLT, Op.SLE, Op.FLT, Op.FLE)
_STRICT = (Op.ULT, Op.SLT, Op.FLT)
_MOST_ALIASES = 8


@dataclass(eq=False)
class Usage:
    """Of all the holders between which values flow."""

    tests: int = 0
    cuts: set[int] = field(default_factory=set)
    """The numbers at which the outcome of a test changes."""
    constants: set[int] = field(default_factory=set)
    flags: bool = False

    @cached_property
    def outcomes(self) -> Landmarks:
        return Landmarks(self.cuts)

    @cached_property
    def thresholds(self) -> Landmarks:
        return Thresholds(self._thresholds(), self.flags)

    @cached_property
    def round_thresholds(self) -> Landmarks:
        """With round numbers too, for a large value that is bounded, but not by any test."""
        rounds = [digit * 10**power for digit in range(1, 10) for power in range(3, 9)]
        return Thresholds(self._thresholds().union(*((-n, n + 1) for n in rounds)), self.flags)

    def _thresholds(self) -> set[int]:
        around = {cut + distance for cut in self.cuts for distance in (-1, 0, 1)}
        assigned = {number + distance for number in self.constants for distance in (0, 1)}
        return around | assigned


class Usages:
    """The usage of each variable and object. Those between which values flow share one."""

    def __init__(self, program: ProofProgram, structure: Structure) -> None:
        self._program = program
        self._leaders: dict[Holder, Holder] = {}
        self._usages: dict[Holder, Usage] = {}
        self._tested: dict[Expr, list[Holder]] = {}
        for name in (name for group in structure.calls.groups for name in group):
            for block in map(program.blocks.__getitem__, program.functions[name].blocks):
                for step in (*block.statements, block.end):
                    self._note_flow(name, step)
                    self._note_tests(step)

    def of(self, holder: Holder) -> Usage:
        leader = holder
        while leader in self._leaders:
            leader = self._leaders[leader]
        if leader is not holder:
            self._leaders[holder] = leader
        if leader not in self._usages:
            self._usages[leader] = Usage()
        return self._usages[leader]

    def alias(self, newcomer: Holder, holder: Holder) -> None:
        self._leaders[newcomer] = holder

    def _unite(self, holders: Iterable[Holder]) -> Usage:
        leaders = {self.of(each): self._leaders.get(each, each) for each in holders}
        whole = max(leaders, key=lambda each: each.tests + len(each.constants), default=Usage())
        for usage, leader in leaders.items():
            if usage is not whole:
                whole.tests += usage.tests
                whole.cuts |= usage.cuts
                whole.constants |= usage.constants
                whole.flags |= usage.flags
                self._leaders[leader] = leaders[whole]
                del self._usages[leader]
        return whole

    def _note_flow(self, function: str, step: Step) -> None:
        if isinstance(step, Assign):
            self._flow([step.target], step.value)
        elif isinstance(step, Load):
            self._unite([step.target, *step.objects[:_MOST_ALIASES]])
        elif isinstance(step, Store):
            self._flow(step.objects[:_MOST_ALIASES], step.value)
        elif isinstance(step, Copy):
            self._unite(step.objects[:_MOST_ALIASES] + step.sources[:_MOST_ALIASES])
        elif isinstance(step, Return) and step.value is not None:
            self._flow([function], step.value)
        elif isinstance(step, Call):
            parameters = self._program.functions[step.callee].parameters
            for parameter, argument in zip(parameters, step.arguments, strict=True):
                self._flow([parameter], argument)
            if step.result:
                self._unite([step.result, step.callee])

    def _flow(self, targets: Iterable[Holder], value: Expr) -> None:
        usage = self._unite([*targets, *_sources(value)])
        choices = value.args[1:] if value.op is Op.ITE else (value,)
        usage.constants.update(each.value for each in choices if each.op is Op.CONST)
        usage.flags |= value.op in (Op.OR, Op.XOR)

    def _note_tests(self, step: Step) -> None:
        for root in operands(step):
            if root not in self._tested:
                self._tested[root] = [each for expr in walk(root) for each in self._compare(expr)]
            for holder in self._tested[root]:
                self.of(holder).tests += 1
        if isinstance(step, Switch):
            usage = self._unite(_sources(step.value))
            usage.tests += len(step.cases)
            usage.cuts.update(number + after for number, _ in step.cases for after in (0, 1))

    def _compare(self, expr: Expr) -> list[Holder]:
        """Notes a comparison's constant, and gives one of the holders that it tests."""
        if isinstance(expr, Variable) and expr.width == 1:
            self.of(expr).cuts.add(1)
            return [expr]
        if expr.op not in _EQUALITIES and expr.op not in _ORDERS:
            return []
        holders = [each for operand in expr.args for each in _sources(operand)]
        usage = self._unite(holders)
        for on_right, operand in enumerate(expr.args):
            if operand.op is Op.CONST and (expr.op in _EQUALITIES or expr.op >= Op.FEQ):
                usage.cuts.update((operand.value, operand.value + 1))
            elif operand.op is Op.CONST:
                usage.cuts.add(operand.value + ((expr.op in _STRICT) != on_right))
                usage.cuts.update([1 << operand.width - 1] if expr.op >= Op.SLT else [])
        return holders[:1]


def _sources(value: Expr) -> list[Holder]:
    """The variables whose magnitude, and not just some test of them, goes into the value."""
    found: list[Holder] = []
    seen, pending = {value}, [value]
    while pending:
        expr = pending.pop()
        if isinstance(expr, Variable):
            found.append(expr)
        parts = expr.args[:1] if expr.op is Op.OFFSET else expr.args[expr.op is Op.ITE :]
        if expr.op not in _EQUALITIES and expr.op not in _ORDERS:
            pending += [part for part in parts if part not in seen]
            seen.update(parts)
    return found
