"""Who calls whom, and what a call may touch."""

from __future__ import annotations

from dataclasses import dataclass, field

from pincers.analysis.graphs import components
from pincers.analysis.steps import Reads, assigned
from pincers.program import ProofProgram
from pincers.program.expr import Variable
from pincers.program.flow import (
    Allocate,
    Block,
    Call,
    Clobber,
    Copy,
    Fill,
    Load,
    Store,
)
from pincers.program.memory import MemoryObject


@dataclass(slots=True)
class Effects:
    """The global variables and the objects that a call, with all that it calls, may touch."""

    reads: set[Variable] = field(default_factory=set)
    writes: set[Variable] = field(default_factory=set)
    loads: set[MemoryObject] = field(default_factory=set)
    stores: set[MemoryObject] = field(default_factory=set)
    """These include the sites at which it allocates."""

    def include(self, other: Effects) -> None:
        self.reads |= other.reads
        self.writes |= other.writes
        self.loads |= other.loads
        self.stores |= other.stores


class CallGraph:
    """The direct calls of a proof program, which has no others."""

    def __init__(self, program: ProofProgram, reads: Reads) -> None:
        self._program, self._reads = program, reads
        self._effects: dict[str, Effects] = {}
        self.callees: dict[str, tuple[str, ...]] = {
            name: tuple(dict.fromkeys(call.callee for call in self._calls(name)))
            for name in program.functions
        }
        self.groups = components([program.start], self.callees.__getitem__)
        """The functions that the start reaches, in groups that call each other, callees first."""
        self._all_groups = components(self.callees, self.callees.__getitem__)
        self.recursive = frozenset(
            name
            for group in self._all_groups
            for name in group
            if len(group) > 1 or name in self.callees[name]
        )

    def effects(self, function: str) -> Effects:
        if not self._effects:
            for group in self._all_groups:
                shared = Effects()
                for name in group:
                    self._add_own_effects(name, shared)
                for callee in {callee for name in group for callee in self.callees[name]}:
                    if callee in self._effects:
                        shared.include(self._effects[callee])
                self._effects.update(dict.fromkeys(group, shared))
        return self._effects[function]

    def _blocks(self, function: str) -> list[Block]:
        return [self._program.blocks[block] for block in self._program.functions[function].blocks]

    def _calls(self, function: str) -> list[Call]:
        return [block.end for block in self._blocks(function) if isinstance(block.end, Call)]

    def _add_own_effects(self, function: str, effects: Effects) -> None:
        for block in self._blocks(function):
            for step in (*block.statements, block.end):
                effects.reads.update(each for each in self._reads.of(step) if each.function is None)
                if (target := assigned(step)) and target.function is None:
                    effects.writes.add(target)
                if isinstance(step, Load):
                    effects.loads.update(step.objects)
                elif isinstance(step, Allocate):
                    effects.stores.add(step.site)
                elif isinstance(step, Store | Copy | Fill | Clobber):
                    effects.stores.update(step.objects)
                    effects.loads.update(step.sources if isinstance(step, Copy) else ())
