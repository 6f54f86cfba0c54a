"""Making the `World` of a program, and of each of its variants."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from pincers import libc
from pincers.frontend.compile.linking import Linked
from pincers.frontend.compile.units import Unit
from pincers.frontend.goals.graph import Graph
from pincers.frontend.lowering import intrinsics
from pincers.frontend.world import World
from pincers.frontend.world.entries import Entries
from pincers.frontend.world.evidence import CodeEvidence, in_project
from pincers.frontend.world.inventory import Inventory
from pincers.frontend.world.omitted import linked_binaries, omissions_of
from pincers.ir.model import CONSTRUCTORS, DESTRUCTORS
from pincers.ir.names import symbol_name
from pincers.libc import Fact
from pincers.libc.facts import CALLED_UNSEEN
from pincers.libc.variables import SHARED_VARIABLES
from pincers.settings import VOLATILE_IS_MEMORY, WHOLE_PROGRAM, FrontendSettings

_ANY_CALLER = ("the functions may have any caller",)


class Surroundings:
    """The evidence on one program, from which its worlds follow."""

    def __init__(
        self,
        linked: Linked,
        graphs: Mapping[str, Graph],
        units: Sequence[Unit],
        entries: Entries,
        settings: FrontendSettings,
    ) -> None:
        self.inventory = inventory = Inventory(linked, graphs, units, entries, settings.target)
        self._assumptions = frozenset(settings.assume)
        self._is_library = bool(settings.functions)
        self._lacks_file = any(each.kind == "file" for each in omissions_of(units))
        self._lacks_file |= bool(linked_binaries(units))
        finder = CodeEvidence(linked, inventory.uses, entries.stubs)
        code = [name for name in linked.origins if name in inventory.linkable]
        self._evidence = [*in_project(units), *finder.in_program(code, inventory.undefined)]
        if self._is_library:
            running = inventory.reach_in_given(inventory.roots)
            self._evidence += finder.in_library([n for n in code if n in running], inventory.weak)
        self._has_company = bool(self._reasons(self._assumptions - {WHOLE_PROGRAM}))
        """Some code runs beside the program, even if it is not to use the exports."""
        is_open = bool(self._reasons(self._assumptions))
        outside = self._found_outside(is_open, self._is_library and self._has_company)
        self.roots = [*inventory.roots, *outside]
        """The symbols from which runs begin."""
        self.needed = inventory.reach(self.roots)
        """The symbols that a run may use. All others are pruned."""

    def world(self, entries: Entries, any_caller: bool, whole_program: bool) -> World:
        """With `any_caller`, anybody calls the entries, which may be any needed functions."""
        inventory = self.inventory
        assumptions = self._assumptions.union([WHOLE_PROGRAM] * whole_program)
        is_whole, is_library = WHOLE_PROGRAM in assumptions, any_caller or self._is_library
        has_company = any_caller or self._has_company
        evidence = self._reasons(assumptions) or _ANY_CALLER * (any_caller and not is_whole)
        outside = self._found_outside(bool(evidence), is_library and has_company) & self.needed
        # What a library's other functions have set up may still be at work during a call.
        active = inventory.linkable
        if not is_library:
            active = active & inventory.reach([*inventory.roots, *outside])
        external = (
            name
            for name in active & inventory.functions.keys()
            if not inventory.is_defined_function(name)
        )
        called = set(map(symbol_name, external))
        words = inventory.in_assembly.union(*(inventory.uses[name].pinned for name in active))
        kept = words & self.needed
        supplied = inventory.exports & libc.names_with(Fact.REPLACEABLE) & self._code()
        may_replace = evidence or self._lacks_file or (is_library and not is_whole)
        runs_unseen = any(map(self._holds_function, kept))
        shares_exports = entries.functions and not is_whole

        def calls(facts: Fact) -> bool:
            return not called.isdisjoint(libc.names_with(facts))

        return World(
            entries=entries,
            evidence=evidence,
            pinned=frozenset(kept | supplied | outside),
            shared=frozenset(
                name
                for name, each in inventory.globals.items()
                if not each.is_local and (shares_exports or name in SHARED_VARIABLES)
            ),
            addresses=self._all_addresses() if is_library else frozenset(),
            written=self._written(entries, outside, is_whole) if has_company else frozenset(),
            replaceable=frozenset(inventory.uncertain.union(inventory.weak if may_replace else ())),
            guarded=frozenset(entries.preconditions.keys() - inventory.addressed - kept),
            undefined=frozenset(inventory.undefined),
            unlisted=frozenset(inventory.unlisted),
            interrupts=self._may_interrupt,
            concurrent=runs_unseen
            or calls(Fact.CONCURRENT)
            or any(map(self._may_start_thread, active - self.needed)),
            runs_unseen=runs_unseen,
            implicitly_called=self._implicitly_called(entries),
            hooks_library=bool(supplied) or calls(Fact.HOOKS_LIBRARY),
            hooks_streams=bool(supplied) or calls(Fact.HOOKS_LIBRARY | Fact.HOOKS_STREAM),
            hooks_exit=calls(Fact.HOOKS_EXIT) or DESTRUCTORS in inventory.globals,
            keeps_addresses=self._has_company or not inventory.given_pointers.isdisjoint(active),
            any_rounding=calls(Fact.SETS_ROUNDING)
            or intrinsics.SET_ROUNDING in called
            or not words.isdisjoint(intrinsics.ROUNDING_ASSEMBLY),
        )

    @property
    def _may_interrupt(self) -> bool:
        return bool(self._evidence) and VOLATILE_IS_MEMORY not in self._assumptions

    def _reasons(self, assumptions: Collection[str]) -> tuple[str, ...]:
        counting = (each.phrase for each in self._evidence if each.counts_under(assumptions))
        return tuple(dict.fromkeys(counting))

    def _code(self) -> set[str]:
        """The functions, and the aliases that may stand for one."""
        aliases = (name for name, each in self.inventory.globals.items() if each.kind == "alias")
        return {*self.inventory.functions, *aliases}

    def _found_outside(self, is_open: bool, has_callers: bool) -> set[str]:
        """What outside code can use unasked. A library's callers may hold any function pointer."""
        inventory = self.inventory
        found = inventory.exports - inventory.mains if is_open else set()
        if is_open or self._may_interrupt:
            found |= inventory.marked - inventory.mains
        if has_callers:
            found.update(filter(inventory.is_defined_function, inventory.addressed))
        return found

    def _holds_function(self, name: str) -> bool:
        """It is a function, or a table of them in a section."""
        table = self.inventory.globals.get(name)
        names = table.symbols if table and table.section else (name,)
        return any(map(self.inventory.is_defined_function, names))

    def _all_addresses(self) -> frozenset[str]:
        uses = self.inventory.uses
        taken = {name for user in self.inventory.symbols for name in uses[user].addresses}
        return frozenset(taken & self.inventory.globals.keys())

    def _written(self, entries: Entries, outside: set[str], is_whole: bool) -> frozenset[str]:
        """Functions that are pruned, stubbed or never called here still run in the real program."""
        if not entries.functions:
            return frozenset()
        inventory = self.inventory
        modelled = inventory.reach([*entries.functions, *outside, CONSTRUCTORS, DESTRUCTORS])
        unseen = (inventory.linkable - modelled) & self._code() | set(entries.stubs)
        if is_whole:
            unseen &= inventory.reach([*inventory.mains, *inventory.addressed, *entries.stubs])
        return frozenset(inventory.reach(unseen) & inventory.globals.keys() & self.needed)

    def _may_start_thread(self, name: str) -> bool:
        """For a pruned function, whose pointers are never analysed."""
        inventory = self.inventory
        return not inventory.given_pointers.isdisjoint(inventory.uses[name].named) and any(
            inventory.is_defined_function(address)
            for user in inventory.reach([name])
            for address in inventory.uses[user].addresses
        )

    def _implicitly_called(self, entries: Entries) -> tuple[str, ...]:
        inventory = self.inventory
        names = libc.names_with(CALLED_UNSEEN).union(
            filter(None, map(intrinsics.called_for, self.needed))
        )
        # What an alias stands for is called in its place.
        meant = (
            each
            for name in inventory.exports & names
            for each in (inventory.globals[name].symbols if name in inventory.globals else (name,))
        )
        return tuple(sorted(set(filter(inventory.is_defined_function, meant)) - set(entries.stubs)))
