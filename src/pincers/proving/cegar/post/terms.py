"""The values that variables hold along a path: numbers, pointers and terms over symbols."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from pincers.logic import build
from pincers.logic.addresses import extent, never_overlap
from pincers.program.expr import Expr, Op, Variable, const, forget_nodes, node_count, walk
from pincers.program.memory import MemoryObject
from pincers.proving.cegar.post.arithmetic import image
from pincers.proving.cegar.post.ranges import (
    FALSE,
    Ranges,
    complement,
    everything,
    only,
    signed,
    single,
    united,
)

Value = int | Expr
"""A known value is always an `int`, never a constant node."""
Consequences = tuple[bool, dict[Expr, Ranges], tuple[Expr, ...]]
"""Whether an assumption may hold, the terms that it narrows, and what is left for the solver."""


@dataclass(frozen=True, slots=True, eq=False, repr=False, kw_only=True)
class Symbol(Variable):
    """An unknown number from a set. Paths share symbols, and so the terms made from them."""

    ranges: Ranges


@dataclass(frozen=True, slots=True, eq=False, repr=False, kw_only=True)
class Base(Symbol):
    """The address of one instance of an object."""

    site: MemoryObject
    instance: int


def as_term(value: Value, width: int) -> Expr:
    return const(value, width) if isinstance(value, int) else value


def as_value(term: Expr) -> Value:
    return term.value if term.op is Op.CONST else term


def pointer_parts(term: Expr) -> tuple[Base, Expr] | None:
    """The base and the offset, if the term is known to point into an object."""
    if isinstance(term, Base):
        return term, const(0, term.width)
    if term.op is Op.OFFSET and isinstance(base := term.args[0], Base):
        return base, term.args[1]
    return None


def linear_parts(term: Expr) -> tuple[Expr, int]:
    """The term as another plus a constant."""
    if term.op is Op.ADD and term.args[1].op is Op.CONST:
        return term.args[0], term.args[1].value
    return term, 0


class Terms:
    """Makes terms in a normal form, and knows the range of each from those of its symbols."""

    def __init__(self, pointer_bits: int) -> None:
        self.pointer_bits = pointer_bits
        self._other_nodes = node_count()
        self._symbols: dict[tuple[int, int, Ranges], Symbol] = {}
        self._bases: dict[tuple[MemoryObject, int], Base] = {}
        self._ranges: dict[Expr, Ranges] = {}
        self.first_assumptions: dict[tuple[Expr, Ranges], Consequences] = {}
        """What an assumption comes to on a path that has made no other."""

    def __len__(self) -> int:
        return len(self._symbols) + len(self._ranges) + max(0, node_count() - self._other_nodes)

    def symbol(self, number: int, width: int, ranges: Ranges) -> Symbol:
        key = number, width, ranges
        if (found := self._symbols.get(key)) is None:
            name = f"s{len(self._symbols)}"
            found = self._symbols[key] = Symbol(Op.VARIABLE, width, name=name, ranges=ranges)
        return found

    def base(self, site: MemoryObject, instance: int = 0) -> Base:
        if (site, instance) not in self._bases:
            self._bases[site, instance] = Base(
                Op.VARIABLE,
                self.pointer_bits,
                name=f"&{site.name}#{instance}",
                ranges=complement(FALSE, self.pointer_bits),
                site=site,
                instance=instance,
            )
        return self._bases[site, instance]

    def forget(self) -> None:
        """Free all symbols and terms. No path may be under way."""
        forget_nodes()
        self._other_nodes = 0
        self._symbols.clear()
        self._ranges.clear()
        self.first_assumptions.clear()

    def ranges(self, term: Expr) -> Ranges:
        if isinstance(term, Symbol):
            return term.ranges
        if not term.args:
            return only(term.value) if term.op is Op.CONST else everything(term.width)
        known = self._ranges
        pending = [term]
        while term not in known:
            part = pending[-1]
            if missing := [arg for arg in part.args if arg.args and arg not in known]:
                pending += missing
            elif part.op is Op.OFFSET and _within(part, 1):
                known[pending.pop()] = self.ranges(part.args[0])
            else:
                known[pending.pop()] = image(part, [self.ranges(arg) for arg in part.args])
        return known[term]

    def apply(self, op: Op, width: int, *args: Expr, value: int = 0) -> Expr:
        term = self._rewritten(op, *args) if op in _REWRITTEN else None
        term = term or build.apply(op, width, *args, value=value)
        if term.args and (known := single(self.ranges(term))) is not None:
            return const(known, width)
        return term

    def substitute(self, expr: Expr, mapping: Mapping[Expr, Expr]) -> Expr:
        done: dict[Expr, Expr] = {}
        for part in walk(expr):
            if part.args:
                operands = [done[arg] for arg in part.args]
                done[part] = self.apply(part.op, part.width, *operands, value=part.value)
            else:
                done[part] = mapping.get(part, part)
        return done[expr]

    def _rewritten(self, op: Op, left: Expr, right: Expr) -> Expr | None:
        width, p, q = left.width, pointer_parts(left), pointer_parts(right)
        if p and (op is Op.OFFSET or (op in (Op.ADD, Op.SUB) and right.op is Op.CONST)):
            offset = self.apply(Op.SUB if op is Op.SUB else Op.ADD, width, p[1], right)
            return build.apply(Op.OFFSET, width, p[0], offset)
        if op is Op.OFFSET:
            return build.add(left, right)
        if op in (Op.ADD, Op.SUB) and Op.CONST not in (left.op, right.op):
            (a, b), (c, d) = linear_parts(left), linear_parts(right)
            if b or d:  # the constant goes outside, where it can cancel
                amount = const(b + d if op is Op.ADD else b - d, width)
                return build.add(build.apply(op, width, a, c), amount)
        if p and q and p[0] is q[0] and op is not Op.ADD:
            if op in (Op.SUB, Op.EQ, Op.NE) or (_within(left, 1) and _within(right, 1)):
                return self.apply(op, width if op is Op.SUB else 1, p[1], q[1])
        elif op is Op.EQ or op is Op.NE:
            if p and q:
                apart = never_overlap(p[0].site, q[0].site) and _within(left) and _within(right)
            else:
                apart = 0 in (as_value(left), as_value(right)) and _within(left if p else right, 1)
            if apart:
                return build.truth(op is Op.NE)
        return None


_REWRITTEN = frozenset((Op.OFFSET, Op.ADD, Op.SUB, Op.EQ, Op.NE, Op.ULT, Op.ULE))


def _within(pointer: Expr, beyond: int = 0) -> bool:
    """It points at a byte of its object, or at most `beyond` bytes after the last."""
    parts = pointer_parts(pointer)
    if parts is None or parts[1].op is not Op.CONST:
        return False
    return parts[1].value < extent(parts[0].site) + beyond


def membership(expr: Expr, ranges: Ranges, with_sign: bool = False) -> Expr:
    """The condition that the expression lies in the ranges. The sign only changes its form."""
    outside = complement(ranges, expr.width)
    if single(ranges) is None and single(outside) is not None:
        return build.not_(build.eq(expr, const(outside[0][0], expr.width)))
    width, order, cases = expr.width, Op.SLE if with_sign else Op.ULE, []
    for low, high in united(signed(ranges, width)) if with_sign else ranges:
        if low == high:
            cases.append(build.eq(expr, const(low, width)))
        else:
            above = build.apply(order, 1, const(low, width), expr)
            cases.append(build.and_(above, build.apply(order, 1, expr, const(high, width))))
    return build.or_(*cases)
