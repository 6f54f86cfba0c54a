"""Which entries of a database were built to go together.

A database has no link commands, so this is a guess. It decides what is linked and tested, and
each entry that it passes over is an omission.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from pincers.frontend.project.sources import Source

_REMEMBERED_COMMANDS = 4096
"""A large database repeats a few command lines for many files."""


class Distance(NamedTuple):
    """How unlike two entries are, with the strongest sign first."""

    conflicts: int
    """Macros that they define with different values, and a difference of target."""
    output: int
    """The number of folders that their object files share, negated."""
    flags: int
    """Flags that only one of them has."""

    def is_clearly_below(self, other: Distance) -> bool:
        """Targets of one build differ in their flags too, so those alone show nothing."""
        return (self.conflicts, self.output) < (other.conflicts, other.output)


def distance(one: Source, other: Source) -> Distance:
    folders = zip(output_folder(one), output_folder(other), strict=False)
    return Distance(
        len(conflicting_macros(one, other)) + (one.hosted != other.hosted),
        -len(list(takewhile(lambda pair: pair[0] == pair[1], folders))),
        len({*one.flags, *one.macros} ^ {*other.flags, *other.macros}),
    )


def conflicting_macros(one: Source, other: Source) -> list[str]:
    ours, theirs = _definitions(one.flags), _definitions(other.flags)
    return [name for name, value in ours.items() if theirs.get(name, value) != value]


def output_folder(source: Source) -> tuple[str, ...]:
    return (source.output.parent if source.output else source.directory).parts


@lru_cache(_REMEMBERED_COMMANDS)
def _definitions(flags: tuple[str, ...]) -> dict[str, str | None]:
    """None for a macro that is undefined in so many words."""
    macros: dict[str, str | None] = {}
    for flag in flags:
        name, equals, value = flag[2:].partition("=")
        if flag.startswith(("-D", "-U")):
            macros[name] = None if flag[1] == "U" else value if equals else "1"
    return macros
