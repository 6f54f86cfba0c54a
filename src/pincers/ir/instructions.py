"""The instructions of a function."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, NewType

from pincers.ir.attributes import NO_ATTRIBUTES, AttributeGroup, Attributes
from pincers.ir.types import VOID, FunctionType, Type
from pincers.ir.values import InlineAssembly, Local, Value

BINARY = frozenset(
    ("add", "sub", "mul", "udiv", "sdiv", "urem", "srem", "shl", "lshr", "ashr", "and", "or", "xor",
     "fadd", "fsub", "fmul", "fdiv", "frem")
)  # fmt: skip

DebugReference = NewType("DebugReference", str)
"""Stands for something that `DebugInfo` can describe."""


@dataclass(slots=True, eq=False)
class Instruction:
    """One instruction. Those with more to them than operands and labels have a subclass.

    | opcode | operands | labels |
    |---|---|---|
    | phi | incoming values | incoming blocks |
    | br | condition, if any | targets |
    | switch | value, case values | default, case targets |
    | indirectbr | address | targets |
    | declare (marks where a variable's scope begins, and is never printed) | the local | |
    | any other | in LLVM's order | |
    """

    opcode: str
    result: Local | None
    operands: tuple[Value, ...]
    _: KW_ONLY
    labels: tuple[str, ...] = ()
    flags: str = ""
    """Hints to the optimiser, such as `nuw` and `inbounds`, which nothing interprets."""
    is_signed: bool = False
    """It was marked `nsw`, as C's signed arithmetic is. That is never printed, so it wraps."""
    debug: DebugReference | None = None
    position: tuple[str, int, int] | None = None
    """File, line and column, for code in the user's files."""

    @property
    def type(self) -> Type:
        return self.result.type if self.result else VOID

    @property
    def called(self) -> str | None:
        """The symbol that it calls directly, if it does."""
        return None

    @property
    def uses(self) -> tuple[Value, ...]:
        """Every value in it but the result: for a call, more than the operands."""
        return self.operands


@dataclass(slots=True, eq=False)
class Alloca(Instruction):
    """Makes room on the stack. Its operand, if it has one, is the number of elements."""

    allocated: Type
    align: int | None = None


class Atomic(NamedTuple):
    """How an atomic access or a fence is ordered."""

    ordering: str
    """Such as `acquire` or `seq_cst`."""
    failure_ordering: str | None = None
    """Of a `cmpxchg` that finds another value."""
    scope: str | None = None
    """`singlethread` if it orders only against signal handlers."""


@dataclass(slots=True, eq=False)
class Access(Instruction):
    """A read or a write of memory.

    | opcode | operands |
    |---|---|
    | load | address |
    | store | value, address |
    | atomicrmw | address, value |
    | cmpxchg | address, expected, new |
    """

    align: int | None = None
    volatile: bool = False
    atomic: Atomic | None = None
    operation: str | None = None
    """What an `atomicrmw` does, such as `add` or `xchg`."""
    weak: bool = False
    """A `cmpxchg` that may fail although it finds the expected value."""

    @property
    def address(self) -> Value:
        return self.operands[self.opcode == "store"]

    @property
    def accessed(self) -> Type:
        """The type of what is in memory."""
        return self.type if self.opcode == "load" else self.operands[self.opcode != "store"].type


@dataclass(slots=True, eq=False)
class Fence(Instruction):
    """Orders the accesses around it."""

    atomic: Atomic


@dataclass(slots=True, eq=False)
class ElementAddress(Instruction):
    """`getelementptr`. Its operands are the base and the indices."""

    source_type: Type


@dataclass(slots=True, eq=False)
class Comparison(Instruction):
    """`icmp` or `fcmp`."""

    predicate: str


@dataclass(slots=True, eq=False)
class AggregatePart(Instruction):
    """`extractvalue` of its operand, or `insertvalue` of its second operand into the first."""

    indices: tuple[int, ...]


class Bundle(NamedTuple):
    """Values that a call mentions without passing them, as `llvm.assume` does an alignment."""

    tag: str
    values: tuple[Value, ...]


@dataclass(slots=True, eq=False)
class Call(Instruction):
    """`call`, or `callbr` for an `asm goto`. Its operands are the arguments."""

    callee: Value
    argument_attributes: tuple[Attributes, ...]
    """One for each argument."""
    attributes: AttributeGroup | None = None
    result_attributes: Attributes = NO_ATTRIBUTES
    signature: FunctionType | None = None
    """Stated only where it is variadic."""
    convention: str | None = None
    """None for C's own."""
    tail: str | None = None
    """`tail`, `musttail` or `notail`."""
    states_address_space: bool = False
    """The call names the callee's, as it must where code has an address space of its own."""
    bundles: tuple[Bundle, ...] = ()

    @property
    def called(self) -> str | None:
        return self.callee.symbol

    @property
    def uses(self) -> tuple[Value, ...]:
        bundled = [value for bundle in self.bundles for value in bundle.values]
        return self.callee, *self.operands, *bundled

    @property
    def assembly(self) -> InlineAssembly | None:
        return self.callee if isinstance(self.callee, InlineAssembly) else None

    @property
    def is_variadic(self) -> bool:
        return self.signature is not None and self.signature.variadic
