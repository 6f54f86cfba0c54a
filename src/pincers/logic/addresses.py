"""The little that is known about where objects lie."""

from __future__ import annotations

from pincers.program.expr import Address, Expr, Op
from pincers.program.memory import MemoryObject

# A program may ask for more than the address space holds, and that must not be a contradiction.
_LARGEST_EXTENT = 1 << 24


def extent(target: MemoryObject) -> int:
    """How many bytes from its address on are certainly the object's."""
    return 1 if target.kind == "function" else min(target.size or 0, _LARGEST_EXTENT)


def never_overlap(first: MemoryObject, second: MemoryObject) -> bool:
    """Whether no byte ever belongs to both. Short-lived objects may share a place."""
    kinds = (first.kind, second.kind)
    if first is second or not (extent(first) and extent(second)):
        return False
    if "function" in kinds:
        return True
    if first.constant and second.constant:
        return False
    return "global" in kinds or first.kind != second.kind


def object_around(pointer: Expr) -> MemoryObject | None:
    """The object that has a byte at this address, if the address says so by itself."""
    offset = 0
    if pointer.op in (Op.OFFSET, Op.ADD) and pointer.args[1].op is Op.CONST:
        pointer, offset = pointer.args[0], pointer.args[1].value
    if isinstance(pointer, Address) and offset < extent(pointer.target):
        return pointer.target
    return None
