"""Linear and quadratic equations that all samples satisfy."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations_with_replacement

from pincers.logic.build import add, apply, eq, resize
from pincers.program.expr import Expr, Op, const
from pincers.proving.induction.vocabulary import Word

Monomial = tuple[int, ...]
"""The positions of the words that are multiplied."""

_LARGEST_VALUE = 1 << 24
_LARGEST_COEFFICIENT = 1 << 10
_MOST_TERMS = 5


def equations(words: Sequence[Word], rows: Sequence[Sequence[int]], degree: int) -> Iterator[Expr]:
    """The rows hold numbers. Large ones are left out, since they may have wrapped."""
    rows = [row for row in rows if all(abs(value) < _LARGEST_VALUE for value in row)]
    monomials: list[Monomial] = [()]
    for size in range(1, degree + 1):
        monomials += combinations_with_replacement(range(len(words)), size)
    if len(rows) < 3:
        return
    columns = [[math.prod(row[at] for at in monomial) for row in rows] for monomial in monomials]
    implied: list[Monomial] = []
    for weights in _dependencies(columns):
        terms = {monomials[at]: weight for at, weight in weights.items()}
        last = monomials[max(weights)]
        if any(len(each) == 1 and each[0] in last for each in implied):
            continue
        implied.append(last)
        sizes = [abs(weight) for monomial, weight in terms.items() if monomial]
        if len(last) == degree and len(terms) <= _MOST_TERMS and max(sizes) <= _LARGEST_COEFFICIENT:
            yield _equation(words, terms)


def _dependencies(columns: list[list[int]]) -> Iterator[dict[int, int]]:
    """For each column that earlier ones span, integer weights under which they sum to zero."""
    basis: list[tuple[int, list[int], dict[int, int]]] = []
    for number, column in enumerate(columns):
        weights = {number: 1}
        for pivot, other, other_weights in basis:
            if factor := column[pivot]:
                scale = other[pivot]
                column = [scale * a - factor * b for a, b in zip(column, other, strict=True)]
                weights = {
                    at: scale * weights.get(at, 0) - factor * other_weights.get(at, 0)
                    for at in weights | other_weights
                }
                divisor = math.gcd(*weights.values())
                column = [value // divisor for value in column]
                weights = {at: weight // divisor for at, weight in weights.items() if weight}
        if any(column):
            basis.append((next(at for at, value in enumerate(column) if value), column, weights))
        else:
            yield weights


def _equation(words: Sequence[Word], terms: dict[Monomial, int]) -> Expr:
    width = max(words[at].name.width for monomial in terms for at in monomial)
    sides: dict[bool, list[Expr]] = {True: [], False: []}
    for monomial, weight in sorted(terms.items(), key=lambda term: (-len(term[0]), term[0])):
        factors = [resize(words[at].name, width, with_sign=words[at].signed) for at in monomial]
        factors.append(const(abs(weight), width))
        sides[weight > 0].append(reduce(lambda a, b: apply(Op.MUL, width, a, b), factors))
    return eq(*(reduce(add, side, const(0, width)) for side in sides.values()))
