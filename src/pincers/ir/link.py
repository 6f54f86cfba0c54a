"""Joining modules into one, as the system's linker would."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from pincers.ir.debug import DebugInfo
from pincers.ir.layout import Layout
from pincers.ir.lazy import LazyModule
from pincers.ir.model import LOCAL_LINKAGES, Function, Global, Module
from pincers.ir.rewrite import number_label_addresses
from pincers.ir.text.phrases import Renaming
from pincers.ir.values import array_of, elements_of

_Symbol = TypeVar("_Symbol", Function, Global)
_DECLARED, _WEAK, _TENTATIVE, _STRONG = range(4)


class DuplicateSymbol(Exception):
    """Two units, given by their places, have a definition that must be the only one."""

    def __init__(self, name: str, first: int, second: int) -> None:
        super().__init__(name, first, second)
        self.name, self.first, self.second = name, first, second


@dataclass(frozen=True)
class LinkedModule:
    """The whole, and where its parts come from."""

    module: Module = field(default_factory=Module)
    owners: dict[str, int] = field(default_factory=dict)
    """The place of the unit that has each definition."""
    debug: list[DebugInfo] = field(default_factory=list)
    """Of each unit."""


def linked_names(units: Sequence[LazyModule]) -> list[dict[str, str]]:
    """For each unit, what `link` calls its symbols. A static one that clashes gets a suffix."""
    uses = Counter(name for unit in units for name in unit.symbols)
    return [
        {
            name: Renaming(unit=index).suffixed(name)
            if entry.linkage in LOCAL_LINKAGES and uses[name] > 1
            else name
            for name, entry in unit.symbols.items()
        }
        for index, unit in enumerate(units)
    ]


def link(units: Sequence[LazyModule]) -> LinkedModule:
    """The addresses of labels become their numbers."""
    linked = LinkedModule()
    whole = linked.module
    names = linked_names(units) if len(units) > 1 else None
    for index, unit in enumerate(units):
        module = unit.renamed(names[index]).parse(index) if names else unit.parse()
        if unit.has_label_address:
            number_label_addresses(module)
        linked.debug.append(DebugInfo(module))
        whole.triple, whole.data_layout = module.triple, module.data_layout
        whole.types |= module.types
        whole.attribute_groups += module.attribute_groups
        whole.assembly += module.assembly
        whole.comdats |= module.comdats
        _merge(whole.globals, module.globals.values(), linked, index)
        _merge(whole.functions, module.functions.values(), linked, index)
    for name in whole.globals.keys() & whole.functions.keys():
        if isinstance(_strongest(name, whole), Global):
            del whole.functions[name]
        else:
            del whole.globals[name]
    return linked


def _strength(symbol: Function | Global) -> int:
    if not (symbol.blocks if isinstance(symbol, Function) else symbol.initializer):
        return _DECLARED
    return {"external": _STRONG, "common": _TENTATIVE}.get(symbol.linkage, _WEAK)


def _replaces(new: _Symbol, old: _Symbol, module: Module) -> bool:
    """Of two tentative definitions, the linker keeps the larger."""
    if isinstance(new, Global) and _strength(new) == _strength(old) == _TENTATIVE:
        size_of = Layout(module).size_of
        return size_of(new.type) > size_of(old.type)
    return _strength(new) > _strength(old)


def _strongest(name: str, module: Module) -> Function | Global:
    rivals = module.functions.get(name), module.globals.get(name)
    return max((each for each in rivals if each), key=_strength)


def _append(table: Global, more: Global) -> None:
    if elements := (*elements_of(table.initializer), *elements_of(more.initializer)):
        table.initializer = array_of(elements[0].type, elements)
        table.type = table.initializer.type


def _merge(
    symbols: dict[str, _Symbol], more: Iterable[_Symbol], linked: LinkedModule, unit: int
) -> None:
    for symbol in more:
        name, earlier = symbol.name, symbols.get(symbol.name)
        if earlier and isinstance(symbol, Global) and symbol.linkage == "appending":
            _append(earlier, symbol)
        elif earlier and _strength(symbol) == _strength(earlier) == _STRONG:
            raise DuplicateSymbol(name, linked.owners[name], unit)
        elif not earlier or _replaces(symbol, earlier, linked.module):
            symbols[name] = symbol
            # A function and an alias compete for one name, though they are in different tables.
            if _strength(symbol) and symbol is _strongest(name, linked.module):
                linked.owners[name] = unit
