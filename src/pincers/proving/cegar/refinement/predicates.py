"""Predicate discovery: the atoms of the weakest preconditions of a conflict."""

from __future__ import annotations

from collections.abc import Iterator

from pincers.logic import build
from pincers.program.expr import Expr, Op, Variable, variables_of, walk
from pincers.proving.cegar.post.states import State
from pincers.proving.cegar.post.terms import Terms
from pincers.proving.cegar.refinement.trace import Cut, Move, Trace

_LARGEST_PREDICATE = 24
"""In nodes. Substitution makes a precondition grow with each round of a loop."""


def candidate_predicates(trace: Trace, conflict: list[int]) -> Iterator[tuple[State, Expr]]:
    """The atoms of the conflict's weakest precondition at each state before it, the last first."""
    atoms: list[Expr] = []
    terms = trace.machine.terms
    for index in range(conflict[-1], -1, -1):
        event = trace.events[index]
        if isinstance(event, Cut):
            yield from ((event.state, each) for atom in atoms for each in _with_orders(atom))
        elif isinstance(event, Move):
            atoms = list(
                dict.fromkeys(new for atom in atoms for new in _before(terms, event, atom))
            )
        elif index in conflict:
            atoms += _atoms(terms.substitute(event.condition, {}))
        if not atoms and index <= conflict[0]:
            return


def _before(terms: Terms, move: Move, atom: Expr) -> list[Expr]:
    changed = {v: move.sources[v] for v in variables_of(atom) if v in move.sources}
    mapping: dict[Expr, Expr] = {v: source for v, source in changed.items() if source}
    if not changed:
        return [atom]
    return _atoms(terms.substitute(atom, mapping)) if len(mapping) == len(changed) else []


def _with_orders(atom: Expr) -> list[Expr]:
    """A loop that ends with `i == n` or `!(i < n)` usually keeps `i <= n`, so guess that too."""
    if atom.op not in (Op.EQ, Op.SLT, Op.ULT) or not all(
        isinstance(a, Variable) for a in atom.args
    ):
        return [atom]
    left, right = atom.args
    unsigned = any(v.ctype and not v.ctype.signed for v in variables_of(atom))
    order = atom.op if atom.op is not Op.EQ else Op.ULT if unsigned else Op.SLT
    return [atom, build.apply(order, 1, right, left), build.apply(order, 1, left, right)]


def _atoms(condition: Expr) -> list[Expr]:
    found, pending = [], [condition]
    while pending:
        expr = pending.pop()
        if expr.op in (Op.NOT, Op.AND, Op.OR):
            pending += expr.args
        elif variables_of(expr) and sum(1 for _ in walk(expr)) <= _LARGEST_PREDICATE:
            found.append(expr)
    return found
