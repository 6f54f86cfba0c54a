"""Blocks and variables in the source's terms, for the provers' debug log."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from pincers.program import Program

_MOST_NAMED = 8
"""A line of the log names so many things, and counts the rest."""


class Text:
    """An argument for `logging` that is put into words only if the line is written."""

    def __init__(self, words: Callable[[], str]) -> None:
        self._words = words

    def __str__(self) -> str:
        return self._words()


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - _MOST_NAMED} more" if len(distinct) > _MOST_NAMED else ""
    return ", ".join(distinct[:_MOST_NAMED]) + rest


def lines_of(program: Program, blocks: Iterable[int]) -> Text:
    """Such as `gear.c:12, gear.c:20`. A block outside the user's files is named by its function."""
    chosen = tuple(blocks)

    def line(block: int) -> str:
        if block < len(program.positions) and (position := program.positions[block]):
            return f"{position.file}:{position.line}"
        return f"{program.proof.blocks[block].function}()"

    return Text(lambda: listed(map(line, sorted(chosen))) or "nothing")
