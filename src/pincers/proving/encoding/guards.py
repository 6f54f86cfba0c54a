"""Path conditions, kept as a tree so that they shrink again where paths join."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from typing import TypeVar

from pincers.logic.build import and_, is_true, not_, truth
from pincers.logic.evaluate import meaning_of
from pincers.program.expr import Expr, Op, const
from pincers.proving.encoding.shapes import Shapes, Values, outcomes

Payload = TypeVar("Payload")

_COMPARISONS = (Op.EQ, Op.ULT, Op.SLT)
_MOST_LESSONS = 12
_SINGLE = (frozenset((0,)), frozenset((1,)))


class Guard:
    """The parent's condition and one more. `expr` is their conjunction."""

    __slots__ = ("condition", "depth", "expr", "parent")

    def __init__(self, parent: Guard | None = None, condition: Expr | None = None) -> None:
        self.parent: Guard = parent or self
        self.condition: Expr = condition or truth(True)
        self.depth: int = parent.depth + 1 if parent else 0
        self.expr: Expr = and_(parent.expr, self.condition) if parent else self.condition

    def under(self, condition: Expr) -> Guard:
        return self if is_true(condition) else Guard(self, condition)


def join(
    paths: Sequence[tuple[Guard, Payload]], choose: Callable[[Expr, Payload, Payload], Payload]
) -> tuple[Guard, Payload]:
    """Merge paths that exclude each other, those that parted last first.

    `choose` gets a condition that tells its first payload from its second.
    """
    waiting: dict[Guard, tuple[Expr, Payload]] = {}
    deepest: list[tuple[int, int, Guard]] = []
    arrivals = 0

    def arrive(guard: Guard, rest: Expr, payload: Payload) -> None:
        nonlocal arrivals
        if guard in waiting:
            other_rest, other = waiting[guard]
            waiting[guard] = _either(rest, other_rest), choose(other_rest, other, payload)
        else:
            arrivals += 1
            waiting[guard] = rest, payload
            heapq.heappush(deepest, (-guard.depth, arrivals, guard))

    for guard, payload in paths:
        arrive(guard, truth(True), payload)
    while len(waiting) > 1:
        *_, guard = heapq.heappop(deepest)
        rest, payload = waiting.pop(guard)
        arrive(guard.parent, and_(guard.condition, rest), payload)
    ((guard, (rest, payload)),) = waiting.items()
    return guard.under(rest), payload


def _either(left: Expr, right: Expr) -> Expr:
    """Disjunction by AND and NOT alone, so that the two outcomes of `a && b` are opposites."""
    for one, other in ((left, right), (right, left)):
        if other.op is Op.AND and other.args[0] is not_(one):
            return not_(and_(not_(one), not_(other.args[1])))
    return not_(and_(not_(right), not_(left)))


class Knowledge:
    """What the conditions of the current guard say about single expressions."""

    def __init__(self, root: Guard, shapes: Shapes) -> None:
        self._shapes = shapes
        self._path: list[tuple[Guard, list[tuple[Expr, Values | None]]]] = [(root, [])]
        self._known: dict[Expr, Values] = {}

    def move_to(self, guard: Guard) -> None:
        path, ahead = self._path, []
        while guard.depth >= len(path) or path[guard.depth][0] is not guard:
            ahead.append(guard)
            guard = guard.parent
        while len(path) > guard.depth + 1:
            for expr, before in reversed(path.pop()[1]):
                if before is None:
                    del self._known[expr]
                else:
                    self._known[expr] = before
        for guard in reversed(ahead):
            path.append((guard, []))
            self._learn(guard.condition)

    def narrow(self, expr: Expr) -> Expr:
        """A simpler expression with the same value under the current guard."""
        known = self._known
        while expr.op is Op.ITE and expr not in known and expr.args[0] in known:
            expr = expr.args[1 if 1 in known[expr.args[0]] else 2]
        if expr.op is Op.NOT and expr.width == 1:
            return not_(self._settle(expr.args[0]))
        return self._settle(expr)

    def _settle(self, expr: Expr) -> Expr:
        values = self._known.get(expr)
        if values is None and expr.op in _COMPARISONS:
            values = outcomes(expr, [self._values(arg) for arg in expr.args])
        return const(min(values), expr.width) if values and len(values) == 1 else expr

    def _values(self, expr: Expr) -> Values | None:
        return self._known.get(expr) or self._shapes.values(expr)

    def _learn(self, condition: Expr) -> None:
        lessons = [(condition, 1)]
        for _ in range(_MOST_LESSONS):
            if not lessons:
                return
            expr, holds = lessons.pop()
            if expr.op is Op.NOT:
                expr, holds = expr.args[0], 1 - holds
            self._record(expr, _SINGLE[holds])
            if expr.op is (Op.AND if holds else Op.OR):
                lessons += ((arg, holds) for arg in reversed(expr.args))
            elif expr.op in _COMPARISONS:
                self._restrict(expr, holds)

    def _restrict(self, comparison: Expr, holds: int) -> None:
        left, right = comparison.args
        test = meaning_of(comparison)
        if comparison.op is Op.EQ and holds and right.op is Op.CONST:
            self._record(left, frozenset((right.value,)))
        elif right.op is Op.CONST and (values := self._values(left)):
            self._record(left, frozenset(v for v in values if test(v, right.value) == holds))
        elif left.op is Op.CONST and (values := self._values(right)):
            self._record(right, frozenset(v for v in values if test(left.value, v) == holds))

    def _record(self, expr: Expr, values: Values) -> None:
        if values:
            self._path[-1][1].append((expr, self._known.get(expr)))
            self._known[expr] = values
