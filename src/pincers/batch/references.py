"""What each function and variable of one compiled file refers to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from pincers.frontend.compile.units import Unit
from pincers.frontend.project.sources import absolute
from pincers.ir.debug import DebugInfo
from pincers.ir.instructions import Access, Call
from pincers.ir.model import Function, Symbol
from pincers.ir.names import is_intrinsic, names_in_assembly, symbol_name

Place = tuple[Path, int]
"""A file, and the line on which a function begins."""


@dataclass(frozen=True, eq=False)
class Definition:
    """A function, a variable or an alias, as one compiled file has it."""

    name: str
    is_exported: bool
    calls: frozenset[str]
    addresses: frozenset[str]
    """The symbols that it mentions in any other way."""
    place: Place | None = None
    """Of a function."""
    calls_unnamed: bool = False
    """It calls through a pointer, or holds assembly."""
    accesses_volatile: bool = False


References = Mapping[str, Definition]
"""The definitions of one compiled file, by name."""


def references_of(unit: Unit) -> References:
    module = unit.ir.parse()  # a copy that is not kept, since a batch may have many
    debug = DebugInfo(module)
    found = [
        Definition(symbol_name(each.name), _is_exported(each), frozenset(), _names(each.symbols))
        for each in module.globals.values()
        if each.initializer is not None
    ]
    for function in (each for each in module.functions.values() if each.blocks):
        _, file, line, _ = debug.header(function) if function.debug else ("", "", 0, 0)
        found.append(_of_function(function, (absolute(file, unit.source.directory), line)))
    return {each.name: each for each in found}


def _of_function(function: Function, place: Place) -> Definition:
    calls = [each for each in function.instructions() if isinstance(each, Call)]
    values = (v for each in function.instructions() for v in each.uses[bool(each.called) :])
    addresses = {name for value in values for name in value.symbols}
    addresses.update(
        *(names_in_assembly(call.assembly.template) for call in calls if call.assembly)
    )
    return Definition(
        symbol_name(function.name),
        _is_exported(function),
        _names(call.called for call in calls if call.called),
        _names(addresses),
        place,
        calls_unnamed=not all(call.called for call in calls),
        accesses_volatile=any(
            isinstance(e, Access) and e.volatile for e in function.instructions()
        ),
    )


def _is_exported(symbol: Symbol) -> bool:
    return not (symbol.is_local or is_intrinsic(symbol.name))


def _names(names: Iterable[str]) -> frozenset[str]:
    return frozenset(symbol_name(name) for name in names if not is_intrinsic(name))
