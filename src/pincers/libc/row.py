"""One row of the table, and the helpers with which the table's files write rows."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from pincers.libc.facts import Facts
from pincers.libc.hints import Hints
from pincers.libc.signature import Signature


@dataclass(frozen=True)
class Row:
    """All that is known of one function."""

    prototype: str
    """In C, with a name for every parameter."""
    facts: Facts = field(default_factory=Facts)
    hints: Hints = field(default_factory=Hints)
    aliases: tuple[str, ...] = ()
    """Other symbols of the same function, to which some systems' headers send its calls."""
    header: str | None = None
    """The header of a hosted system that declares it. None for a function of another runtime."""

    @property
    def name(self) -> str:
        return self.prototype.partition("(")[0].split()[-1].lstrip("*")

    @property
    def symbols(self) -> tuple[str, ...]:
        return self.name, *self.aliases

    @cached_property
    def signature(self) -> Signature:
        return Signature.parse(self.prototype)


def declared_in(header: str, *rows: Row) -> list[Row]:
    return [replace(row, header=header) for row in rows]


def in_all_precisions(*rows: Row) -> Iterator[Row]:
    """Each row of a function on `double`, then those of its `float` and `long double` forms."""
    for row in rows:
        for suffix, real in (("", "double"), ("f", "float"), ("l", "long double")):
            prototype = re.sub(r"\bdouble\b", real, row.prototype).replace("(", f"{suffix}(", 1)
            yield replace(row, prototype=prototype)
