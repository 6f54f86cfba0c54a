"""Sets of premises as the bits of a number, so that thousands can flow through a graph at once."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import TypeAlias, TypeVar

from pincers.analysis.graphs import components
from pincers.results import Premise

N = TypeVar("N", bound=Hashable)
Bits: TypeAlias = int
Seeds: TypeAlias = defaultdict[N, Bits]

_KINDS = ("precondition", "assert", "overflow", "evaluation-order")


class Numbering:
    """Gives each premise a bit, in the order of their blocks, which is that of the code."""

    def __init__(self, located: Iterable[tuple[Premise, int]]) -> None:
        blocks: dict[Premise, int] = {}
        for premise, block in sorted(located, key=lambda pair: pair[1]):
            blocks.setdefault(premise, block)
        self._premises, self._blocks = list(blocks), list(blocks.values())
        self._bits = {premise: 1 << index for index, premise in enumerate(blocks)}
        self.kinds = dict.fromkeys(_KINDS, 0)
        for premise, bit in self._bits.items():
            self.kinds[premise.kind] |= bit

    def bit(self, premise: Premise) -> Bits:
        return self._bits[premise]

    def place_of(self, block: int) -> int:
        """How many premises stand before the block's end."""
        return bisect_right(self._blocks, block)

    def nearest(self, bits: Bits, preferred: Bits, place: int, most: int) -> tuple[Premise, ...]:
        """Of each kind: the preferred ones, then the rest, each going backwards from the place."""
        found: list[int] = []
        for kind in self.kinds.values():
            if own := bits & kind:
                tiers = (_backwards(tier, place) for tier in (own & preferred, own & ~preferred))
                found += islice(chain(*tiers), most)
        return tuple(self._premises[index] for index in found)


def _backwards(bits: Bits, place: int) -> Iterator[int]:
    before = bits & ((1 << place) - 1)
    for part in (before, bits ^ before):
        rest = part
        while rest:
            index = rest.bit_length() - 1
            rest ^= 1 << index
            yield index


def spread(seeds: Mapping[N, Bits], successors: Callable[[N], Iterable[N]]) -> dict[N, Bits]:
    """For each node, the bits of all seeds that lead to it."""
    found = dict(seeds)
    for component in reversed(components(seeds, successors)):
        bits = 0
        for node in component:
            bits = _union(bits, found.get(node, 0))
        for node in component:
            found[node] = bits
        for node in component:
            for successor in successors(node):
                found[successor] = _union(found.get(successor, 0), bits)
    return found


def _union(known: Bits, more: Bits) -> Bits:
    """Most nodes add nothing, and then share one number in memory."""
    if not known or known is more:
        return more
    return known | more if more else known
