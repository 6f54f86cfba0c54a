"""A module, with its functions and globals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from pincers.errors import DamagedData
from pincers.ir.attributes import NO_ATTRIBUTES, AttributeGroup, Attributes
from pincers.ir.instructions import DebugReference, Instruction
from pincers.ir.types import NamedType, StructType, Type
from pincers.ir.values import Bytes, Local, Value, elements_of

LOCAL_LINKAGES = ("internal", "private")
"""Of the symbols that no other unit can name."""
CONSTRUCTORS, DESTRUCTORS = "llvm.global_ctors", "llvm.global_dtors"
USED_LISTS = ("llvm.used", "llvm.compiler.used")
"""The globals that list the symbols which must be kept, although nothing is seen to use them."""
_INTERRUPT_CONVENTIONS = ("x86_intrcc", "avr_intrcc", "avr_signalcc", "msp430_intrcc")
_INTERRUPT_ATTRIBUTES = ("interrupt", "signal")

GlobalKind = Literal["global", "constant", "alias", "ifunc"]


@dataclass(slots=True, eq=False)
class BasicBlock:
    """Instructions of which the last, and no other, passes control on."""

    label: str
    instructions: list[Instruction] = field(default_factory=list)


@dataclass(slots=True, eq=False, kw_only=True)
class Symbol:
    """What functions and globals have in common."""

    name: str
    source_name: str = ""
    """The name that the compiler gave it, before linking or rewriting. By default, `name`."""
    linkage: str = "external"
    dso_local: bool = False
    """It is known to end up in the same executable as its users."""
    visibility: str | None = None
    unnamed_addr: str | None = None
    """Set if it may share its address with an equal one."""
    address_space: int | None = None
    section: str | None = None
    comdat: str | None = None
    align: int | None = None
    debug: DebugReference | None = None

    def __post_init__(self) -> None:
        self.source_name = self.source_name or self.name

    @property
    def is_local(self) -> bool:
        return self.linkage in LOCAL_LINKAGES


@dataclass(slots=True, eq=False, kw_only=True)
class Function(Symbol):
    """A definition, or a declaration if it has no blocks."""

    return_type: Type
    parameters: tuple[Local, ...]
    parameter_attributes: tuple[Attributes, ...]
    """One for each parameter."""
    variadic: bool = False
    result_attributes: Attributes = NO_ATTRIBUTES
    convention: str | None = None
    """None for C's own."""
    attributes: AttributeGroup | None = None
    blocks: list[BasicBlock] = field(default_factory=list)
    declared: dict[Value, DebugReference] = field(default_factory=dict)
    """The debug variable of each local that has one."""

    def has_attribute(self, name: str) -> bool:
        """Such as `noreturn`, `naked`, `returns_twice`, `inlinehint` or `alwaysinline`."""
        return self.attributes is not None and name in self.attributes.names

    @property
    def is_interrupt_handler(self) -> bool:
        marked = any(map(self.has_attribute, _INTERRUPT_ATTRIBUTES))
        return marked or self.convention in _INTERRUPT_CONVENTIONS

    def instructions(self) -> Iterator[Instruction]:
        for block in self.blocks:
            yield from block.instructions

    def symbols(self) -> list[str]:
        """The functions and globals that its code names, in order and with repeats."""
        uses = (value for each in self.instructions() for value in each.uses)
        return [name for value in uses for name in value.symbols]


@dataclass(slots=True, eq=False, kw_only=True)
class Global(Symbol):
    """A variable, a constant, or another name for a symbol."""

    kind: GlobalKind = "global"
    type: Type
    initializer: Value | None = None
    """None if it is only declared. For an alias, what it stands for."""
    thread_local: bool = False
    thread_model: str | None = None
    externally_initialized: bool = False
    _options: tuple[str, ...] = ()
    """What nothing interprets, such as its code model."""

    @property
    def symbols(self) -> tuple[str, ...]:
        """The functions and globals that its initializer names."""
        return self.initializer.symbols if self.initializer else ()

    @property
    def literal(self) -> bytes | None:
        """Its contents, if it is a constant array of bytes that are not all zero."""
        is_literal = self.kind == "constant"
        return self.initializer.data if is_literal and isinstance(self.initializer, Bytes) else None


@dataclass(slots=True, eq=False)
class Module:
    """One compiled file, or several that are linked."""

    triple: str = ""
    data_layout: str = ""
    types: dict[NamedType, StructType | None] = field(default_factory=dict)
    """None for a struct that is only declared."""
    globals: dict[str, Global] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    attribute_groups: list[AttributeGroup] = field(default_factory=list)
    assembly: list[str] = field(default_factory=list)
    """The lines of assembly outside any function."""
    comdats: dict[str, str] = field(default_factory=dict)
    """How the system's linker chooses among the copies of each."""
    _metadata_ir: dict[str, str] = field(default_factory=dict)
    """The text of each node, for `DebugInfo`. It is never printed."""

    def add(self, *symbols: Function | Global) -> None:
        """Each takes the place of any with its name."""
        for symbol in symbols:
            if isinstance(symbol, Function):
                self.functions[symbol.name] = symbol
            else:
                self.globals[symbol.name] = symbol

    def copy(self) -> Module:
        """Rewriting either leaves the other as it is. They share instructions and types."""
        functions = {
            name: replace(
                each, blocks=[BasicBlock(b.label, [*b.instructions]) for b in each.blocks]
            )
            for name, each in self.functions.items()
        }
        variables = {name: replace(each) for name, each in self.globals.items()}
        return replace(self, functions=functions, globals=variables)

    def struct(self, kind: Type) -> StructType:
        """The fields of a struct, named or not. One that is only declared has none."""
        if isinstance(kind, StructType):
            return kind
        if not isinstance(kind, NamedType) or kind not in self.types:
            raise DamagedData(f"IR uses {kind}, which is no struct that it defines")
        return self.types[kind] or StructType(())

    def is_opaque(self, kind: Type) -> bool:
        return isinstance(kind, NamedType) and self.types.get(kind) is None

    def registered(self, table: str) -> list[tuple[int, str]]:
        """The priority and the name of each function in `CONSTRUCTORS` or `DESTRUCTORS`."""
        listed = self.globals[table].initializer if table in self.globals else None
        rows = map(elements_of, elements_of(listed))
        return [(row[0].integer or 0, row[1].symbol) for row in rows if row[1].symbol]


def declaration(
    name: str, result: Type, parameters: Sequence[Type] = (), dso_local: bool = False
) -> Function:
    return Function(
        name=name,
        dso_local=dso_local,
        return_type=result,
        parameters=tuple(map(unnamed_parameter, parameters, range(len(parameters)))),
        parameter_attributes=(NO_ATTRIBUTES,) * len(parameters),
    )


def unnamed_parameter(kind: Type, position: int) -> Local:
    """A declaration's parameters have names too, so that it can be given a body."""
    return Local(kind, f"p{position}")


def definition(
    name: str,
    value: Value,
    kind: GlobalKind = "constant",
    linkage: str = "external",
    align: int | None = None,
) -> Global:
    return Global(
        name=name, kind=kind, linkage=linkage, type=value.type, initializer=value, align=align
    )
