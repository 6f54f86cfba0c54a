"""The symbols of the unpruned module, sorted by what they mean for the world around it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from pincers import libc
from pincers.analysis.graphs import reachable
from pincers.frontend.compile.linking import Linked
from pincers.frontend.compile.units import Unit
from pincers.frontend.goals.graph import Graph
from pincers.frontend.project.libraries import in_c_library
from pincers.frontend.world.c_library import library_symbols
from pincers.frontend.world.entries import Entries
from pincers.frontend.world.omitted import omissions_of, unknown_units
from pincers.frontend.world.uses import Sign, uses_in
from pincers.ir.instructions import Call
from pincers.ir.model import Function, Global
from pincers.ir.names import is_intrinsic, names_in_assembly, symbol_name
from pincers.ir.types import PTR
from pincers.libc import Fact
from pincers.libc.facts import CALLED_UNSEEN
from pincers.program.inputs import CONVENTIONS, INPUT_PREFIX
from pincers.target import Target

_WEAK_LINKAGES = ("weak", "weak_odr", "linkonce", "linkonce_odr")


class Inventory:
    """It is taken before pruning. System headers count as given code, and the harness does not."""

    def __init__(
        self,
        linked: Linked,
        graphs: Mapping[str, Graph],
        units: Sequence[Unit],
        entries: Entries,
        target: Target,
    ) -> None:
        module = linked.module
        self._entries = entries
        self.functions, self.globals = dict(module.functions), dict(module.globals)
        self.symbols: dict[str, Function | Global] = {**module.globals, **module.functions}
        self.uses = uses_in(module, graphs, target)
        self.in_assembly = {name for line in module.assembly for name in names_in_assembly(line)}
        """The words in assembly outside any function."""
        given = [name for name in linked.origins if name not in entries.harness]
        self.exports = {n for n in given if not (self.symbols[n].is_local or is_intrinsic(n))}
        self.mains = {name for name in self.exports if self.symbols[name].source_name == "main"}
        """The user's `main`, under whatever name a harness has given it."""
        self.marked = {
            n for n in given if self.uses[n].signs.keys() & {Sign.SECTION, Sign.INTERRUPT}
        }
        """What a linker script or the hardware can find without its name."""
        self.weak = {name for name in given if self.symbols[name].linkage in _WEAK_LINKAGES}
        self._rivalled = {each.subject for each in omissions_of(units) if each.kind == "definition"}
        unknown = {unit.source.path for unit, _ in unknown_units(units)}
        self.uncertain = {
            name
            for name in given
            if symbol_name(name) in self._rivalled
            or linked.origins[name].unit.source.path in unknown
        }
        """The definitions of which the real build may have another."""
        self.roots = [
            "main",
            *entries.functions,
            *entries.kept,
            *entries.preconditions.values(),
            *(name for name, each in self.globals.items() if is_intrinsic(name) or each.section),
            *self.in_assembly,
            *(self.exports & libc.names_with(Fact.REPLACEABLE | CALLED_UNSEEN)),
        ]
        """Where runs begin in any world."""
        self.linkable = self.reach_in_given([*self.roots, *self.exports, *self.marked])
        """All that an executable can hold. An unused static function, as in a header, is not."""
        self.addressed = {name for each in self.linkable for name in self.uses[each].addresses}
        calls = defaultdict[str, list[Call]](list)
        for call in (each for name in self.linkable for each in self.uses[name].external_calls):
            calls[call.called or ""].append(call)
        self.undefined = self._undefined(calls, all(unit.source.hosted for unit in units), target)
        """The functions and data that only unknown code can supply, and the stubs."""
        self.unlisted = {
            name
            for name in calls.keys() - self.undefined
            if not (_is_convention(name) or libc.lookup(symbol_name(name)))
        }
        """The C library's functions that it calls, and that have no row."""
        self.given_pointers = {
            name
            for name in self.unlisted
            if any(each.type is PTR for call in calls[name] for each in call.operands)
        }
        """Those of them that could keep an address, or start a function."""

    def reach(self, names: Iterable[str]) -> set[str]:
        """The symbols, and all that they refer to, directly or not."""
        return reachable(names, lambda name: self.uses[name].named) & self.symbols.keys()

    def reach_in_given(self, names: Iterable[str]) -> set[str]:
        """The same, but never through the harness."""
        harness = self._entries.harness
        found = reachable(names, lambda name: () if name in harness else self.uses[name].named)
        return (found & self.symbols.keys()) - harness

    def is_defined_function(self, name: str) -> bool:
        return name in self.functions and bool(self.functions[name].blocks)

    def _undefined(self, calls: Mapping[str, list[Call]], hosted: bool, target: Target) -> set[str]:
        declared = {
            name: symbol
            for name, symbol in self.symbols.items()
            if not (symbol.blocks if isinstance(symbol, Function) else symbol.initializer)
        }
        provided = {name for name in declared if is_intrinsic(name) or _is_convention(name)}
        used = [declared[name] for name in declared.keys() & self.linkable - provided]
        known = library_symbols(used, calls, target, hosted)
        known |= set(filter(in_c_library, declared.keys() - self.linkable))
        known -= libc.names_with(Fact.LOADS_CODE) | self._rivalled
        return (declared.keys() - known | set(self._entries.stubs)) - provided


def _is_convention(name: str) -> bool:
    return name in CONVENTIONS or name.startswith(INPUT_PREFIX)
