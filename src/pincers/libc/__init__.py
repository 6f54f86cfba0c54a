"""What Pincers knows of the C library: one row for each function, in the files of `table/`.

A row has a signature, facts on which proofs rest, and hints that only help tests. A function
without a row, or a row without facts, may do anything.

To add a function, add its row under its header. `facts.py` and `hints.py` say what a row can
hold, and `tests/libc` checks it against the system's headers.
"""

from __future__ import annotations

from functools import cache

from pincers.libc.facts import Fact, Facts
from pincers.libc.hints import Hint, Hints
from pincers.libc.row import Row
from pincers.libc.table import ROWS

__all__ = ["ROWS", "Fact", "Facts", "Row", "facts_of", "hinted", "hints_of", "lookup", "names_with"]

_BY_SYMBOL = {symbol: row for row in ROWS for symbol in row.symbols}


def lookup(symbol: str) -> Row | None:
    """The row of the function that the linker knows by this name."""
    return _BY_SYMBOL.get(symbol)


def facts_of(symbol: str) -> Facts:
    return row.facts if (row := lookup(symbol)) else Facts()


def hints_of(symbol: str) -> Hints:
    return row.hints if (row := lookup(symbol)) else Hints()


@cache
def names_with(facts: Fact) -> frozenset[str]:
    """The symbols of the functions that have any of these facts."""
    return frozenset(symbol for symbol, row in _BY_SYMBOL.items() if row.facts.flags & facts)


@cache
def hinted(hints: Hint) -> tuple[str, ...]:
    """The symbols of the functions that have any of these hints, in the table's order."""
    return tuple(symbol for symbol, row in _BY_SYMBOL.items() if row.hints.flags & hints)
