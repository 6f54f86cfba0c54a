"""A normal form for equations between sums and products.

A solver that works on bits is slow to see that `(x - 2) + 2 * (y + 1)` is `x + 2 * y`. In the
normal form, an equation that a loop preserves is the same node before and after a round.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce

from pincers.logic.build import add, and_, apply, eq, ite, not_, or_, truth
from pincers.logic.evaluate import signed
from pincers.program.expr import Expr, Op, const
from pincers.proving.encoding.shapes import bottom_up

Monomial = tuple[int, ...]
"""The numbers of its factors, in order."""
Polynomial = dict[Monomial, int]

_RING = frozenset({Op.ADD, Op.SUB, Op.MUL})
_MOST_TERMS = 12
_HIGHEST_DEGREE = 3
_MOST_CASES = 32


class Algebra:
    """Rewrites equations as polynomials, so that equal ones become the same expression."""

    def __init__(self) -> None:
        self._factors: list[Expr] = []
        self._polynomials: dict[Expr, Polynomial] = {}

    def equation(self, left: Expr, right: Expr) -> Expr | None:
        """`left == right`; None if it has too few terms to gain, or too many."""
        width = left.width
        whole = self._polynomial(apply(Op.SUB, width, left, right))
        if sum(map(len, whole)) < 2 or not (left.op in _RING or right.op in _RING):
            return None
        ways, pending = [], [(truth(True), whole)]
        for _ in range(_MOST_CASES):
            when, polynomial = pending.pop()
            if len(polynomial) > _MOST_TERMS or any(len(m) > _HIGHEST_DEGREE for m in polynomial):
                break
            factors = [self._factors[at] for monomial in polynomial for at in monomial]
            choices = [factor for factor in factors if factor.op is Op.ITE]
            if choices:
                condition = choices[0].args[0]
                for arm, holds in ((1, condition), (2, not_(condition))):
                    case = self._choose(polynomial, condition, arm, width)
                    pending.append((and_(when, holds), case))
            else:
                ways.append(and_(when, self._is_zero(polynomial, width)))
            if not pending:
                return or_(*ways)
        return None

    def _polynomial(self, expr: Expr) -> Polynomial:
        return bottom_up(expr, self._polynomials, _operands, self._expand)

    def _expand(self, expr: Expr, operands: list[Polynomial]) -> Polynomial:
        width = expr.width
        if expr.op is Op.CONST:
            return _collect([((), expr.value)], width)
        if operands:
            left, right = operands
            if expr.op is Op.MUL:
                found = _product(left, right, width)
            else:
                sign = 1 if expr.op is Op.ADD else -1
                found = _collect([*left.items(), *((m, sign * c) for m, c in right.items())], width)
            if len(found) <= _MOST_TERMS and all(len(each) <= _HIGHEST_DEGREE for each in found):
                return found
        if choice := _by_wrapping(expr):
            return self._polynomial(choice)
        self._factors.append(expr)
        return {(len(self._factors) - 1,): 1}

    def _choose(self, polynomial: Polynomial, condition: Expr, arm: int, width: int) -> Polynomial:
        """The polynomial with each choice on the condition replaced by one of its arms."""
        terms: list[tuple[Monomial, int]] = []
        for monomial, coefficient in polynomial.items():
            term: Polynomial = {(): coefficient}
            for factor in (self._factors[at] for at in monomial):
                decided = factor.op is Op.ITE and factor.args[0] is condition
                value = self._polynomial(factor.args[arm] if decided else factor)
                term = _product(term, value, width)
            terms += term.items()
        return _collect(terms, width)

    def _is_zero(self, polynomial: Polynomial, width: int) -> Expr:
        half = 1 << (width - 1)
        monomials = sorted(polynomial, key=lambda monomial: (-len(monomial), monomial))
        flipped = bool(monomials) and polynomial[monomials[0]] > half
        sides = [const(0, width), const(0, width)]
        for monomial in monomials:
            coefficient = (-polynomial[monomial] if flipped else polynomial[monomial]) % (2 * half)
            negative = coefficient > half
            size = const(-coefficient if negative else coefficient, width)
            factors = [*(self._factors[at] for at in monomial), size]
            term = reduce(lambda a, b: apply(Op.MUL, width, a, b), factors)
            sides[negative] = add(sides[negative], term)
        return eq(*sides)


def _by_wrapping(expr: Expr) -> Expr | None:
    """An extension of `x + c` as a choice, by whether it wraps, between sums over that of `x`."""
    if expr.op not in (Op.SEXT, Op.ZEXT) or (inner := expr.args[0]).op is not Op.ADD:
        return None
    (base, amount), width = inner.args, expr.width
    if amount.op is not Op.CONST:
        return None
    step, order = signed(amount.value, inner.width), Op.SLT if expr.op is Op.SEXT else Op.ULT
    wraps = apply(order, 1, inner, base) if step > 0 else apply(order, 1, base, inner)
    wrapped = step - (1 << inner.width) if step > 0 else step + (1 << inner.width)
    wide = apply(expr.op, width, base)
    return ite(wraps, add(wide, const(wrapped, width)), add(wide, const(step, width)))


def _operands(expr: Expr) -> Sequence[Expr]:
    return expr.args if expr.op in _RING else ()


def _product(left: Polynomial, right: Polynomial, width: int) -> Polynomial:
    pairs = ((tuple(sorted(a + b)), c * d) for a, c in left.items() for b, d in right.items())
    return _collect(pairs, width)


def _collect(terms: Iterable[tuple[Monomial, int]], width: int) -> Polynomial:
    totals: Counter[Monomial] = Counter()
    for monomial, coefficient in terms:
        totals[monomial] += coefficient
    return {monomial: rest for monomial, total in totals.items() if (rest := total % (1 << width))}
