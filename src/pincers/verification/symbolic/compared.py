"""Finds the values that a formula only copies and compares with each other.

All that matters of such values is their order, so each symbol can stand for its rank among the
others. A few bits hold that, and the formula is satisfiable with them if and only if it was before.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from operator import attrgetter

from pincers.program.expr import Op
from pincers.verification.symbolic.digraphs import reachable
from pincers.verification.symbolic.spans import Numbers, everything
from pincers.verification.symbolic.terms import Extra, Term

_COPIES = {Op.ITE, Extra.NARROWED}


def widths_that_suffice(conditions: Iterable[Term]) -> dict[Term, int]:
    """For those symbols. A narrowed term counts as a copy of its operand."""
    neighbours: defaultdict[Term, list[Term]] = defaultdict(list)
    uses: defaultdict[Term, set[Op | Extra]] = defaultdict(set)
    for term in reachable(conditions, attrgetter("args")):
        alike = _alike(term)
        for each in alike:
            neighbours[each] += alike
        for each in term.args:
            uses[each].add(term.op)
    widths: dict[Term, int] = {}
    while neighbours:
        group = reachable([next(iter(neighbours))], neighbours.pop)
        symbols = [each for each in group if each.op not in _COPIES]
        tests = set[Op | Extra]().union(*map(uses.__getitem__, group)) - _COPIES
        if all(map(_is_free, symbols)) and any(tests <= {Op.EQ, op} for op in (Op.ULT, Op.SLT)):
            enough = max(2, len(symbols).bit_length())
            widths.update((each, enough) for each in symbols if enough < each.width)
    return widths


def _alike(term: Term) -> tuple[Term, ...]:
    """Terms that must keep one width."""
    if term.op in _COPIES:
        return term, *term.args[-2:]
    return term.args if term.op in (Op.EQ, Op.ULT, Op.SLT) else ()


def _is_free(term: Term) -> bool:
    return term.op is Extra.SYMBOL and term.value[1] == Numbers(everything(term.width))
