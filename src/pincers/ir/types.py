"""LLVM's types. There is one object for each, so they compare by identity."""

from __future__ import annotations

from typing import Any, ClassVar

from pincers.ir.text.syntax import spell_name

_MADE: dict[str, Type] = {}


class _Interned(type):
    """Makes a constructor return the earlier object, if there is an equal one."""

    def __call__(cls, *parts: Any, **named: Any) -> Any:
        made = super().__call__(*parts, **named)
        return _MADE.setdefault(made._ir, made)


class Type(metaclass=_Interned):
    """A type. Those without parts or a size, such as `VOID`, are of this class itself."""

    is_aggregate: ClassVar[bool] = False
    """An array or a struct."""
    is_vector: ClassVar[bool] = False
    is_scalar: ClassVar[bool] = True

    def __init__(self, spelling: str) -> None:
        self._ir = spelling

    def __repr__(self) -> str:
        return self._ir


class IntType(Type):
    """An integer of any width. Its operations say whether it has a sign."""

    def __init__(self, bits: int) -> None:
        super().__init__(f"i{bits}")
        self.bits = bits


class FloatType(Type):
    """One of the formats in `FLOATS`."""

    def __init__(self, name: str, bits: int) -> None:
        super().__init__(name)
        self.name = name
        self.bits = bits


class PointerType(Type):
    """An address. It does not say what lies there."""

    def __init__(self, address_space: int = 0) -> None:
        super().__init__(f"ptr addrspace({address_space})" if address_space else "ptr")
        self.address_space = address_space


class SequenceType(Type):
    """An array or a vector."""

    is_scalar = False
    _BRACKETS: ClassVar[str]

    def __init__(self, length: int, element: Type) -> None:
        super().__init__(f"{self._BRACKETS[0]}{length} x {element._ir}{self._BRACKETS[1]}")
        self.length = length
        self.element = element


class ArrayType(SequenceType):
    """Elements that follow each other in memory."""

    is_aggregate = True
    _BRACKETS = "[]"


class VectorType(SequenceType):
    """Lanes, on which an operation works at once."""

    is_vector = True
    _BRACKETS = "<>"


class StructType(Type):
    """A struct that is written out. A packed one has no padding."""

    is_aggregate = True
    is_scalar = False

    def __init__(self, fields: tuple[Type, ...], packed: bool = False) -> None:
        body = f"{{ {', '.join(each._ir for each in fields)} }}" if fields else "{}"
        super().__init__(f"<{body}>" if packed else body)
        self.fields = fields
        self.packed = packed


class NamedType(Type):
    """A struct whose fields are in `Module.types`."""

    is_aggregate = True
    is_scalar = False

    def __init__(self, name: str) -> None:
        super().__init__(f"%{spell_name(name)}")
        self.name = name

    @property
    def tag(self) -> str:
        """What follows `struct` or `union` in C, with any suffix that keeps it unique."""
        return self.name.partition(".")[2]


class FunctionType(Type):
    """A signature, as a call of a variadic function or an alias states it."""

    def __init__(self, result: Type, parameters: tuple[Type, ...], variadic: bool) -> None:
        listed = [*(each._ir for each in parameters), *["..."] * variadic]
        super().__init__(f"{result._ir} ({', '.join(listed)})")
        self.result = result
        self.parameters = parameters
        self.variadic = variadic


VOID, METADATA, TOKEN = Type("void"), Type("metadata"), Type("token")
I1, I8, I16, I32, I64, I128 = map(IntType, (1, 8, 16, 32, 64, 128))
PTR = PointerType()
HALF, BFLOAT = FloatType("half", 16), FloatType("bfloat", 16)
FLOAT, DOUBLE = FloatType("float", 32), FloatType("double", 64)
X86_FP80, FP128 = FloatType("x86_fp80", 80), FloatType("fp128", 128)
FLOATS = (HALF, BFLOAT, FLOAT, DOUBLE, X86_FP80, FP128, FloatType("ppc_fp128", 128))
