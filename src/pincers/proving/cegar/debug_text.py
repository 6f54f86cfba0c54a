"""Parts of the precision in the source's terms, for the debug log."""

from __future__ import annotations

from collections.abc import Iterable

from pincers.program.expr import Expr, Variable, variables_of
from pincers.program.memory import MemoryObject
from pincers.proving.cegar.post.memory import Cell
from pincers.proving.debug_text import Text, listed
from pincers.proving.source_terms import cell_name, source_text


def names_of(variables: Iterable[Variable]) -> Text:
    chosen = tuple(variables)
    return Text(lambda: listed(map(_name, chosen)))


def texts_of(predicates: Iterable[Expr]) -> Text:
    chosen = tuple(predicates)
    return Text(lambda: listed(map(_text, chosen)))


def _name(variable: Variable) -> str:
    if isinstance(variable, Cell):
        named = cell_name(variable.base.site, variable.offset, variable.width)
        return named[0] if named else variable.name
    return variable.source_name or variable.name


def _text(predicate: Expr) -> str:
    used = variables_of(predicate)
    cells: dict[Variable, tuple[MemoryObject, int]] = {
        each: (each.base.site, each.offset) for each in used if isinstance(each, Cell)
    }
    return source_text(predicate, cells) or f"a condition on {names_of(used)}"
