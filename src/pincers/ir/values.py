"""What an instruction can use: the locals of its function, and trees of constants.

A value has its type, and never changes. It spells itself when it is made, since it is printed
far more often than that.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pincers.ir.text.syntax import escape, quote, spell_float, spell_name
from pincers.ir.types import I1, I8, PTR, ArrayType, FloatType, StructType, Type

CASTS = frozenset(
    ("trunc", "zext", "sext", "fptrunc", "fpext", "fptoui", "fptosi", "uitofp", "sitofp",
     "ptrtoint", "ptrtoaddr", "inttoptr", "bitcast", "addrspacecast")
)  # fmt: skip
FUNCTION_WRAPPERS = ("dso_local_equivalent", "no_cfi")
"""The constant expressions that stand for another address of a function."""


class Value:
    """A local or a constant."""

    __slots__ = ("_ir", "_typed_ir", "type")
    _ir: str
    _typed_ir: str
    type: Type

    symbol: str | None = None
    """The name of the function or global, if this is its address and no more."""
    symbols: tuple[str, ...] = ()
    """All functions and globals that are named in it, in order."""
    integer: int | None = None
    """The number, if this is an `Integer`."""
    has_fixed_address: bool = False
    """Somewhere in it, a constant number is made a pointer."""

    def __repr__(self) -> str:
        return self._typed_ir

    def parts(self) -> Iterator[Value]:
        """The value itself, and all that it is made of."""
        yield self


class Local(Value):
    """A parameter or the result of an instruction. Within a function, each is one object.

    Two functions may share the object, so it does not identify a value across them.
    """

    __slots__ = ("name",)

    def __init__(self, kind: Type, name: str) -> None:
        self.type = kind
        self.name = name
        self._ir = spelling = "%" + (
            name if name.isidentifier() and name.isascii() else spell_name(name)
        )
        self._typed_ir = f"{kind._ir} {spelling}"


class Constant(Value):
    """A value that is known before the program runs. Constants compare by their contents."""

    __slots__ = ()

    def __init__(self, kind: Type, spelling: str) -> None:
        self.type = kind
        self._ir = spelling
        self._typed_ir = f"{kind._ir} {spelling}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constant) and self._typed_ir == other._typed_ir

    def __hash__(self) -> int:
        return hash(self._typed_ir)


class GlobalAddress(Constant):
    """The address of a function or a global."""

    __slots__ = ("symbol", "symbols")
    symbol: str

    def __init__(self, name: str, kind: Type = PTR) -> None:
        super().__init__(kind, f"@{spell_name(name)}")
        self.symbol = name
        self.symbols = (name,)


class Integer(Constant):
    """Clang writes a number with its top bit set as a negative one, except that true is 1."""

    __slots__ = ("integer",)
    integer: int

    def __init__(self, kind: Type, number: int) -> None:
        super().__init__(kind, ("true" if number else "false") if kind is I1 else f"{number:d}")
        self.integer = number


class Float(Constant):
    """A floating-point number, by its bits."""

    __slots__ = ("bits",)

    def __init__(self, kind: FloatType, bits: int) -> None:
        super().__init__(kind, spell_float(kind.name, bits))
        self.bits = bits


class Null(Constant):
    """The null pointer."""

    __slots__ = ()

    def __init__(self, kind: Type = PTR) -> None:
        super().__init__(kind, "null")


class Zero(Constant):
    """A value of any type with no bit set."""

    __slots__ = ()

    def __init__(self, kind: Type) -> None:
        super().__init__(kind, "zeroinitializer")


class Undefined(Constant):
    """LLVM's `undef` or `poison`."""

    __slots__ = ("is_poison",)

    def __init__(self, kind: Type, is_poison: bool = False) -> None:
        super().__init__(kind, "poison" if is_poison else "undef")
        self.is_poison = is_poison


class Bytes(Constant):
    """An array of bytes, such as a string literal with its terminator."""

    __slots__ = ("data",)

    def __init__(self, data: bytes, in_hex: bool = False) -> None:
        """With `in_hex`, even its printable bytes are printed as escapes."""
        spelled = "".join(f"\\{byte:02X}" for byte in data) if in_hex else escape(data)
        super().__init__(ArrayType(len(data), I8), f'c"{spelled}"')
        self.data = data


class Composite(Constant):
    """A constant that is made of others."""

    __slots__ = ("has_fixed_address", "operands", "symbols")

    def __init__(self, kind: Type, spelling: str, operands: tuple[Value, ...]) -> None:
        super().__init__(kind, spelling)
        self.operands = operands
        self.symbols = tuple(name for each in operands for name in each.symbols)
        self.has_fixed_address = any(each.has_fixed_address for each in operands)

    def parts(self) -> Iterator[Value]:
        yield self
        for operand in self.operands:
            yield from operand.parts()

    def with_operands(self, operands: tuple[Value, ...]) -> Composite:
        raise NotImplementedError


