"""The attributes of functions, calls, parameters and results."""

from __future__ import annotations

from dataclasses import dataclass, field

from pincers.ir.types import Type


@dataclass(frozen=True, slots=True)
class Attributes:
    """Those of a parameter, an argument or a result."""

    names: frozenset[str] = frozenset()
    """Such as `zeroext` and `sret`, without their arguments."""
    byval: Type | None = None
    """The struct, if the value points to one that is passed by value."""
    _ir: str = ""
    """With a space after each."""

    def __contains__(self, name: str) -> bool:
        return name in self.names


@dataclass(slots=True, eq=False)
class AttributeGroup:
    """Those of a function or a call. LLVM lists each such set once, under a number."""

    number: int
    names: frozenset[str] = frozenset()
    """Such as `naked` and `interrupt`, without their arguments."""
    _ir: str = field(default="", repr=False)


NO_ATTRIBUTES = Attributes()
