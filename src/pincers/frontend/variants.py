"""Lowering one module into its proof program, and again into each variant of that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from pincers.frontend.compile.linking import Linked
from pincers.frontend.lowering import Lowered, lower
from pincers.frontend.premises.dropping import relying_only_on
from pincers.frontend.premises.finding import PremiseFinder
from pincers.frontend.world.entries import Entries
from pincers.frontend.world.surroundings import Surroundings
from pincers.ir.collector import collector_paused
from pincers.program import ProofProgram, Variant
from pincers.program.goals import Position
from pincers.program.inputs import InputKind
from pincers.results import Premise
from pincers.settings import FrontendSettings


class Variants:
    """Keeps all that the lowering reads. The module must be its own, which nothing rewires."""

    def __init__(
        self,
        linked: Linked,
        surroundings: Surroundings,
        entries: Entries,
        settings: FrontendSettings,
        inputs: Mapping[str, InputKind],
        headers: Mapping[str, Position],
        finder: PremiseFinder,
    ) -> None:
        """`headers` says where each of the user's functions is."""
        self._linked = linked
        self._surroundings = surroundings
        self._entries = entries
        self._settings = settings
        self._inputs = inputs
        self._headers = headers
        self._finder = finder
        self.main = self._lower(Variant(), runs_unseen=False)
        """The program as the options describe it."""

    @collector_paused()
    def program(self, variant: Variant) -> ProofProgram:
        return self._lower(variant, self.main.world.runs_unseen).program

    def _lower(self, variant: Variant, runs_unseen: bool) -> Lowered:
        entries = self._entries_of(variant)
        world = self._surroundings.world(entries, bool(variant.entries), variant.whole_program)
        world = world.with_unseen_runs() if runs_unseen else world
        lowered = lower(self._linked, self._settings, world, self._inputs)
        # A fuzzer's target has one caller, so its world is not that of a library.
        is_library = variant.entries or self._settings.functions
        free = frozenset(entries.functions if is_library else ()) - entries.preconditions.keys()
        program = self._finder.located_in(
            replace(lowered.program, freely_called=frozenset(free)),
            sum(len(each.blocks) for each in self._linked.module.functions.values()),
            lowered.results,
            {check: self._stated(name) for name, check in entries.preconditions.items()},
        )
        if variant.premises is not None:
            program = relying_only_on(program, frozenset(variant.premises))
        return replace(lowered, program=program, results={})

    def _stated(self, name: str) -> Premise:
        file, line, _ = self._headers.get(name, ("", 0, 0))
        return Premise("precondition", file, line, self._entries.stated.get(name, ""))

    def _entries_of(self, variant: Variant) -> Entries:
        if variant.entries:
            return replace(self._entries, functions=variant.entries, preconditions={})
        if variant.premises is None:
            return self._entries
        preconditions = {
            name: precondition
            for name, precondition in self._entries.preconditions.items()
            if self._stated(name) in variant.premises
        }
        return replace(self._entries, preconditions=preconditions)
