"""What a proof may rest on: preconditions, assertions, signed overflow and orders of evaluation.

`finding` locates them, and `dropping` makes a program that does without some. This module says
which of them can matter to a block. It errs towards naming too many, which a proof in a program
without them can then strike out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from weakref import WeakKeyDictionary, proxy

from pincers.frontend.premises.bits import Bits, Numbering, Seeds, spread
from pincers.frontend.premises.dependence import Dependence, decision
from pincers.frontend.premises.overflows import unguarded
from pincers.frontend.premises.paths import Paths
from pincers.ir.collector import collector_paused
from pincers.program import ProofProgram
from pincers.results import Premise

_MOST_OF_A_KIND = 3
"""A reader looks at a few lines, and would skip a long list."""
_MOST_DECISIONS = 8
"""How far back from a block the branches are taken to be those that keep a run out of it."""


def premises_of(
    program: ProofProgram, blocks: Collection[int]
) -> Mapping[int, tuple[Premise, ...]]:
    """For blocks that are unreachable, the nearest few of each kind on which that may rest.

    A block for which none of a kind is listed stays unreachable without all of that kind.
    """
    if not program.sites or not blocks:
        return {}
    with collector_paused():
        if program not in _known:
            _known[program] = _Reliance(proxy(program))
        of = _known[program].of
        return {block: premises for block in blocks if (premises := of(block))}


def premises_of_line(program: ProofProgram, line: tuple[str, int]) -> tuple[Premise, ...]:
    """The assertions that always fail, and so leave code on this line without any block."""
    return program.sites.cut_off.get(line, ())[:_MOST_OF_A_KIND]


class _Reliance:
    """The premises that each block of one program may rest on."""

    def __init__(self, program: ProofProgram) -> None:
        self._sites = sites = program.sites
        self._paths = Paths(program)
        self._dependence = Dependence(program, self._paths)
        self._overflows = unguarded(sites.overflows, self._paths)
        self._numbering = Numbering(
            [
                *((each.premise, each.block) for each in sites.assertions),
                *((each.premise, each.block) for each in self._overflows),
                *((each.premise, each.blocks[0]) for each in (*sites.orders, *sites.preconditions)),
            ]
        )
        self._own: Seeds[int] = defaultdict(int)
        for assertion in sites.assertions:
            for block in assertion.failing:
                self._own[block] |= self._numbering.bit(assertion.premise)
        kinds = self._numbering.kinds
        self._changing = kinds["overflow"] | kinds["evaluation-order"]
        self._ranked: dict[tuple[Bits, Bits, int], tuple[Premise, ...]] = {}

    def of(self, block: int) -> tuple[Premise, ...]:
        """What only stops runs may matter to all that follows, since it may stop them all."""
        bits = self._preceding.get(block, 0) & ~self._own.get(block, 0)
        if bits & self._changing:
            bits &= ~self._changing | self._influencing.get(block, 0)
        if not bits:
            return ()
        related = self._related(block, bits) if bits.bit_count() > 1 else 0
        key = bits, related, self._numbering.place_of(block)
        if key not in self._ranked:
            self._ranked[key] = self._numbering.nearest(*key, _MOST_OF_A_KIND)
        return self._ranked[key]

    def _related(self, block: int, bits: Bits) -> Bits:
        """Those that concern the values on which the last branch before the block decides.

        If there are none, the branch before that is asked.
        """
        for _ in range(_MOST_DECISIONS):
            before = self._paths.predecessors[block]
            if len(before) != 1:
                break
            block = before[0]
            if related := self._in_values.get(decision(block), 0) & bits:
                return related
        return 0

    @cached_property
    def _preceding(self) -> Mapping[int, Bits]:
        return self._paths.following(
            (self._numbering.bit(premise), block, onward)
            for premise, block, onward in self._beginnings()
        )

    def _beginnings(self) -> Iterator[tuple[Premise, int, Collection[int]]]:
        for assertion in self._sites.assertions:
            yield assertion.premise, assertion.block, assertion.onward
        for overflow in self._overflows:
            yield overflow.premise, overflow.block, self._paths.after(overflow.block)
        for region in (*self._sites.orders, *self._sites.preconditions):
            for block in region.blocks:
                yield region.premise, block, self._paths.after(block)

    @cached_property
    def _changed(self) -> Seeds[object]:
        seeds: Seeds[object] = defaultdict(int)
        for overflow, result in self._dependence.results_of(self._overflows):
            seeds[result] |= self._numbering.bit(overflow.premise)
        for order in self._sites.orders:
            for result in self._dependence.effects_of(order.blocks):
                seeds[result] |= self._numbering.bit(order.premise)
        return seeds

    @cached_property
    def _influencing(self) -> Mapping[object, Bits]:
        return spread(self._changed, self._dependence.dependents)

    @cached_property
    def _in_values(self) -> Mapping[object, Bits]:
        seeds = defaultdict(int, self._changed)
        for assertion in self._sites.assertions:
            for checked in self._dependence.deciding(assertion.guards):
                seeds[checked] |= self._numbering.bit(assertion.premise)
        return spread(seeds, self._dependence.computed_from)


_known: WeakKeyDictionary[ProofProgram, _Reliance] = WeakKeyDictionary()
