"""Definitions, as LLVM text, of what the program uses and nothing else provides."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import MappingProxyType

from pincers.ir.model import Function, Global, Module
from pincers.ir.syntax import NAME
from pincers.native.execution.endings import Ending
from pincers.program import Program
from pincers.program.inputs import ASSUME, ERROR_CALLS, InputKind

_DECLARATIONS = {
    "pincers_read": "declare i64 @pincers_read(i32)",
    "pincers_end": "declare void @pincers_end(i32)",
    "pincers_assume": "declare void @pincers_assume(i32)",
    "pincers_stub_object": "declare ptr @pincers_stub_object(i32)",
}
_CALL_LISTS = {"llvm.global_ctors": ".init_array", "llvm.global_dtors": ".fini_array"}
_LISTED = re.compile(rf"i32 (\d+), ptr (@(?:{NAME}))")
_REALS = ("half", "float", "double", "x86_fp80", "fp128")
_SIGNED = {8: InputKind.I8, 16: InputKind.I16, 32: InputKind.I32, 64: InputKind.I64}
_SPARE_BYTES = 4096  # behind undefined data, whose declared type may be incomplete


def module_text(
    program: Program,
    define: Callable[[Function], Iterable[str]],
    extra: Iterable[str] = (),
    replace: Mapping[str, str] = MappingProxyType({}),
) -> str:
    """The whole module, with each of the program's functions as `define` writes it.

    `extra` is read last, so `define` may add to it. `replace` gives other text for any function.
    """
    module = program.search.module
    undefined, undefined_data = set(program.search.undefined), set(program.search.undefined_data)
    lines = module.preamble()
    for name, variable in module.globals.items():
        if name in _CALL_LISTS:
            lines.extend(_call_list(variable))
        else:
            lines.append(_storage(program, variable) if name in undefined_data else variable.text)
    for name, function in module.functions.items():
        if name in replace:
            lines.append(replace[name])
        elif function.blocks:
            lines.extend(define(function))
        elif body := list(_body(program, function, name in undefined)):
            lines += [f"{_header(function)} {{", "entry:", *body, "}"]
        else:
            lines.append(function.header)
    added = list(extra)
    declared = {*module.functions, *re.findall(r"declare [^@\n]*@(\w+)", "\n".join(added))}
    lines += added + [line for name, line in _DECLARATIONS.items() if name not in declared]
    return "\n".join(lines) + "\n"


def _header(function: Function) -> str:
    header = re.sub(r"^declare( extern_weak)?", "define", function.header)
    if function.name == ASSUME and not function.parameters:
        # Declared without a prototype, it still gets its argument, as an int.
        return re.sub(r"\((\.\.\.)?\)", "(i32)", header, count=1)
    return header


def _call_list(variable: Global) -> Iterator[str]:
    """llvmlite would put constructors and destructors in `.ctors`, which libc no longer runs."""
    section = _CALL_LISTS[variable.name]
    for number, (priority, function) in enumerate(_LISTED.findall(variable.initializer or "")):
        placed = f'section "{section}.{max(int(priority), 1)}"'  # 0 is the fork server's
        yield f"@pincers{section}.{number} = internal global ptr {function}, {placed}"


def _storage(program: Program, variable: Global) -> str:
    local = "thread_local " if " thread_local" in variable.text else ""
    opaque = program.search.module.types.get(variable.type) == "opaque"
    fields = f"{'i8' if opaque else variable.type}, [{_SPARE_BYTES} x i8]"
    align = max(variable.align, 16)
    return f"@{variable.name} = {local}global {{ {fields} }} zeroinitializer, align {align}"


def _body(program: Program, function: Function, undefined: bool) -> Iterator[str]:
    """Nothing for a function that a library defines."""
    if function.name in program.search.inputs:
        yield from _return_input(program.search.inputs[function.name], function.return_type)
    elif function.name == ASSUME:
        yield from _assume(function)
    elif function.name in ERROR_CALLS:
        yield from _end(Ending.ERROR_CALL)
    elif undefined:
        yield from _stub(program, function)


def _end(ending: Ending) -> list[str]:
    return [f"call void @pincers_end(i32 {ending.value})", "unreachable"]


def _return_nothing(type_: str) -> str:
    return "ret void" if type_ == "void" else f"ret {type_} zeroinitializer"


def _assume(function: Function) -> Iterator[str]:
    type_ = function.parameters[0].type if function.parameters else "i32"
    compare = "fcmp une" if type_ in _REALS else "icmp ne"
    yield f"%holds = {compare} {type_} %0, zeroinitializer"
    yield "%flag = zext i1 %holds to i32"
    yield "call void @pincers_assume(i32 %flag)"
    yield _return_nothing(function.return_type)


def _stub(program: Program, function: Function) -> Iterator[str]:
    type_ = function.return_type
    if never_returns(program.search.module, function):
        yield from _end(Ending.EXITED)
    elif type_ == "ptr":
        yield f"%bits = call i64 @pincers_read(i32 {InputKind.BOOL.value})"
        yield "%exists = trunc i64 %bits to i32"
        yield "%object = call ptr @pincers_stub_object(i32 %exists)"
        yield "ret ptr %object"
    elif (kind := stub_kind(function)) is not None:
        yield from _return_input(kind, type_)
    else:
        yield _return_nothing(type_)


def never_returns(module: Module, function: Function) -> bool:
    groups = re.findall(r"#\d+", function.header)
    return any("noreturn" in module.attributes.get(group, "").split() for group in groups)


def stub_kind(function: Function) -> InputKind | None:
    """The input that the stub of an undefined function reads. For a pointer: is it not null?"""
    type_ = function.return_type
    if type_ in ("i1", "ptr"):
        return InputKind.BOOL
    if type_ in _REALS:
        return InputKind.F32 if type_ == "float" else InputKind.F64
    if not (width := _integer_width(type_)):
        return None
    kind = _SIGNED.get(width, InputKind.I128 if width > 64 else InputKind.I64)
    return InputKind(kind + 1) if "zeroext" in function.header.partition("@")[0] else kind


def _integer_width(type_: str) -> int | None:
    return int(type_[1:]) if re.fullmatch(r"i\d+", type_) else None


def _return_input(kind: InputKind, type_: str) -> Iterator[str]:
    """Read a value of this kind, and convert it as C would to the declared type."""
    yield f"%low = call i64 @pincers_read(i32 {kind.value})"
    if kind.width > 64:
        yield f"%high = call i64 @pincers_read(i32 {InputKind.HIGH.value})"
        yield "%low.wide = zext i64 %low to i128"
        yield "%high.wide = zext i64 %high to i128"
        yield "%high.shifted = shl i128 %high.wide, 64"
        yield "%bits = or i128 %low.wide, %high.shifted"
    else:
        yield f"%bits = {'bitcast' if kind.width == 64 else 'trunc'} i64 %low to i{kind.width}"
    source = {InputKind.F32: "float", InputKind.F64: "double"}.get(kind, f"i{kind.width}")
    yield f"%value = bitcast i{kind.width} %bits to {source}"
    if conversion := _conversion(kind, source, type_):
        yield f"%result = {conversion} {source} %value to {type_}"
        yield f"ret {type_} %result"
    else:
        yield _return_nothing(type_)


def _conversion(kind: InputKind, source: str, target: str) -> str | None:
    width = _integer_width(target)
    if source == target:
        return "bitcast"
    if kind.is_float and target in _REALS:
        return "fpext" if _REALS.index(source) < _REALS.index(target) else "fptrunc"
    if kind.is_float:
        return "fptosi" if width else None
    if width:
        return "trunc" if width < kind.width else "sext" if kind.signed else "zext"
    if target in _REALS:
        return "sitofp" if kind.signed else "uitofp"
    return "inttoptr" if target == "ptr" else None
