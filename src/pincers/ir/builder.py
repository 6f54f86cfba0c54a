"""Writing new code, and a module's text for LLVM to compile."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType

from pincers.ir.instructions import Instruction
from pincers.ir.model import Function, Module
from pincers.ir.text import printer
from pincers.ir.text.syntax import spell_name
from pincers.ir.types import I1, I32, PTR, VOID, Type
from pincers.ir.values import Local, Value

Argument = Value | int
"""A plain number stands for an `i32`."""


@dataclass(frozen=True)
class Fragment:
    """Code that was taken out of a function, to be put back later."""

    _lines: list[str]


class FunctionBuilder:
    """Writes a body for a function, from its own instructions and new ones.

    Instrumentation adds several instructions for each of the program's, and nothing but LLVM
    reads them. So they go straight into text, and never become objects of the model.
    """

    def __init__(self, function: Function) -> None:
        self.function = function
        self.call_count = 0
        """How many new calls have been written."""
        self._lines = [f"{printer.header(function, defines=True)} {{"]
        self._temporaries = 0
        self._callees: dict[str, str] = {}

    def fresh(self, kind: Type) -> Local:
        """A local that nothing defines yet."""
        self._temporaries += 1
        return Local(kind, f"__t{self._temporaries}")

    def start_block(self, label: str) -> None:
        self._lines.append(f"{printer.label_name(label)}:")

    def add(self, instruction: Instruction) -> None:
        self._lines.append(printer.instruction_line(instruction))

    def mark(self) -> int:
        return len(self._lines)

    def cut(self, mark: int) -> Fragment:
        """Take out all that was written since the mark."""
        fragment = Fragment(self._lines[mark:])
        del self._lines[mark:]
        return fragment

    def paste(self, fragment: Fragment) -> None:
        self._lines += fragment._lines

    def call(self, callee: str, *arguments: Argument) -> None:
        self._lines.append(self._call(VOID, callee, arguments))

    def call_for(self, kind: Type, callee: str, *arguments: Argument) -> Local:
        """Call a function that returns this type."""
        return self._define(kind, self._call(kind, callee, arguments))

    def alloca(self, kind: Type, align: int | None = None, result: Local | None = None) -> Local:
        text = f"alloca {kind._ir}, align {align}" if align else f"alloca {kind._ir}"
        return self._define(PTR, text, result)

    def load(self, kind: Type, address: Value) -> Local:
        return self._define(kind, f"load {kind._ir}, {address._typed_ir}")

    def store(self, value: Argument, address: Value, align: int | None = None) -> None:
        text = f"store {_typed(value)}, {address._typed_ir}"
        self._lines.append(f"{text}, align {align}" if align else text)

    def store_at(self, value: Argument, address: int, volatile: bool = False) -> None:
        """Store at a fixed address below 2**32."""
        opcode = "store volatile" if volatile else "store"
        self._lines.append(f"{opcode} {_typed(value)}, ptr inttoptr (i32 {address} to ptr)")

    def element_address(self, kind: Type, base: Value, index: Argument) -> Local:
        return self._define(PTR, f"getelementptr {kind._ir}, {base._typed_ir}, {_typed(index)}")

    def cast(self, opcode: str, value: Value, kind: Type) -> Local:
        return self._define(kind, f"{opcode} {value._typed_ir} to {kind._ir}")

    def convert(self, opcode: str, value: Value, kind: Type) -> Value:
        """Cast the value, unless it has that type already."""
        return value if value.type is kind else self.cast(opcode, value, kind)

    def copy(self, value: Value, result: Local | None = None) -> Local:
        return self._define(value.type, f"bitcast {value._typed_ir} to {value.type._ir}", result)

    def binary(self, opcode: str, left: Value, right: Value) -> Local:
        return self._define(left.type, f"{opcode} {left._typed_ir}, {right._ir}")

    def compare(self, opcode: str, predicate: str, left: Value, right: Value) -> Local:
        """Of scalars, with `icmp` or `fcmp`."""
        return self._define(I1, f"{opcode} {predicate} {left._typed_ir}, {right._ir}")

    def select(self, condition: Value, if_true: Value, if_false: Value) -> Local:
        text = f"select {condition._typed_ir}, {if_true._typed_ir}, {if_false._typed_ir}"
        return self._define(if_true.type, text)

    def extract(self, whole: Value, index: int, kind: Type) -> Local:
        """A field, an element or a lane, which has this type."""
        if whole.type.is_vector:
            return self._define(kind, f"extractelement {whole._typed_ir}, {_typed(index)}")
        return self._define(kind, f"extractvalue {whole._typed_ir}, {index}")

    def branch(self, condition: Value, if_true: str, if_false: str) -> None:
        self.add(Instruction("br", None, (condition,), labels=(if_true, if_false)))

    def ret(self, value: Value | None = None) -> None:
        self.add(Instruction("ret", None, (value,) if value else ()))

    def unreachable(self) -> None:
        self.add(Instruction("unreachable", None, ()))

    def _define(self, kind: Type, text: str, result: Local | None = None) -> Local:
        result = result or self.fresh(kind)
        self._lines.append(f"{result._ir} = {text}")
        return result

    def _call(self, kind: Type, callee: str, arguments: Iterable[Argument]) -> str:
        self.call_count += 1
        if callee not in self._callees:
            self._callees[callee] = spell_name(callee)
        listed = ", ".join(map(_typed, arguments))
        return f"call {kind._ir} @{self._callees[callee]}({listed})"


def _typed(argument: Argument) -> str:
    return argument._typed_ir if isinstance(argument, Value) else f"{I32._ir} {argument:d}"


def module_text(
    module: Module, bodies: Mapping[str, FunctionBuilder] = MappingProxyType({})
) -> str:
    """The module for LLVM to compile, or for a hash. `bodies` stand in for its functions."""
    lines = [*printer.preamble(module), *map(printer.global_line, module.globals.values())]
    for name, function in module.functions.items():
        lines += [*bodies[name]._lines, "}"] if name in bodies else printer.function_lines(function)
    return "\n".join(lines) + "\n"
