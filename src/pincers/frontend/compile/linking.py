"""Joining units into one module, in which each definition still knows its unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pincers.errors import CompileError
from pincers.frontend.compile.units import Unit
from pincers.ir.debug import DebugInfo
from pincers.ir.link import DuplicateSymbol, link
from pincers.ir.model import Module


@dataclass(frozen=True)
class Origin:
    """Where a definition comes from."""

    unit: Unit
    debug: DebugInfo


@dataclass(frozen=True)
class Linked:
    """The whole program, and the origin of each function and global that it defines."""

    module: Module
    origins: dict[str, Origin]


def link_units(units: Sequence[Unit]) -> Linked:
    try:
        linked = link([unit.ir for unit in units])
    except DuplicateSymbol as clash:
        first, second = units[clash.first].source.path, units[clash.second].source.path
        message = f"{clash.name} is defined in both {first} and {second}. Leave one out."
        raise CompileError(message) from None
    origins = list(map(Origin, units, linked.debug))
    return Linked(linked.module, {name: origins[unit] for name, unit in linked.owners.items()})
