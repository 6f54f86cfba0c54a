"""Which of a program's undefined symbols are the C library's, by their names and signatures."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from pathlib import Path

from pincers import libc, toolchain
from pincers.frontend.project.libraries import in_c_library
from pincers.ir.instructions import Call
from pincers.ir.lazy import LazyModule
from pincers.ir.model import Function, Global, Module
from pincers.ir.names import symbol_name
from pincers.ir.types import I32, PTR, VOID, IntType, SequenceType, Type
from pincers.libc import Fact, Row
from pincers.libc.headers import HEADERS
from pincers.libc.signature import Kind
from pincers.libc.variables import STANDARD_STREAMS
from pincers.target import Target

_RESERVED = re.compile(r"_[_A-Z]")
"""C keeps such names for itself. Headers send calls to them, as `fscanf` to `__isoc99_fscanf`."""
_UNDECLARED = re.compile(r"undeclared identifier '(\w+)'")
_PROBE = "pincers_probe_"

_Fits = Callable[[Type, Sequence[Type], bool], bool]
"""Whether a result, parameters and the presence of `...` are those of a function."""


def library_symbols(
    declared: Iterable[Function | Global],
    calls: Mapping[str, Sequence[Call]],
    target: Target,
    hosted: bool,
) -> set[str]:
    """The names of those that are the C library's. `calls` has those of each function.

    A function without a row is compared with the system's headers, if the target has those.
    """
    found, unlisted = set(), []
    for symbol in declared:
        name = symbol_name(symbol.name)
        row = libc.lookup(name)
        if not in_c_library(name):
            continue
        if isinstance(symbol, Global) and name in STANDARD_STREAMS and symbol.type is PTR:
            found.add(symbol.name)
        elif isinstance(symbol, Function) and row and Kind.STRUCT not in row.signature.kinds:
            if _is_used_as(symbol, calls.get(symbol.name, ()), partial(_fits_row, row, target)):
                found.add(symbol.name)
        elif hosted and isinstance(symbol, Function) and _RESERVED.match(name):
            found.add(symbol.name)
        elif hosted:
            unlisted.append(symbol)
    if unlisted:
        names = tuple(sorted(symbol_name(each.name) for each in unlisted))
        headers = _declarations(names, target)
        found.update(
            each.name for each in unlisted if _is_declared(each, calls.get(each.name, ()), headers)
        )
    return found


def _fits_row(
    row: Row, target: Target, result: Type, given: Sequence[Type], variadic: bool
) -> bool:
    """A variadic call passes a pointer as it does a word. That will do if no fact rests on it."""
    signature = row.signature
    if signature.variadic and Fact.CONFINED not in row.facts:
        alike = (PTR, IntType(target.pointer_bits))
        expected = [each.kind.llvm_type(target) or VOID for each in signature.parameters]
        pairs = zip(given, expected, strict=False)
        given = [
            *(b if a in alike and b in alike else a for a, b in pairs),
            *given[len(expected) :],
        ]
    return signature.fits(result, given, variadic, target)


def _is_declared(symbol: Function | Global, calls: Sequence[Call], headers: Module) -> bool:
    probe = headers.globals.get(_PROBE + symbol_name(symbol.name))
    name = probe.symbols[0] if probe and probe.symbols else ""
    if isinstance(symbol, Global):
        variable = headers.globals.get(name)
        return variable is not None and _element(variable) == _element(symbol)
    if not (function := headers.functions.get(name)):
        return False
    expected = _types_of(function)
    return _is_used_as(symbol, calls, lambda *given: given == expected)


def _element(variable: Global) -> object:
    """A declaration may leave out the length of an array."""
    return [variable.type.element] if isinstance(variable.type, SequenceType) else variable.type


def _types_of(function: Function) -> tuple[Type, list[Type], bool]:
    parameters = [each.type for each in function.parameters]
    return function.return_type, parameters, function.variadic


def _is_used_as(function: Function, calls: Sequence[Call], fits: _Fits) -> bool:
    """Each call must fit too, since another unit may declare the name in another way.

    With `...` or without a prototype, only the calls tell what the function is given.
    """
    is_declared = bool(function.variadic and calls) or fits(*_types_of(function))
    return is_declared and all(any(fits(*each) for each in _readings(call)) for call in calls)


def _readings(call: Call) -> Iterator[tuple[Type, list[Type], bool]]:
    """The signatures that the call agrees with. Old C writes `int` for `void`."""
    arguments = [each.type for each in call.operands]
    for result in (call.type, VOID) if call.type is I32 else (call.type,):
        yield result, arguments, False
        yield from ((result, arguments[: count + 1], True) for count in range(len(arguments)))


@cache
def _declarations(names: tuple[str, ...], target: Target) -> Module:
    """A module with a pointer to each of the names that the headers declare.

    It is empty if they do not compile, so that no name is then taken for the library's.
    """
    includes = [f"#if __has_include(<{name}>)\n#include <{name}>\n#endif\n" for name in HEADERS]
    flags = ("-D_GNU_SOURCE", "-w", "-ferror-limit=0", "-fno-builtin", "-S", "-emit-llvm")
    with tempfile.TemporaryDirectory(prefix="pincers-") as folder:
        scratch = Path(folder)
        while names:
            probes = [f"#undef {name}\nvoid *{_PROBE}{name} = (void *)&{name};\n" for name in names]
            (scratch / "probe.c").write_text("".join([*includes, *probes]))
            command = ["clang", *toolchain.clang_flags(target), *flags, "probe.c", "-o", "-"]
            finished = toolchain.zig(command, scratch)
            if finished.returncode == 0:
                return LazyModule(finished.stdout).parse()
            undeclared = set(_UNDECLARED.findall(finished.stderr))
            if undeclared.isdisjoint(names):
                break
            names = tuple(name for name in names if name not in undeclared)
    return Module()
