"""What a linker sees of a compiled file."""

from __future__ import annotations

from dataclasses import dataclass

from pincers import libc
from pincers.ir.lazy import LazyModule
from pincers.ir.model import CONSTRUCTORS, DESTRUCTORS, LOCAL_LINKAGES
from pincers.ir.names import is_intrinsic, symbol_name

_UNSHARED = (*LOCAL_LINKAGES, "appending", "linkonce_odr")
_PROFILE_NAME = "__profn_"
_ALLOCATORS = libc.names_with(libc.Fact.REPLACEABLE)
"""The C library calls these, so a file that defines one acts even if the program does not."""


@dataclass(frozen=True)
class Symbols:
    """The symbol table of one file."""

    functions: tuple[str, ...]
    """All that it defines, static or not."""
    strong: frozenset[str]
    weak: frozenset[str]
    """Definitions that give way to a strong one."""
    tentative: frozenset[str]
    """Those of the weak ones that are variables without a value, which merge."""
    undefined: frozenset[str]
    optional: frozenset[str]
    """Those of the undefined ones that are null if nothing defines them."""
    acts_uncalled: bool
    """It has a constructor, a destructor, a named section, assembly or an allocator."""

    @property
    def exported(self) -> frozenset[str]:
        return self.strong | self.weak

    @property
    def needed(self) -> frozenset[str]:
        """What another file may provide, or provide in place of a weak definition."""
        return self.undefined | self.weak

    @property
    def has_main(self) -> bool:
        return "main" in self.strong or "main" in self.weak


def symbols_of(module: LazyModule) -> Symbols:
    shared = {
        symbol_name(name): entry
        for name, entry in module.symbols.items()
        if not (entry.linkage in _UNSHARED or is_intrinsic(name) or name.startswith(_PROFILE_NAME))
    }

    def having(*linkages: str) -> frozenset[str]:
        return frozenset(name for name, entry in shared.items() if entry.linkage in linkages)

    declared = frozenset(name for name, entry in shared.items() if not entry.is_defined)
    weak, undefined = having("weak", "common"), declared | having("available_externally")
    strong = frozenset(shared) - weak - undefined
    runs_itself = CONSTRUCTORS in module.symbols or DESTRUCTORS in module.symbols
    return Symbols(
        functions=tuple(module.defined_functions),
        strong=strong,
        weak=weak,
        tentative=having("common"),
        undefined=undefined,
        optional=having("extern_weak"),
        acts_uncalled=runs_itself or bool(strong & _ALLOCATORS) or module.has_assembly_or_section,
    )
