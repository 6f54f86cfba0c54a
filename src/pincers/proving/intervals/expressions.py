"""Expressions in a state: their values, and what follows from their having a certain one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from pincers.program.expr import Expr, Op, Variable, node, walk
from pincers.proving.intervals.domain import contents
from pincers.proving.intervals.domain.inverse import meet, operands_for
from pincers.proving.intervals.domain.operators import apply
from pincers.proving.intervals.domain.values import Value, anything
from pincers.proving.intervals.memory import CellAddress, Key, Memory, Values
from pincers.proving.intervals.states import Links

_Demand = tuple[Expr, Value, dict[Expr, Value]]
"""A node, the bound on it, and the values of the nodes below it."""

_MOST_REFINEMENTS = 200
"""Shared operands could make the walk from a result back to the variables exponential."""


class _Plan:
    """An expression's nodes, in an order in which they can be evaluated."""

    __slots__ = ("fixed", "operations", "root", "variables")

    def __init__(self, root: Expr, memory: Memory) -> None:
        self.root = _with_nan_tests(root)
        nodes = list(walk(self.root))
        self.variables = [expr for expr in nodes if isinstance(expr, Variable)]
        self.operations = [expr for expr in nodes if expr.args]
        leaves = (expr for expr in nodes if not expr.args and not isinstance(expr, Variable))
        self.fixed = {expr: memory.constant(expr) for expr in leaves}


def _with_nan_tests(root: Expr) -> Expr:
    """`x == x` as what it means, since sets do not show that both operands are the same."""
    rebuilt: dict[Expr, Expr] = {}
    for expr in walk(root):
        args = tuple(rebuilt[arg] for arg in expr.args)
        if expr.op in (Op.FEQ, Op.FLE) and args[0] is args[1]:
            rebuilt[expr] = node(Op.NOT, 1, node(Op.FISNAN, 1, args[0]))
        else:
            same = args == expr.args
            rebuilt[expr] = expr if same else node(expr.op, expr.width, *args, value=expr.value)
    return rebuilt[root]


class Expressions:
    """Evaluates expressions on sets of values, forwards and backwards."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._plan = lru_cache(maxsize=None)(lambda root: _Plan(root, memory))

    def variables(self, root: Expr) -> list[Variable]:
        return self._plan(root).variables

    def sources(self, link: Expr | CellAddress) -> Sequence[Key]:
        """What must not change if a link is to stay true."""
        return [link.instance] if isinstance(link, CellAddress) else self._plan(link).variables

    def value(self, values: Values, root: Expr) -> Value:
        if isinstance(root, Variable):
            return values.get(root) or anything(root.width)
        plan = self._plan(root)
        return self._all_values(values, plan)[plan.root]

    def _demand(self, values: Values, root: Expr, bound: Value) -> _Demand:
        plan = self._plan(root)
        return plan.root, bound, self._all_values(values, plan)

    def _all_values(self, values: Values, plan: _Plan) -> dict[Expr, Value]:
        found = plan.fixed.copy()
        for variable in plan.variables:
            found[variable] = values.get(variable) or anything(variable.width)
        for expr in plan.operations:
            found[expr] = apply(expr.op, expr.width, expr.value, *map(found.get, expr.args))
        return found

    def refine(self, values: Values, links: Links, root: Expr, bound: Value) -> bool:
        """Keep the values for which the expression is within the bound; False if none are."""
        changed: set[Key] = set()
        pending = [self._demand(values, root, bound)]
        for _ in range(_MOST_REFINEMENTS):
            if not pending:
                break
            expr, bound, found = pending.pop()
            before = self.value(values, expr) if isinstance(expr, Variable) else found[expr]
            after = meet(before, bound)
            if after.empty:
                return False
            if after is before:
                continue
            if isinstance(expr, Variable):
                values[expr] = after
                changed.add(expr)
                link = links.get(expr)
                if isinstance(link, CellAddress):
                    self._refine_cell(values, link, after)
                    changed.add(link.instance)
                elif link is not None:
                    pending.append(self._demand(values, link, after))
            elif expr.args:
                bounds = operands_for(expr.op, after, expr.value, *map(found.get, expr.args))
                pending += [(arg, each, found) for arg, each in zip(expr.args, bounds, strict=True)]
        return self._follow_links(values, links, changed)

    def _refine_cell(self, values: Values, place: CellAddress, bound: Value) -> None:
        if held := self._memory.held(values, place.instance):
            narrowed = meet(held.at(place.offset, bound.width // 8), bound)
            if not narrowed.empty:
                values[place.instance] = contents.overwrite(held, [(place.offset, narrowed)])

    def _follow_links(self, values: Values, links: Links, changed: set[Key]) -> bool:
        """Narrow the variables that were computed from those that changed."""
        for variable, link in links.items():
            if changed.isdisjoint(self.sources(link)):
                continue
            if not isinstance(link, CellAddress):
                bound = self.value(values, link)
            elif held := self._memory.held(values, link.instance):
                bound = held.at(link.offset, variable.width // 8)
            else:
                continue
            before = self.value(values, variable)
            after = meet(before, bound)
            if after.empty:
                return False
            if after is not before:
                values[variable] = after
                changed.add(variable)
        return True
