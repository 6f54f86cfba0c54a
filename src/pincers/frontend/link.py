"""Joining units into one module."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from pincers.errors import CompileError
from pincers.frontend.compile.units import Unit
from pincers.frontend.debug import DebugInfo
from pincers.frontend.goals.coverage_map import FunctionMap, name_hash
from pincers.ir.layout import Layout
from pincers.ir.model import Function, Global, Module
from pincers.ir.parse import parse_module
from pincers.ir.syntax import NAME, unescape
from pincers.target import Target

SYMBOL = re.compile(rf'@({NAME})|"[^"]*"')
_PROFILE_DATA = ("$__covrec_", "@__llvm_coverage_", "@__profn_", "$__profn_")
_PROFILE_NAME = re.compile(r'@(__profn_[-\w$.]*|"__profn_[^"]*") = .*? c"([^"]*)"')
_DEFINED = re.compile(rf"^(?:@({NAME}) = (\w+)|(?:define|declare) (\w+)[^@\n]*@({NAME})\()", re.M)
_RENAMED = re.compile(rf'@{NAME}|%(?:struct|union)\.[-\w$.]+|%"[^"]*"|"[^"\n]*"|#\d+')
_LOCAL_NUMBER = re.compile(r"%(?=\d)")
_LABEL_ADDRESS = re.compile(rf"blockaddress\(@{NAME}, %v?(\d+)\)")
_METADATA_ARGUMENT = re.compile(r"metadata (!\d+)")
_Symbol = TypeVar("_Symbol", Function, Global)


@dataclass(frozen=True)
class Origin:
    """Where a definition comes from."""

    unit: Unit
    debug: DebugInfo
    maps: dict[str, FunctionMap]
    """By the global that a function's profile counters name."""


@dataclass(frozen=True)
class Linked:
    module: Module
    origins: dict[str, Origin]


def link(units: Sequence[Unit]) -> Linked:
    linked = Linked(Module(), {})
    clashing = _clashing_names(units) if len(units) > 1 else []
    for index, unit in enumerate(units):
        text = _renamed(unit.ir, index, clashing[index]) if clashing else unit.ir
        module, origin = _read(unit, text)
        whole = linked.module
        whole.triple, whole.data_layout = module.triple, module.data_layout
        whole.types |= module.types
        whole.attributes |= module.attributes
        whole.other_lines += [
            line for line in module.other_lines if line[0] != "$" or line not in whole.other_lines
        ]
        _merge(whole.globals, module.globals.values(), linked, origin)
        _merge(whole.functions, module.functions.values(), linked, origin)
    for name in linked.module.globals.keys() & linked.module.functions.keys():
        if isinstance(_strongest(name, linked.module), Global):
            del linked.module.functions[name]
        else:
            del linked.module.globals[name]
    return linked


def symbols_in(text: str) -> list[str]:
    return [name for name in SYMBOL.findall(text) if name] if "@" in text else []


def _read(unit: Unit, text: str) -> tuple[Module, Origin]:
    head, define, code = text.partition("\ndefine ")
    lines = head.split("\n")
    profile = [line for line in lines if line.startswith(_PROFILE_DATA)]
    kept = (line for line in lines if not line.startswith(_PROFILE_DATA))
    text = "\n".join(kept) + define + _named_locals(code)
    if "blockaddress(" in text:
        text = _LABEL_ADDRESS.sub(rf"inttoptr (i{unit.target.pointer_bits} \1 to ptr)", text)
    module = parse_module(text)
    if "metadata !" in text:
        _inline_metadata(module)
    hashes = {
        f"@{found[1]}": name_hash(unescape(found[2]))
        for found in filter(None, map(_PROFILE_NAME.match, profile))
    }
    maps = {name: unit.maps[key] for name, key in hashes.items() if key in unit.maps}
    return module, Origin(unit, DebugInfo(module.metadata, unit.target), maps)


def _named_locals(code: str) -> str:
    """Numbered values must stay in order; named ones can move."""
    parts = code.split('"')
    parts[::2] = [_LOCAL_NUMBER.sub("%v", part) for part in parts[::2]]
    return '"'.join(parts)


def _inline_metadata(module: Module) -> None:
    for function in module.functions.values():
        for call in (each for block in function.blocks for each in block.instructions):
            call.text = _METADATA_ARGUMENT.sub(
                lambda found: f"metadata {module.metadata[found[1]]}", call.text
            )


def _clashing_names(units: Sequence[Unit]) -> list[set[str]]:
    """For each unit, its static names that another unit uses too."""
    declared = [
        {found[1] or found[4]: found[2] or found[3] for found in _DEFINED.finditer(unit.ir)}
        for unit in units
    ]
    uses = Counter(name for names in declared for name in names)
    return [
        {
            f"@{name}"
            for name, linkage in names.items()
            if linkage in ("internal", "private")
            and uses[name] > 1
            and not f"@{name}".startswith(_PROFILE_DATA)
        }
        for names in declared
    ]


def _renamed(text: str, index: int, clashing: set[str]) -> str:
    def rename(found: re.Match[str]) -> str:
        token = found[0]
        if token[0] == "#":
            return f"#{int(token[1:]) + 1000 * index}"
        if token[0] != "%" and token not in clashing:
            return token
        return f'{token[:-1]}.u{index}"' if token[-1] == '"' else f"{token}.u{index}"

    return _RENAMED.sub(rename, text)


def _strength(symbol: Function | Global) -> int:
    defined = symbol.blocks if isinstance(symbol, Function) else symbol.initializer
    if not defined:
        return 0
    return {"external": 3, "common": 2}.get(symbol.linkage, 1)


def _replaces(new: _Symbol, old: _Symbol, module: Module, target: Target) -> bool:
    """Of two tentative definitions, the linker keeps the larger."""
    if (
        isinstance(new, Global)
        and isinstance(old, Global)
        and new.linkage == old.linkage == "common"
    ):
        size_of = Layout(module, target).size_of
        return size_of(new.type) > size_of(old.type)
    return _strength(new) > _strength(old)


def _strongest(name: str, module: Module) -> Function | Global:
    rivals = module.functions.get(name), module.globals.get(name)
    return max((each for each in rivals if each), key=_strength)


def _merge(
    symbols: dict[str, _Symbol], more: Iterable[_Symbol], linked: Linked, origin: Origin
) -> None:
    for symbol in more:
        name = symbol.name
        if symbol.linkage == "appending":
            while name in symbols:
                name += "+"
        elif name in symbols and _strength(symbol) == _strength(symbols[name]) == 3:
            first, second = linked.origins[name].unit.source.path, origin.unit.source.path
            raise CompileError(f"{name} is defined in both {first} and {second}. Leave one out.")
        if name not in symbols or _replaces(
            symbol, symbols[name], linked.module, origin.unit.target
        ):
            symbols[name] = symbol
            # A function and an alias compete for one name, though they are in different tables.
            if _strength(symbol) and symbol is _strongest(name, linked.module):
                linked.origins[name] = origin
