"""What the sources use but do not define, or define but the user wants replaced."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from pincers import libc
from pincers.errors import CompileError, UsageError
from pincers.frontend.compile.units import Unit, compile_unit
from pincers.frontend.project.libraries import undefined_among
from pincers.harness import ctext
from pincers.harness import usage as nodes
from pincers.harness.library import ALLOCATORS, Library, Variable
from pincers.harness.prototypes import Prototypes
from pincers.harness.stubs import Stub
from pincers.harness.usage import Use
from pincers.ir.ctype import CType
from pincers.ir.model import Function
from pincers.ir.types import PTR
from pincers.libc.hints import Hint
from pincers.program.inputs import ERROR_CALLS
from pincers.settings import HarnessSettings

_UNDECLARED = re.compile(r"undeclared identifier '(\w+)'")


@dataclass
class Externals:
    stubs: dict[str, Stub] = field(default_factory=dict)
    """By the key of the function that each replaces."""
    in_libraries: set[str] = field(default_factory=set)
    """Those of the stubs that a library defines too."""
    data: dict[str, int] = field(default_factory=dict)
    """Each undefined global, with a unit that declares it."""


def stubbed_routines(library: Library, patterns: Sequence[str]) -> list[str]:
    return [each.key for pattern in patterns for each in library.matching(pattern)]


def find_externals(
    library: Library, prototypes: Sequence[Prototypes], settings: HarnessSettings, scratch: Path
) -> Externals:
    """Also adds the undefined globals to the library's variables."""
    used = {key for references in library.references.values() for key in references}
    declared = _declarers(library, used - library.references.keys())
    link_flags = [flag for unit in library.units for flag in unit.source.link_flags]
    undefined = set(undefined_among(declared, link_flags, settings.frontend.target))
    named = _named(settings.stubs, library, declared)
    wanted = undefined | named | (declared.keys() & libc.hinted(Hint.STUBBED))
    externals = Externals(in_libraries=wanted - undefined)
    for index, unit in enumerate(library.units):
        names = sorted(name for name in wanted if declared[name] == index)
        types = _types_of(names, unit, settings, scratch)
        for name in names:
            if function := unit.module.functions.get(name):
                ctype = types.get(name) or _unprototyped(function)
                spelled = (
                    prototypes[index].parameter_names(name, ctype)
                    if ctext.is_spellable(ctype)
                    else ()
                )
                externals.stubs[name] = _stub(library, name, name, ctype, index, function, spelled)
            elif name in types:
                externals.data[name] = index
                if not types[name].const and types[name].size:
                    library.variables[name] = Variable(name, name, index, types[name])
    for key in sorted(library.stubbed):
        routine, function = library.routines[key], library.definitions[key]
        names = [slot.name for slot in routine.parameters]
        stub = _stub(library, key, routine.name, routine.ctype, routine.unit, function, names)
        externals.stubs[key] = stub
    return externals


def _declarers(library: Library, keys: Collection[str]) -> dict[str, int]:
    pairs = [
        (name, index)
        for index, names in enumerate(library.keys)
        for name, key in names.items()
        if key in keys and name.replace("$", "_").isidentifier()
    ]
    return dict(reversed(pairs))


def _named(patterns: Sequence[str], library: Library, declared: Collection[str]) -> set[str]:
    named = set()
    for pattern in patterns:
        found = {name for name in declared if fnmatchcase(name, pattern)}
        if not found and not library.matching(pattern):
            raise UsageError(
                f"--stub {pattern}: the sources neither define nor call such a function."
            )
        named |= found
    # Allocation already has stand-ins, which can fail.
    return named - ALLOCATORS - {"free"}


def _types_of(
    names: list[str], unit: Unit, settings: HarnessSettings, scratch: Path
) -> dict[str, CType]:
    """Debug information describes only definitions, so a pointer to each name is defined."""
    while names:
        probes = "".join(f"__typeof__({name}) *pincers_probe_{name};\n" for name in names)
        try:
            return dict(
                _probed(compile_unit(unit.source, settings.frontend, scratch, probes), names)
            )
        except CompileError as error:
            undeclared = set(_UNDECLARED.findall(str(error))).intersection(names)
            if not undeclared:
                raise
            names = [name for name in names if name not in undeclared]
    return {}


def _probed(unit: Unit, names: list[str]) -> Iterator[tuple[str, CType]]:
    for name in names:
        if declared := unit.debug.variable(unit.module.globals[f"pincers_probe_{name}"]):
            yield name, ctext.pointee(declared.ctype)


def _unprototyped(function: Function) -> CType:
    other = ctext.pointer_to(ctext.VOID) if function.return_type is PTR else ctext.LONG_LONG
    return CType("function", target=ctext.RESULTS.get(function.return_type, other), variadic=True)


def _stub(
    library: Library,
    key: str,
    name: str,
    ctype: CType,
    unit: int,
    function: Function,
    parameter_names: Sequence[str] = (),
) -> Stub:
    if not ctext.is_spellable(ctype):
        raise UsageError(
            f"cannot write a stub for {name}: its signature has a type without a name."
        )
    returns = not function.has_attribute("noreturn") and name not in ERROR_CALLS
    tested = bool(library.usage.of(nodes.result_node(key)) & Use.NULL_TESTED)
    return Stub(name, ctype, unit, tested, returns, tuple(parameter_names))
