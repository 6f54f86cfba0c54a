"""What the parts of the instrumenter share: the module's tables, and the code of one function."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from pincers.ir.builder import Argument, FunctionBuilder
from pincers.ir.layout import Layout
from pincers.ir.model import Function, Global, Module, definition
from pincers.ir.names import label_number
from pincers.ir.types import I8, I32, PTR, Type
from pincers.ir.values import Expression, GlobalAddress, Integer, Local, Value, array_of
from pincers.native.tracing.dependence import Dependence
from pincers.native.tracing.layout import MAX_LEAVES, MAX_SOURCES
from pincers.program.inputs import InputKind

CONCRETE = Integer(I32, 0)
"""The label of a value that does not depend on input. It is recognised by identity."""
PREFIX = "__pt_"
"""Of the tracer's hooks and variables."""
MAX_WIDTH = 128
_OPERAND_BYTES = 16


class Leaf(NamedTuple):
    """A scalar within a value. Each has a label of its own."""

    offset: int
    type: Type
    path: tuple[int, ...]


@dataclass
class Unit:
    """A module that is being instrumented."""

    module: Module
    layout: Layout
    dependence: Dependence
    is_library: bool
    modelled: Collection[str] = ()
    inputs: dict[str, InputKind] = field(default_factory=dict)
    steps: Collection[int] = ()
    marked: Collection[int] = ()
    """The blocks other than steps whose entry is recorded."""
    definitions: list[Global] = field(default_factory=list)
    untraced: dict[str, int] = field(default_factory=dict)
    state_parts: dict[str, int] = field(default_factory=dict)
    _leaves: dict[Type, list[Leaf]] = field(default_factory=dict)
    _sides: dict[tuple[str, str], int] = field(default_factory=dict)

    def leaves(self, kind: Type) -> list[Leaf]:
        """None if the type is too large or too wide to trace."""
        if kind not in self._leaves:
            self._leaves[kind] = self._split(kind)
        return self._leaves[kind]

    def _split(self, kind: Type) -> list[Leaf]:
        found: list[Leaf] = []
        pending = [Leaf(0, kind, ())]
        while pending:
            part = pending.pop()
            if not part.type.is_scalar:
                count = self.layout.element_count(part.type)
                if len(found) + len(pending) + count > MAX_LEAVES:
                    return []
                for index in reversed(range(count)):
                    offset, inner = self.layout.element(part.type, index)
                    pending.append(Leaf(part.offset + offset, inner, (*part.path, index)))
            elif 0 < self.layout.bits_of(part.type) <= MAX_WIDTH:
                found.append(part)
            else:
                return []
        return found

    def block_number(self, function: str, label: str) -> int:
        if self.is_library:
            return self._sides.setdefault((function, label), -2 - len(self._sides))
        return label_number(label)

    def source_number(self, name: str) -> int:
        """The number by which labels name an untraced function; 0 if they cannot."""
        if name not in self.untraced and len(self.untraced) + 1 < MAX_SOURCES:
            self.untraced[name] = len(self.untraced) + 1
        return self.untraced.get(name, 0)

    def table(self, element: Type, items: Sequence[Value]) -> Value:
        """The address of a new constant array."""
        name = f"__pt.table{len(self.definitions)}"
        self.definitions.append(
            definition(name, array_of(element, items), linkage="private", align=8)
        )
        return GlobalAddress(name)


@cache
def slot(variable: str, offset: int = 0) -> Value:
    """An address within one of the tracer's variables."""
    start = GlobalAddress(PREFIX + variable)
    return Expression(PTR, "getelementptr", (start, Integer(I32, offset)), I8) if offset else start


@cache
def global_shadow(variable: str) -> GlobalAddress:
    """Where a private global's label is kept."""
    return GlobalAddress(f"__shadow.{variable}")


class Emitter(FunctionBuilder):
    """Writes one function, and knows the label of each of its values. A label is an `i32`."""

    def __init__(self, unit: Unit, function: Function) -> None:
        super().__init__(function)
        self.unit = unit
        self.word = unit.layout.word
        self.width = unit.layout.bits_of
        self.caller: Value = CONCRETE
        """What the tracer's variable of that name held on entry."""
        self._labels: dict[Value, Sequence[Local]] = {}
        self._shadows: dict[Value, Local] = {}

    def hook(self, name: str, *arguments: Argument) -> None:
        self.call(PREFIX + name, *arguments)

    def label_from(self, hook: str, *arguments: Argument) -> Value:
        return self.call_for(I32, PREFIX + hook, *arguments)

    def is_symbolic(self, value: Value | None) -> bool:
        return self.unit.dependence.is_symbolic(self.function.name, value)

    def label(self, value: Value, leaf: int = 0) -> Value:
        labels = self.label_locals(value) if self.is_symbolic(value) else ()
        return labels[leaf] if leaf < len(labels) else CONCRETE

    def labels(self, value: Value) -> list[Value]:
        return [self.label(value, leaf) for leaf in range(len(self.unit.leaves(value.type)))]

    def label_locals(self, value: Value) -> Sequence[Local]:
        """Of a symbolic value. If it is used before it is defined, they are named in advance."""
        if value not in self._labels:
            self._labels[value] = [self.fresh(I32) for _ in self.unit.leaves(value.type)]
        return self._labels[value]

    def define(self, value: Local | None, labels: Sequence[Value] = ()) -> None:
        """Give the leaves of a result or a parameter their labels. The rest get none."""
        if value is None or not self.is_symbolic(value):
            return
        count = len(self.unit.leaves(value.type))
        if len(labels) != count:
            labels = [*labels, *[CONCRETE] * count][:count]
        if named := self._labels.get(value):
            for label, name in zip(labels, named, strict=True):
                self.copy(label, name)
        else:
            self._labels[value] = [
                label if isinstance(label, Local) else self.copy(label) for label in labels
            ]

    def shadow(self, variable: Value) -> Value:
        """Where the label of the private variable at this address is kept."""
        if variable.symbol is None:
            return self.local_shadow(variable)
        return global_shadow(variable.symbol)

    def local_shadow(self, variable: Value) -> Local:
        if variable not in self._shadows:
            self._shadows[variable] = self.fresh(PTR)
        return self._shadows[variable]

    def part(self, value: Value, leaf: int) -> Value:
        """The concrete value of a leaf."""
        for index in self.unit.leaves(value.type)[leaf].path:
            value = self.extract(value, index, self.unit.layout.element(value.type, index)[1])
        return value

    def stage(self, *operands: Value) -> None:
        """Put concrete scalars where the next hook finds them, if it needs them."""
        for position, operand in enumerate(operands):
            self.store(operand, slot("operands", position * _OPERAND_BYTES))

    def pin(self, operand: Value, hook: str = "pin") -> None:
        if (label := self.label(operand)) is not CONCRETE:
            self.stage(operand)
            self.hook(hook, label)

    def as_word(self, operand: Value) -> Value:
        width = self.width(operand.type)
        if width == self.word.bits:
            return operand
        return self.cast("zext" if width < self.word.bits else "trunc", operand, self.word)
