"""The parts of a module. Types and constants stay in LLVM's own spelling."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class Operand(NamedTuple):
    type: str
    value: str
    """`%local`, `@global` or a constant."""
    attributes: str = ""
    """Those of a parameter or an argument, such as `byval(%struct.s) align 8`."""


@dataclass(slots=True, eq=False)
class Instruction:
    """`text` is what gets printed; the other fields are read from it.

    | opcode | operands | detail | labels |
    |---|---|---|---|
    | alloca | the count, if given | allocated type | |
    | load | address | | |
    | store | value, address | | |
    | getelementptr | base, indices | source element type | |
    | icmp, fcmp | both | predicate | |
    | call, callbr | arguments | `@callee`, `%pointer` or `asm` | of callbr |
    | phi | incoming values | | incoming blocks |
    | br | condition, if any | | targets |
    | switch | value, case values | | default, case targets |
    | extractvalue, insertvalue | aggregate, new element | indices, as `0,1` | |
    | atomicrmw | address, value | operation | |
    | cmpxchg | address, expected, new | | |
    | declare (no text; only where there is debug information) | the local | | |
    | any other | in order | | |
    """

    text: str
    opcode: str
    result: str | None = None
    type: str = "void"
    operands: tuple[Operand, ...] = ()
    detail: str = ""
    labels: tuple[str, ...] = ()
    """Without the `%`."""
    volatile: bool = False
    debug: str | None = None
    """The `!dbg` reference, which `text` leaves out."""
    position: tuple[str, int, int] | None = None
    """File, line and column, for code in the user's files."""


@dataclass(slots=True, eq=False)
class BasicBlock:
    label: str
    instructions: list[Instruction] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Function:
    name: str
    """Without the `@`, with quotes if LLVM needs them."""
    header: str
    """The `define` or `declare` line, without metadata and the brace."""
    return_type: str
    parameters: tuple[Operand, ...]
    variadic: bool
    linkage: str
    """`external` if the header names none."""
    blocks: list[BasicBlock] = field(default_factory=list)
    """Empty for a declaration."""
    debug: str | None = None
    declared: dict[str, str] = field(default_factory=dict)
    """The debug variable of each local that has one."""


@dataclass(slots=True, eq=False)
class Global:
    name: str
    text: str
    kind: str
    """`global`, `constant`, `alias` or `ifunc`."""
    linkage: str
    type: str
    initializer: str | None
    """None if it is only declared. For an alias, what it stands for."""
    align: int = 1
    debug: str | None = None


@dataclass(slots=True, eq=False)
class Module:
    triple: str = ""
    data_layout: str = ""
    types: dict[str, str] = field(default_factory=dict)
    """The body of each named type, by its name with the `%`."""
    globals: dict[str, Global] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    attributes: dict[str, str] = field(default_factory=dict)
    """The body of each attribute group, by its `#n`."""
    other_lines: list[str] = field(default_factory=list)
    """Comdats and module-level assembly."""
    metadata: dict[str, str] = field(default_factory=dict)
    """The text of each `!n`. It is never printed."""

    def preamble(self) -> list[str]:
        """The lines of the module, less its globals and functions."""
        return [
            f'target datalayout = "{self.data_layout}"',
            f'target triple = "{self.triple}"',
            *(f"{name} = type {body}" for name, body in self.types.items()),
            *self.other_lines,
            *(f"attributes {name} = {{ {body} }}" for name, body in self.attributes.items()),
        ]

    def text(self) -> str:
        lines = [*self.preamble(), *(variable.text for variable in self.globals.values())]
        for function in self.functions.values():
            if not function.blocks:
                lines.append(function.header)
                continue
            lines.append(f"{function.header} {{")
            for block in function.blocks:
                lines.append(f"{block.label}:")
                lines.extend(instruction.text for instruction in block.instructions)
            lines.append("}")
        return "\n".join(lines) + "\n"