class Aggregate(Composite):
    """An array, a struct or a vector with each element written out."""

    __slots__ = ("packed",)

    def __init__(self, kind: Type, elements: Iterable[Value], packed: bool = False) -> None:
        """`packed` need be given only for a named struct, whose type does not tell."""
        elements = tuple(elements)
        self.packed = packed or (isinstance(kind, StructType) and kind.packed)
        listed = ", ".join([each._typed_ir for each in elements])
        if isinstance(kind, ArrayType):
            spelling = f"[{listed}]"
        elif kind.is_vector:
            spelling = f"<{listed}>"
        else:
            spelling = f"{{ {listed} }}" if elements else "{}"
        super().__init__(kind, f"<{spelling}>" if self.packed else spelling, elements)

    def with_operands(self, operands: tuple[Value, ...]) -> Aggregate:
        return Aggregate(self.type, operands, self.packed)


class Expression(Composite):
    """An operation on constants, such as `inttoptr` or `getelementptr`.

    A `splat` is a vector with its one operand in every lane.
    """

    __slots__ = ("flags", "opcode", "source_type")

    def __init__(
        self,
        kind: Type,
        opcode: str,
        operands: tuple[Value, ...],
        source_type: Type | None = None,
        flags: str = "",
    ) -> None:
        """`source_type` is what a `getelementptr` indexes. Nothing interprets the flags."""
        listed = ", ".join([each._typed_ir for each in operands])
        if source_type:
            listed = f"{source_type._ir}, {listed}"
        elif opcode in CASTS:
            listed = f"{listed} to {kind._ir}"
        inner = operands[0]._ir if opcode in FUNCTION_WRAPPERS else f"({listed})"
        super().__init__(kind, f"{opcode} {flags}{inner}", operands)
        self.opcode = opcode
        self.source_type = source_type
        self.flags = flags
        self.has_fixed_address |= opcode == "inttoptr"

    def with_operands(self, operands: tuple[Value, ...]) -> Expression:
        return Expression(self.type, self.opcode, operands, self.source_type, self.flags)


class BlockAddress(Composite):
    """The address of a label, for a computed goto. Its one operand is the function."""

    __slots__ = ("label",)

    def __init__(self, kind: Type, function: Value, label: str) -> None:
        super().__init__(kind, f"blockaddress({function._ir}, %{spell_name(label)})", (function,))
        self.label = label

    def with_operands(self, operands: tuple[Value, ...]) -> BlockAddress:
        return BlockAddress(self.type, operands[0], self.label)


class InlineAssembly(Constant):
    """What a call has in place of a function for an `asm` statement."""

    __slots__ = ("constraints", "has_side_effects", "template")

    def __init__(
        self, template: str, constraints: tuple[str, ...], has_side_effects: bool, flags: str = ""
    ) -> None:
        words = "sideeffect " * has_side_effects + flags
        super().__init__(PTR, f"asm {words}{quote(template)}, {quote(','.join(constraints))}")
        self.template = template
        self.constraints = constraints
        self.has_side_effects = has_side_effects

    @property
    def clobbers_memory(self) -> bool:
        return "~{memory}" in self.constraints

    @property
    def returns_first_argument(self) -> bool:
        """It has no instructions, and its one output is tied to its first input."""
        tied = self.constraints[1:2] == ("0",) and self.constraints[0].startswith("=")
        return tied and not self.template.strip()


class Opaque(Constant):
    """A value of which nothing is known, such as metadata that an intrinsic is given."""

    __slots__ = ()

    def __init__(self, kind: Type, spelling: str = "poison") -> None:
        super().__init__(kind, spelling)

    __eq__ = object.__eq__
    __hash__ = object.__hash__


TRUE, FALSE = Integer(I1, 1), Integer(I1, 0)
NULL = Null()


def array_of(element: Type, elements: Iterable[Value]) -> Constant:
    listed = tuple(elements)
    kind = ArrayType(len(listed), element)
    return Aggregate(kind, listed) if listed else Zero(kind)


def struct_of(*fields: Value) -> Aggregate:
    return Aggregate(StructType(tuple(each.type for each in fields)), fields)


def bits_in(value: Value) -> int | None:
    """The bits of a plain integer, float, null or zero. An integer may come out negative."""
    if isinstance(value, Float):
        return value.bits
    return 0 if isinstance(value, Null | Zero) else value.integer


def elements_of(value: Value | None) -> tuple[Value, ...]:
    """Those that are written out: none unless it is an `Aggregate`."""
    return value.operands if isinstance(value, Aggregate) else ()
