"""The bytes that a stretch of code has written."""

from __future__ import annotations

from collections.abc import Iterable

from pincers.program.memory import MemoryObject

Spans = frozenset[tuple[int, int]] | None
"""Pairs of an offset and a size; None for the whole object."""
Write = tuple[MemoryObject, Spans]
"""The object is a site, and stands for all its instances."""

_MOST_SPANS = 256


class Footprint(dict[MemoryObject, Spans]):
    """For each object that was written, the spans of its bytes that were."""

    def include(self, writes: Iterable[Write]) -> bool:
        """Gives whether it grew."""
        grew = False
        for site, spans in writes:
            known = self.get(site, frozenset())
            if known is not None and not (spans is not None and spans <= known):
                fits = spans is not None and len(known) < _MOST_SPANS
                self[site] = known.union(spans or ()) if fits else None
                grew = True
        return grew
