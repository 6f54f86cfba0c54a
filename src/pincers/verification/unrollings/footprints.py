"""Loops that change only some bytes of an object, so that the others need not be forgotten."""

from __future__ import annotations

from collections.abc import Iterator

from pincers.verification.symbolic import spans as sets
from pincers.verification.symbolic.contents import Arbitrary, Contents, Copied
from pincers.verification.symbolic.machine import Machine
from pincers.verification.symbolic.memory import Heap
from pincers.verification.symbolic.spans import Numbers
from pincers.verification.symbolic.terms import Term
from pincers.verification.unrollings.model import Footprint, Stretches

_LARGEST_SCALAR = 8


class Footprints:
    """Forgets the bytes in a footprint, and tells whether a round changed any others."""

    def __init__(self, machine: Machine) -> None:
        self._terms, self._memory, self._bytes = machine.terms, machine.memory, machine.memory.bytes

    def contents(self, heap: Heap, footprint: Footprint) -> Heap:
        """Those of the instances that the footprint speaks of."""
        instances = (each for site in footprint for each in self._memory.instances(site))
        return {each: self._memory.contents(heap, each) for each in instances}

    def blurred(self, heap: Heap, footprint: Footprint) -> Heap:
        """The same, with any values in the footprint."""
        found = self.contents(heap, footprint)
        for instance, contents in found.items():
            for offset, size in footprint[instance.site]:
                contents = self._blurred(contents, offset, size)
            found[instance] = contents
        return found

    def changes(self, before: Heap, heap: Heap, footprint: Footprint) -> Iterator[Term]:
        """Conditions, one of which can hold if a byte outside the footprint has changed."""
        terms, read = self._terms, self._bytes.read
        for instance, old in before.items():
            new = self._memory.contents(heap, instance)
            for offset in self._suspects(old, new, footprint[instance.site]):
                yield terms.not_(terms.eq(read(old, offset, 1), read(new, offset, 1)))

    def _blurred(self, contents: Contents, offset: int, size: int) -> Contents:
        if size <= _LARGEST_SCALAR:
            return self._bytes.overwritten(contents, [(offset, self._memory.fresh(8 * size))])
        start, length = self._bytes.number(offset), self._bytes.number(size)
        return Copied(start, length, Arbitrary(next(self._memory.names)), start, contents)

    def _suspects(self, old: Contents, new: Contents, stretches: Stretches) -> list[Term]:
        """Offsets outside the stretches, among which is any at which the contents differ."""
        inside = sets.united((offset, offset + size - 1) for offset, size in stretches)
        outside = sets.complement(inside, self._terms.pointer_bits)
        if old is new or not outside:
            return []
        first, second = (self._bytes.overwritten(each, ()) for each in (old, new))
        if first.under is not second.under:
            return [
                self._terms.symbol(
                    next(self._memory.names), self._terms.pointer_bits, Numbers(outside)
                )
            ]
        differing = first.cells.items() ^ second.cells.items()
        spans = sets.united((at, at + cell.width // 8 - 1) for at, cell in differing)
        return [*map(self._bytes.number, sets.members(sets.common(spans, outside), 1))]
