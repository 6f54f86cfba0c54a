"""The program's expressions, prepared so that each is worked out once for the same operands."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from operator import itemgetter

from pincers.program.expr import Address, Expr, Op, Variable, walk
from pincers.proving.cegar.post.terms import Base, Terms, Value, as_term, as_value

Environment = dict[Variable, Value]
"""What is known of variables and cells. One that is missing may hold anything."""


class Formula:
    """`results[read(environment)]` is the expression's value, if it has been asked for before.

    A result does not depend on a path's constraints, so all paths and blocks share it.
    """

    __slots__ = ("_root", "_start", "_terms", "read", "results", "variables")

    def __init__(self, expr: Expr, terms: Terms, fixed: Mapping[Variable, Expr]) -> None:
        self._root, self._terms = expr, terms
        self._start: dict[Expr, Expr] = {}
        self.variables: list[Variable] = []
        for part in walk(expr):
            if isinstance(part, Address):
                self._start[part] = terms.base(part.target)
            elif isinstance(part, Base) or not isinstance(part, Variable):
                continue
            elif part in fixed:
                self._start[part] = fixed[part]
            else:
                self.variables.append(part)
        self.read: Callable[[Environment], object] = (
            itemgetter(*self.variables) if self.variables else type
        )
        self.results: dict[object, Value] = {}

    def value(self, environment: Environment) -> Value:
        """The environment must hold all of `variables`."""
        key = self.read(environment)
        if (result := self.results.get(key)) is None:
            leaves = self._start | {v: as_term(environment[v], v.width) for v in self.variables}
            result = self.results[key] = as_value(self._terms.substitute(self._root, leaves))
        return result

    def learn(self, environment: Environment) -> bool:
        """Table the value, if it is new and the environment holds all of `variables`."""
        if not all(map(environment.__contains__, self.variables)):
            return False
        is_new = self.read(environment) not in self.results
        self.value(environment)
        return is_new


class Formulas(dict[Expr, Formula]):
    """The formula of each expression, made when it is first looked up."""

    def __init__(self, terms: Terms, never_written: Mapping[Variable, Expr]) -> None:
        super().__init__()
        self._terms = terms
        self._fixed = {v: first for v, first in never_written.items() if first.op is Op.CONST}

    def __missing__(self, expr: Expr) -> Formula:
        made = self[expr] = Formula(expr, self._terms, self._fixed)
        return made
