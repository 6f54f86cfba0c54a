"""Definitions of what the program uses and nothing else provides."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from pincers.ir.attributes import NO_ATTRIBUTES
from pincers.ir.builder import FunctionBuilder, module_text
from pincers.ir.model import (
    CONSTRUCTORS,
    DESTRUCTORS,
    Function,
    Global,
    Module,
    declaration,
    definition,
)
from pincers.ir.types import (
    DOUBLE,
    FLOAT,
    FP128,
    HALF,
    I1,
    I8,
    I32,
    I64,
    I128,
    PTR,
    VOID,
    X86_FP80,
    ArrayType,
    IntType,
    StructType,
    Type,
)
from pincers.ir.values import GlobalAddress, Integer, Local, Value, Zero
from pincers.native.execution.endings import Ending
from pincers.program import Program
from pincers.program.inputs import ASSUME, ERROR_CALLS, InputKind

_RUNTIME = (
    declaration("pincers_read", I64, [I32]),
    declaration("pincers_end", VOID, [I32]),
    declaration("pincers_assume", VOID, [I32]),
    declaration("pincers_stub_object", PTR, [I32]),
)
_CALL_LISTS = {CONSTRUCTORS: ".init_array", DESTRUCTORS: ".fini_array"}
_REALS = (HALF, FLOAT, DOUBLE, X86_FP80, FP128)
_SIGNED = {8: InputKind.I8, 16: InputKind.I16, 32: InputKind.I32, 64: InputKind.I64}
_SPARE_BYTES = 4096  # behind undefined data, whose declared type may be incomplete


def native_text(
    program: Program, bodies: Mapping[str, FunctionBuilder], additions: Iterable[Function | Global]
) -> str:
    """The whole module for LLVM, with these bodies for its functions and these symbols added."""
    module = program.search.module
    undefined, undefined_data = set(program.search.undefined), set(program.search.undefined_data)
    native = replace(module, globals={}, functions=dict(module.functions))
    for name, variable in module.globals.items():
        if name in _CALL_LISTS:
            native.add(*_call_list(module, name))
        else:
            native.add(_storage(module, variable) if name in undefined_data else variable)
    native.add(*additions, *(each for each in _RUNTIME if each.name not in module.functions))
    stubs = {
        name: stub
        for name, function in module.functions.items()
        if not function.blocks and (stub := _body(program, function, name in undefined))
    }
    return module_text(native, {**bodies, **stubs})


def _call_list(module: Module, table: str) -> Iterator[Global]:
    """llvmlite would put constructors and destructors in `.ctors`, which libc no longer runs."""
    section = _CALL_LISTS[table]
    for number, (priority, function) in enumerate(module.registered(table)):
        entry = definition(
            f"pincers{section}.{number}", GlobalAddress(function), "global", "internal"
        )
        entry.section = f"{section}.{max(priority, 1)}"  # 0 is the fork server's
        yield entry


def _storage(module: Module, variable: Global) -> Global:
    declared = I8 if module.is_opaque(variable.type) else variable.type
    zeros = Zero(StructType((declared, ArrayType(_SPARE_BYTES, I8))))
    storage = definition(variable.name, zeros, "global", align=max(variable.align or 1, 16))
    storage.thread_local = variable.thread_local
    return storage


def _body(program: Program, function: Function, undefined: bool) -> FunctionBuilder | None:
    """None for a function that a library defines."""
    function = replace(function, linkage="external")
    if function.name == ASSUME and not function.parameters:
        # Declared without a prototype, it still gets its argument, as an int.
        function.parameters, function.variadic = (Local(I32, "condition"),), False
        function.parameter_attributes = (NO_ATTRIBUTES,)
    out = FunctionBuilder(function)
    if function.name in program.search.inputs:
        _return_input(out, program.search.inputs[function.name])
    elif function.name == ASSUME:
        _assume(out)
    elif function.name in ERROR_CALLS:
        _end(out, Ending.ERROR_CALL)
    elif undefined:
        _stub(out)
    else:
        return None
    return out


def _end(out: FunctionBuilder, ending: Ending) -> None:
    out.call("pincers_end", ending.value)
    out.unreachable()


def _return_nothing(out: FunctionBuilder) -> None:
    result = out.function.return_type
    out.ret(None if result is VOID else Zero(result))


def _assume(out: FunctionBuilder) -> None:
    condition = out.function.parameters[0]
    opcode, predicate = ("fcmp", "une") if condition.type in _REALS else ("icmp", "ne")
    holds = out.compare(opcode, predicate, condition, Zero(condition.type))
    out.call("pincers_assume", out.cast("zext", holds, I32))
    _return_nothing(out)


def _stub(out: FunctionBuilder) -> None:
    if out.function.has_attribute("noreturn"):
        _end(out, Ending.EXITED)
    elif out.function.return_type is PTR:
        exists = out.cast("trunc", _read(out, InputKind.BOOL), I32)
        out.ret(out.call_for(PTR, "pincers_stub_object", exists))
    elif (kind := stub_kind(out.function)) is not None:
        _return_input(out, kind)
    else:
        _return_nothing(out)


def stub_kind(function: Function) -> InputKind | None:
    """The input that the stub of an undefined function reads. For a pointer: is it not null?"""
    result = function.return_type
    if result in (I1, PTR):
        return InputKind.BOOL
    if result in _REALS:
        return InputKind.F32 if result is FLOAT else InputKind.F64
    if not isinstance(result, IntType):
        return None
    kind = _SIGNED.get(result.bits, InputKind.I128 if result.bits > 64 else InputKind.I64)
    return InputKind(kind + 1) if "zeroext" in function.result_attributes else kind


def _read(out: FunctionBuilder, kind: InputKind) -> Value:
    return out.call_for(I64, "pincers_read", kind.value)


def _return_input(out: FunctionBuilder, kind: InputKind) -> None:
    """Read a value of this kind, and convert it as C would to the declared type."""
    value = _read(out, kind)
    if kind.width > 64:
        low, high = (out.cast("zext", each, I128) for each in (value, _read(out, InputKind.HIGH)))
        value = out.binary("or", low, out.binary("shl", high, Integer(I128, 64)))
    else:
        value = out.convert("trunc", value, IntType(kind.width))
    if kind.is_float:
        value = out.cast("bitcast", value, FLOAT if kind is InputKind.F32 else DOUBLE)
    result = out.function.return_type
    if conversion := _conversion(kind, value.type, result):
        out.ret(out.convert(conversion, value, result))
    else:
        _return_nothing(out)


def _conversion(kind: InputKind, source: Type, target: Type) -> str | None:
    if kind.is_float and target in _REALS:
        return "fpext" if _REALS.index(source) < _REALS.index(target) else "fptrunc"
    if kind.is_float:
        return "fptosi" if isinstance(target, IntType) else None
    if isinstance(target, IntType):
        return "trunc" if target.bits < kind.width else "sext" if kind.signed else "zext"
    if target in _REALS:
        return "sitofp" if kind.signed else "uitofp"
    return "inttoptr" if target is PTR else None
