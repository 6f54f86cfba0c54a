"""Which integers say how long a buffer is, judged by names, types and neighbours."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from pincers.harness.ctext import is_byte, is_character, is_file, pointee
from pincers.harness.library import Slot
from pincers.harness.usage import Use

_CAPACITIES = frozenset(("cap", "capacity", "max", "alloc", "allocated", "limit"))
LENGTHS = _CAPACITIES | {
    *("n", "len", "length", "size", "sz", "count", "cnt", "num", "nb", "nr", "bytes", "nbytes"),
    *("nmemb", "nitems", "nelem", "argc"),
}
_CURSORS = frozenset(("pos", "position", "offset", "index", "idx", "head", "tail", "used", "top"))
_ENDS = frozenset(("end", "last", "limit", "stop"))
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+|\d+")
_GLUED = re.compile(r"(\w+?)(len|length|size|count)")


@dataclass
class Extents:
    """All by position among the siblings."""

    lengths: dict[int, int] = field(default_factory=dict)
    """The length of each buffer that has one."""
    cursors: dict[int, int] = field(default_factory=dict)
    """For a member that counts or indexes within a buffer, that buffer's length."""
    ends: dict[int, int] = field(default_factory=dict)
    """For a pointer just past a buffer, that buffer."""


def words(name: str) -> set[str]:
    found = [word.lower() for word in _WORD.findall(name)]
    glued = [match.groups() for word in found if (match := _GLUED.fullmatch(word))]
    return {*found, *(part for parts in glued for part in parts)}


def extents_of(slots: Sequence[Slot], members: bool = False) -> Extents:
    extents = Extents()
    for index, slot in enumerate(slots):
        before = slots[index - 1]
        if index and _is_buffer(before) and _ends(before, slot):
            extents.ends[index] = index - 1
    lengths = [index for index, slot in enumerate(slots) if _is_length(slot)]
    for index, slot in enumerate(slots):
        if _is_buffer(slot) and index not in (*lengths, *extents.ends, *extents.ends.values()):
            ranked = [(_affinity(slots, index, length, members), -length) for length in lengths]
            if ranked and max(ranked)[0] > 0:
                extents.lengths[index] = -max(ranked)[1]
    if members and extents.lengths:
        used = list(extents.lengths.values())
        for index, slot in enumerate(slots):
            counts = words(slot.name) & (LENGTHS | _CURSORS)
            if counts and slot.ctype.kind == "int" and index not in used:
                extents.cursors[index] = min(used, key=lambda length: abs(length - index))
    return extents


def _is_buffer(slot: Slot) -> bool:
    target = pointee(slot.ctype)
    if slot.ctype.kind != "pointer" or target.kind == "function" or is_file(target):
        return False
    if target.kind == "void" or is_byte(target):
        return not slot.use & (Use.PATH | Use.OPAQUE)
    return target.size > 0 and bool(slot.use & Use.INDEXED)


def _ends(buffer: Slot, slot: Slot) -> bool:
    start, end = pointee(buffer.ctype), pointee(slot.ctype)
    alike = slot.ctype.kind == "pointer" and (start.kind, start.size) == (end.kind, end.size)
    return alike and bool(words(slot.name) & _ENDS) and bool(slot.use & Use.COMPARED)


def _is_length(slot: Slot) -> bool:
    ctype = slot.ctype
    if ctype.kind == "pointer" and slot.use & Use.READ and not slot.use & Use.INDEXED:
        ctype = pointee(ctype)
        return ctype.kind == "int" and ctype.size > 1 and bool(words(slot.name) & LENGTHS)
    named = bool(words(slot.name) & LENGTHS)
    return ctype.kind == "int" and (
        named or (ctype.name == "size_t" and not words(slot.name) & _CURSORS)
    )


def _affinity(slots: Sequence[Slot], buffer: int, length: int, members: bool) -> int:
    """How likely the integer is this buffer's length; 0 if it is not."""
    slot, mine, its = slots[buffer], words(slots[buffer].name), words(slots[length].name)
    subject = its - LENGTHS
    others = [words(other.name) for other in slots if other is not slot and _is_buffer(other)]
    is_text = is_character(pointee(slot.ctype)) and not slot.use & Use.WRITTEN
    if is_text and slots[length].ctype.kind == "pointer":
        return 0  # That is a result, such as the length of a match.
    if subject & mine:
        score = 6
    elif any(subject & other for other in others):
        return 0
    elif length == buffer + 1:
        score = 4
    elif slot.use & Use.STRING or not slot.use & (Use.INDEXED | Use.WRITTEN | Use.WHOLE):
        return 0
    else:
        score = 2 if length > buffer else 1
    if pointee(slot.ctype).kind == "void" and not slot.use & ~Use.NULL_TESTED and score < 4:
        return 0
    return score + 5 * (members and bool(its & _CAPACITIES))
