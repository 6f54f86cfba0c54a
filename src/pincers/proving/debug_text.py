"""Blocks and variables in the source's terms, for the provers' debug log."""

from __future__ import annotations

from collections import defaultdict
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
    """Such as `gear.c:12, 20; motor.c:7`. Blocks outside the user's files go by their function."""
    chosen = tuple(blocks)

    def words() -> str:
        lines: defaultdict[str, list[int]] = defaultdict(list)
        functions = []
        for block in chosen:
            if block < len(program.positions) and (position := program.positions[block]):
                lines[position.file].append(position.line)
            else:
                functions.append(f"{program.proof.blocks[block].function}()")
        parts = [f"{file}:{listed(map(str, sorted(lines[file])))}" for file in sorted(lines)]
        return "; ".join([*parts, listed(sorted(functions))] if functions else parts)

    return Text(words)
