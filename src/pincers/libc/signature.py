"""A function's result and parameters, read from its C prototype."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import TypeVar

from pincers.ir.types import DOUBLE, FLOAT, FP128, I16, I32, I64, PTR, VOID, X86_FP80, IntType, Type
from pincers.target import Target

FURTHER_ARGUMENTS = "..."
_Argument = TypeVar("_Argument")


class Kind(Enum):
    """A C type, as far as it matters for a call. Signed and unsigned are alike."""

    VOID = "void"
    SHORT = "short"
    INT = "int"
    LONG = "long"
    LONG_LONG = "long long"
    SIZE = "size_t"
    FLOAT = "float"
    DOUBLE = "double"
    LONG_DOUBLE = "long double"
    POINTER = "pointer"
    FUNCTION_POINTER = "function pointer"
    STRUCT = "struct"

    def llvm_type(self, target: Target) -> Type | None:
        """None where it is not known, as for a struct, which each ABI passes in its own way."""
        if self in (Kind.LONG, Kind.SIZE):
            return IntType(target.pointer_bits)
        if self is Kind.LONG_DOUBLE:
            return _LONG_DOUBLES.get(target.architecture)
        return _LLVM_TYPES.get(self)


_LLVM_TYPES: dict[Kind, Type] = {
    Kind.VOID: VOID,
    Kind.SHORT: I16,
    Kind.INT: I32,
    Kind.LONG_LONG: I64,
    Kind.FLOAT: FLOAT,
    Kind.DOUBLE: DOUBLE,
    Kind.POINTER: PTR,
    Kind.FUNCTION_POINTER: PTR,
}
_LONG_DOUBLES = {"x86_64": X86_FP80, "i386": X86_FP80, "aarch64": FP128}
_TYPEDEFS = {
    Kind.SHORT: "uint16_t",
    Kind.INT: "unsigned uint32_t pid_t mode_t clockid_t mqd_t socklen_t useconds_t wint_t",
    Kind.LONG: "time_t clock_t Lmid_t",
    Kind.LONG_LONG: "intmax_t uintmax_t",
    Kind.SIZE: "ssize_t ptrdiff_t",
    Kind.POINTER: "va_list jmp_buf sigjmp_buf",
    Kind.FUNCTION_POINTER: (
        "sighandler_t __sighandler_t thrd_start_t "
        "printf_function printf_arginfo_function printf_arginfo_size_function"
    ),
    Kind.STRUCT: "div_t ldiv_t lldiv_t cookie_io_functions_t",
}
"""What the types in the prototypes are, on the 32-bit and 64-bit systems of glibc."""
_KINDS = {kind.value: kind for kind in Kind} | {
    name: kind for kind, names in _TYPEDEFS.items() for name in names.split()
}
_PROTOTYPE = re.compile(r"([\w *]+[ *])(\w+)\((.+)\)")
_NAMED = re.compile(r"([\w *]+[ *])(\w+)")
_FUNCTION_POINTER = re.compile(r"[\w *]+\(\*(\w+)\)\(.*\)")
_OUTER_COMMA = re.compile(r", (?![^(]*\))")


@dataclass(frozen=True)
class Parameter:
    """One parameter of a prototype. Facts refer to it by its name."""

    name: str
    kind: Kind


@dataclass(frozen=True)
class Signature:
    """A function's name, and the kinds of its result and parameters."""

    name: str
    result: Kind
    parameters: tuple[Parameter, ...]
    variadic: bool

    @staticmethod
    def parse(prototype: str) -> Signature:
        """From C such as `char *strchr(const char *text, int c)`, with every parameter named."""
        found = _PROTOTYPE.fullmatch(prototype)
        if not found:
            raise ValueError(f"'{prototype}' is not a C prototype")
        listed = [] if found[3] == "void" else _OUTER_COMMA.split(found[3])
        variadic = listed[-1:] == [FURTHER_ARGUMENTS]
        parameters = tuple(map(_parameter, listed[:-1] if variadic else listed))
        return Signature(found[2], _kind(found[1]), parameters, variadic)

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """Of the result, and then of each parameter."""
        return self.result, *(each.kind for each in self.parameters)

    def fits(
        self, result: Type, parameters: Sequence[Type], variadic: bool, target: Target
    ) -> bool:
        """Whether a declaration with these types has this signature.

        One without a prototype does not fit, since it says nothing of its arguments. Nor does any
        fit a signature that passes or returns a struct. A size may be passed as an `unsigned`, as
        in code that was preprocessed for 32 bits.
        """
        if variadic != self.variadic or len(parameters) != len(self.parameters):
            return False
        return result == self.result.llvm_type(target) and all(
            given == each.kind.llvm_type(target) or (each.kind is Kind.SIZE and given == I32)
            for given, each in zip(parameters, self.parameters, strict=True)
        )

    def position(self, parameter: str) -> int:
        """Where the argument for this parameter is in a call, or the first one for `...`."""
        names = [each.name for each in self.parameters] + [FURTHER_ARGUMENTS] * self.variadic
        return names.index(parameter)

    def select(self, parameters: Iterable[str], arguments: Sequence[_Argument]) -> list[_Argument]:
        """The arguments that a call passes for these parameters. It may pass too few."""
        selected: list[_Argument] = []
        for name in parameters:
            first = self.position(name)
            selected += arguments[first : None if name == FURTHER_ARGUMENTS else first + 1]
        return selected


def _parameter(declaration: str) -> Parameter:
    if found := _FUNCTION_POINTER.fullmatch(declaration):
        return Parameter(found[1], Kind.FUNCTION_POINTER)
    if found := _NAMED.fullmatch(declaration):
        return Parameter(found[2], _kind(found[1]))
    raise ValueError(f"the parameter '{declaration}' needs a type and a name")


def _kind(c_type: str) -> Kind:
    if "*" in c_type:
        return Kind.POINTER
    name = c_type.strip().removeprefix("unsigned ")
    if name not in _KINDS:
        raise ValueError(f"the type '{name}' is unknown. Add it to _TYPEDEFS in libc/signature.py.")
    return _KINDS[name]
