"""What the parts of the instrumenter share: the module's tables, and the text of one function."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pincers.ir.layout import Layout, is_aggregate, is_vector
from pincers.ir.model import Function, Instruction, Module, Operand
from pincers.native.tracing.dependence import Dependence
from pincers.native.tracing.layout import MAX_LEAVES, MAX_SOURCES
from pincers.program.inputs import InputKind

CONCRETE = "0"
MAX_WIDTH = 128
_OPERAND_BYTES = 16


class Leaf(NamedTuple):
    """A scalar within a value. Each has a label of its own."""

    offset: int
    type: str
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
    definitions: list[str] = field(default_factory=list)
    untraced: dict[str, int] = field(default_factory=dict)
    state_parts: dict[str, int] = field(default_factory=dict)
    _leaves: dict[str, list[Leaf]] = field(default_factory=dict)
    _sides: dict[tuple[str, str], int] = field(default_factory=dict)

    def leaves(self, kind: str) -> list[Leaf]:
        """None if the type is too large or too wide to trace."""
        if kind not in self._leaves:
            self._leaves[kind] = self._split(kind)
        return self._leaves[kind]

    def _split(self, kind: str) -> list[Leaf]:
        found: list[Leaf] = []
        pending = [Leaf(0, kind, ())]
        while pending:
            part = pending.pop()
            if is_aggregate(part.type) or is_vector(part.type):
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
        return int(label[1:])

    def source_number(self, name: str) -> int:
        """The number by which labels name an untraced function; 0 if they cannot."""
        if name not in self.untraced and len(self.untraced) + 1 < MAX_SOURCES:
            self.untraced[name] = len(self.untraced) + 1
        return self.untraced.get(name, 0)

    def constant(self, kind: str, items: Sequence[str]) -> str:
        name = f"@__pt.table{len(self.definitions)}"
        self.definitions.append(f"{name} = private constant {array_of(kind, items)}, align 8")
        return name


def array_of(kind: str, items: Sequence[str]) -> str:
    body = f"[{', '.join(f'{kind} {item}' for item in items)}]" if items else "zeroinitializer"
    return f"[{len(items)} x {kind}] {body}"


def renamed(prefix: str, name: str) -> str:
    """Another local or global name, made from this one."""
    start = 2 if name[1] == '"' else 1
    return f"{name[:start]}{prefix}.{name[start:]}"


def slot(array: str, offset: int) -> str:
    return f"getelementptr (i8, ptr @{array}, i32 {offset})" if offset else f"@{array}"


class Emitter:
    """Collects the lines of one function. A label is given as the text of an i32."""

    def __init__(self, unit: Unit, function: Function) -> None:
        self.unit = unit
        self.function = function
        self.lines: list[str] = []
        self.word = f"i{unit.layout.bits}"
        self.caller = "%__pt.caller"
        self._temporaries = 0

    def line(self, text: str) -> None:
        self.lines.append(text)

    def value(self, text: str) -> str:
        """Add an instruction with a result, and name that."""
        self._temporaries += 1
        name = f"%__pt.{self._temporaries}"
        self.lines.append(f"{name} = {text}")
        return name

    def hook(self, name: str, *arguments: str) -> None:
        self.lines.append(f"call void @__pt_{name}({', '.join(arguments)})")

    def width(self, kind: str) -> int:
        return self.unit.layout.bits_of(kind)

    def is_symbolic(self, value: str | None) -> bool:
        return bool(value) and self.unit.dependence.is_symbolic(self.function.name, value or "")

    def label(self, operand: Operand, leaf: int = 0) -> str:
        if self.is_symbolic(operand.value) and leaf < len(self.unit.leaves(operand.type)):
            return label_name(operand.value, leaf)
        return CONCRETE

    def labels(self, operand: Operand) -> list[str]:
        return [self.label(operand, leaf) for leaf in range(len(self.unit.leaves(operand.type)))]

    def define(self, instruction: Instruction, labels: Sequence[str] = ()) -> None:
        """Give each leaf of the result its label: a value or an instruction. The rest get none."""
        if not instruction.result or not self.is_symbolic(instruction.result):
            return
        for leaf in range(len(self.unit.leaves(instruction.type))):
            label = labels[leaf] if leaf < len(labels) else CONCRETE
            text = label if " " in label else f"bitcast i32 {label} to i32"
            self.lines.append(f"{label_name(instruction.result, leaf)} = {text}")

    def part(self, operand: Operand, leaf: int) -> Operand:
        """The concrete value of a leaf."""
        kind, value = operand.type, operand.value
        for index in self.unit.leaves(kind)[leaf].path:
            if is_vector(kind):
                value = self.value(f"extractelement {kind} {value}, i32 {index}")
            else:
                value = self.value(f"extractvalue {kind} {value}, {index}")
            kind = self.unit.layout.element(kind, index)[1]
        return Operand(kind, value)

    def stage(self, *operands: Operand) -> None:
        """Put concrete scalars where the next hook finds them, if it needs them."""
        for position, (kind, value, _) in enumerate(operands):
            place = slot("__pt_operands", position * _OPERAND_BYTES)
            self.lines.append(f"store {kind} {value}, ptr {place}")

    def pin(self, operand: Operand, hook: str = "pin") -> None:
        if (label := self.label(operand)) != CONCRETE:
            self.stage(operand)
            self.hook(hook, f"i32 {label}")

    def as_word(self, operand: Operand) -> str:
        width, word = self.width(operand.type), self.unit.layout.bits
        if width == word:
            return f"{operand.type} {operand.value}"
        cast = "zext" if width < word else "trunc"
        return f"{self.word} " + self.value(f"{cast} {operand.type} {operand.value} to {self.word}")


def label_name(value: str, leaf: int) -> str:
    return renamed(f"__l{leaf}", value)
