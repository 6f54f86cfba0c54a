"""What a path has assumed about its symbols: ranges where they say it all, else conditions."""

from __future__ import annotations

from pincers.program.expr import Expr, Op, variables_of
from pincers.proving.cegar.post.arithmetic import image, preimage
from pincers.proving.cegar.post.ranges import Ranges, common, everything, includes, only, single
from pincers.proving.cegar.post.terms import Symbol, Terms, Value, membership

_DEPTH = 10
"""How far below a term its range is traced. Deeper parts count as unconstrained."""


class Constraints:
    """The path condition, as ranges of terms and a residue for the solver."""

    __slots__ = ("narrowed", "residual", "symbols", "terms")

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.symbols = 0
        self.narrowed: dict[Expr, Ranges] = {}
        self.residual: tuple[Expr, ...] = ()
        """The assumptions that do not follow from the ranges of the symbols."""

    def copy(self) -> Constraints:
        other = Constraints(self.terms)
        other.symbols, other.residual = self.symbols, self.residual
        other.narrowed = self.narrowed.copy()
        return other

    def fresh(self, width: int, ranges: Ranges | None = None) -> Symbol:
        self.symbols += 1
        return self.terms.symbol(self.symbols, width, ranges or everything(width))

    def ranges(self, term: Expr) -> Ranges:
        """All that the term can be, or more. It is empty only if the path is infeasible."""
        if self.narrowed and term.args:
            return self._traced(term, _DEPTH, {})
        return self.narrowed.get(term) or self.terms.ranges(term)

    def settled(self, value: Value) -> Value:
        """The value as a number, if only one is left."""
        if isinstance(value, int) or not self.narrowed:
            return value
        known = single(self.ranges(value))
        return value if known is None else known

    def assume(self, value: Value, ranges: Ranges) -> bool:
        """Confine the value. False means that the path is infeasible, and spoils this object."""
        if isinstance(value, int):
            return includes(ranges, only(value))
        if self.narrowed:
            return self._narrow(value, ranges)
        if (first := self.terms.first_assumptions.get((value, ranges))) is None:
            alone = Constraints(self.terms)
            first = alone._narrow(value, ranges), alone.narrowed, alone.residual
            self.terms.first_assumptions[value, ranges] = first
        self.narrowed, self.residual = first[1].copy(), self.residual + first[2]
        return first[0]

    def _narrow(self, value: Expr, ranges: Ranges) -> bool:
        pending, exact = [(value, ranges, _DEPTH)], True
        while pending:
            term, allowed, depth = pending.pop()
            before = self.ranges(term)
            if not (after := common(before, allowed)):
                return False
            if after == before:
                continue
            self.narrowed[term] = after
            if term.args and depth and term.op is not Op.OFFSET:
                if not all(operands := [self.ranges(arg) for arg in term.args]):
                    return False
                demands, enough = preimage(term, after, operands)
                pending += [(arg, demand, depth - 1) for arg, demand in demands]
                exact &= enough
            elif term.args:
                exact = False
        if not exact:
            self.residual += (membership(value, ranges),)
        return True

    def bounds(self, *terms: Expr) -> list[Expr]:
        """The ranges of the symbols in the terms, as conditions."""
        symbols = ((each, self.ranges(each)) for each in variables_of(*terms))
        return [membership(s, ranges) for s, ranges in symbols if ranges != everything(s.width)]

    def _traced(self, term: Expr, depth: int, done: dict[Expr, Ranges]) -> Ranges:
        if term in done:
            return done[term]
        result = self.narrowed.get(term) or self.terms.ranges(term)
        if term.args and depth:
            operands = [self._traced(arg, depth - 1, done) for arg in term.args]
            if not all(operands):
                result = ()
            elif operands != [self.terms.ranges(arg) for arg in term.args]:
                result = common(result, image(term, operands))
        done[term] = result
        return result
