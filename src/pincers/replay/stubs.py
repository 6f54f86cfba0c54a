"""C definitions of what the program leaves undefined, which behave as they do in a run."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pincers.ir.model import Function
from pincers.ir.names import symbol_name
from pincers.ir.types import (
    DOUBLE,
    FLOAT,
    FP128,
    I1,
    I8,
    I16,
    I32,
    I64,
    I128,
    PTR,
    X86_FP80,
    IntType,
    Type,
)
from pincers.native.build.environment import stub_kind
from pincers.program import Program
from pincers.program.inputs import ASSUME, ERROR_CALLS, InputKind

_PRELUDE = """\
#ifdef __SIZEOF_INT128__
unsigned __int128 pincers_replay_integer(void);
#else
unsigned long long pincers_replay_integer(void);
#endif
float pincers_replay_float(void);
double pincers_replay_double(void);
void *pincers_replay_object(void);
void pincers_replay_end(void);
#ifdef __i386__
#define POPS_ARGUMENT __attribute__((stdcall))
#else
#define POPS_ARGUMENT
#endif
"""
_TYPES: dict[Type, str] = {
    I1: "_Bool", I8: "char", I16: "short", I32: "int", I64: "long long", I128: "__int128",
    FLOAT: "float", DOUBLE: "double", X86_FP80: "long double", FP128: "long double", PTR: "void *",
}  # fmt: skip
_END = "pincers_replay_end();"
_UNDEFINED_DATA_BYTES = 1 << 20


def stubs_text(program: Program) -> str:
    return "\n".join([_PRELUDE, *_functions(program), *_data(program), ""])


def _functions(program: Program) -> Iterator[str]:
    undefined = set(program.search.undefined)
    for index, function in enumerate(program.search.module.functions.values()):
        if (
            function.blocks
            or (body := _body(program, function, function.name in undefined)) is None
        ):
            continue
        parameter = function.parameters[0] if function.parameters else None
        head = f"{_result_type(function)} stub{index}(void)"
        if function.name == ASSUME:
            head = (
                f"void stub{index}({_TYPES.get(parameter.type if parameter else I32, 'int')} holds)"
            )
        elif parameter and "sret" in function.parameter_attributes[0]:
            head, body = f"POPS_ARGUMENT void *stub{index}(void *result)", "return result;"
        yield f"{head} {_label(function.name)};\n{head} {{ {body} }}"


def _body(program: Program, function: Function, undefined: bool) -> str | None:
    """None for a function that a library defines."""
    if function.name in program.search.inputs:
        return _return_input(program.search.inputs[function.name], function)
    if function.name == ASSUME:
        return f"if (!holds) {_END}"
    if function.name in ERROR_CALLS:
        return _END
    if not undefined:
        return None
    if function.has_attribute("noreturn"):
        return _END
    if function.return_type is PTR:
        return "return pincers_replay_object();"
    kind = stub_kind(function)
    return "" if kind is None else _return_input(kind, function)


def _return_input(kind: InputKind, function: Function) -> str:
    value = f"pincers_replay_{'float' if kind.width == 32 else 'double'}()"
    if not kind.is_float:
        sign = "" if kind is InputKind.BOOL else "signed " if kind.signed else "unsigned "
        value = f"({sign}{_TYPES[IntType(kind.width)]})pincers_replay_integer()"
    result = _result_type(function)
    return f"{value};" if result == "void" else f"return ({result}){value};"


def _result_type(function: Function) -> str:
    name = _TYPES.get(function.return_type, "void")
    if name in ("char", "short"):
        return f"{'unsigned' if 'zeroext' in function.result_attributes else 'signed'} {name}"
    return name


def _data(program: Program) -> Iterator[str]:
    for index, name in enumerate(program.search.undefined_data):
        local = "__thread " * program.search.module.globals[name].thread_local
        size = _UNDEFINED_DATA_BYTES >> (8 if local else 0)
        yield f"{local}char data{index}[{size}] {_label(name)} __attribute__((aligned(64)));"


def _label(name: str) -> str:
    """The symbol's own name could clash with one of the compiler's built-in declarations."""
    symbol = symbol_name(name).encode(errors="surrogateescape")
    text = "".join(
        chr(byte) if re.match(rb"\w", bytes([byte])) else f"\\{byte:03o}" for byte in symbol
    )
    return f'__asm__("{text}")'
