"""The tables of leaves and terms, which all kinds of certificate share."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar

from pincers.certificates import Certificate
from pincers.certificates.subjects import (
    Cell,
    Count,
    Element,
    Index,
    Instance,
    Leaf,
    Old,
    Returned,
    Saved,
)
from pincers.program.expr import Address, Expr, Variable, walk

Row = TypeVar("Row", bound=Hashable)
Meaning = Callable[[Expr], Leaf | None]
"""What a prover's own variable or address stands for; None if it is the program's."""


class Table(dict[Row, int]):
    """Numbers its rows in the order in which they are first looked up."""

    def __missing__(self, row: Row) -> int:
        number = self[row] = len(self)
        return number


class TermWriter:
    """Numbers the expressions of a certificate, and their leaves."""

    def __init__(self) -> None:
        self.leaves: Table[Leaf] = Table()
        self._terms: Table[tuple[object, ...]] = Table()

    def term(self, root: Expr, meaning: Meaning = lambda _: None) -> int:
        numbers: dict[Expr, int] = {}
        for part in walk(root):
            leaf = None if part.args else meaning(part) or _own_leaf(part)
            if leaf is None:
                row = part.op.name, part.width, part.value, *map(numbers.get, part.args)
            else:
                row = "LEAF", part.width, self.leaves[leaf]
            numbers[part] = self._terms[row]
        return numbers[root]

    def tables(self) -> Certificate:
        return {"leaves": list(map(_leaf_row, self.leaves)), "terms": list(self._terms)}


def _own_leaf(expr: Expr) -> Leaf | None:
    if isinstance(expr, Address):
        return Instance(expr.target)
    return expr if isinstance(expr, Variable) else None


def _leaf_row(leaf: Leaf) -> tuple[object, ...]:
    match leaf:
        case Instance(site, ordinal):
            return "instance", site.name, ordinal
        case Saved(variable, depth):
            return "saved", variable.name, depth
        case Count(site):
            return "count", site.name
        case Returned(width):
            return "returned", width
        case Cell(instance, offset, width):
            return "cell", instance.site.name, instance.ordinal, offset, width
        case Index():
            return ("index",)
        case Element(instance, stride, offset, width):
            return "element", instance.site.name, instance.ordinal, stride, offset, width
        case Old(subject):
            return "old", *_leaf_row(subject)
    return "variable", leaf.name
