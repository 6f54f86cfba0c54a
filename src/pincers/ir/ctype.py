"""C types as the source declares them, for naming values and for building arguments."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

Kind = Literal[
    "void", "bool", "int", "float", "enum", "pointer", "array", "struct", "union", "function",
    "other",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Member:
    name: str
    """Empty for an anonymous struct or union."""
    ctype: CType
    bit_offset: int
    bit_size: int | None = None
    """Set for a bit-field."""


@dataclass(eq=False, slots=True, repr=False)
class CType:
    """Types can refer to themselves, so they are filled in after they are made."""

    kind: Kind
    name: str = ""
    """How C spells it: a typedef's name, `unsigned int`, `struct ring`; empty if it has none."""
    size: int = 0
    """In bytes; 0 if the type is incomplete."""
    signed: bool = False
    const: bool = False
    volatile: bool = False
    target: CType | None = None
    """What a pointer points to, an array holds or a function returns."""
    length: int | None = None
    members: list[Member] = field(default_factory=list)
    enumerators: dict[str, int] = field(default_factory=dict)
    parameters: list[CType] = field(default_factory=list)
    variadic: bool = False

    def __repr__(self) -> str:
        return self.name or self.kind

    def part_at(self, offset: int, size: int) -> tuple[str, CType] | None:
        """The path, such as `.data[2]`, and the type of the scalar in exactly these bytes."""
        if self.kind == "array" and self.target and self.target.size:
            index, within = divmod(offset, self.target.size)
            inner = self.target.part_at(within, size)
            return (f"[{index}]{inner[0]}", inner[1]) if inner else None
        if self.kind not in ("struct", "union"):
            return ("", self) if offset == 0 and size == self.size else None
        for member in self.members:
            within = offset - member.bit_offset // 8
            inside = member.bit_size is None and 0 <= within < member.ctype.size
            if inside and (inner := member.ctype.part_at(within, size)):
                return (f".{member.name}" if member.name else "") + inner[0], inner[1]
        return None
