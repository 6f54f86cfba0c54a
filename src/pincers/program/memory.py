"""The objects that pointers point into."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from pincers.ir.ctype import CType
from pincers.program.expr import Expr


@dataclass(eq=False, slots=True, repr=False)
class MemoryObject:
    """A global, a function, or all blocks that one `Allocate` statement makes.

    An address is not null and is a multiple of `align`; nothing else is known of it. Live objects
    do not overlap, but one may start where another ends, and constants may share their bytes.
    """

    name: str
    """Unique in the program, and the same in every compilation of it."""
    kind: Literal["global", "stack", "heap", "function"]
    size: int | None
    """In bytes; None if it is known only at run time, or not at all."""
    single: bool
    """At most one instance is live at a time, and an `Address` names it. Else see `Allocate`."""
    align: int = 1
    constant: bool = False
    zeroed: bool = False
    """Bytes outside `initial` start as zero. Otherwise they start arbitrary."""
    initial: dict[int, Expr] = field(default_factory=dict)
    """The first contents by byte offset: constants and addresses, each of whole bytes."""
    source_name: str | None = None
    ctype: CType | None = None

    def __repr__(self) -> str:
        return self.name


Objects = tuple[MemoryObject, ...]
