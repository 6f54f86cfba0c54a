"""Abstract states, and the way from a path to a state and back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, cast

from pincers.logic.build import add, eq, not_
from pincers.program.expr import Expr, Op, Variable, const
from pincers.proving.cegar.post.formulas import Environment
from pincers.proving.cegar.post.machine import Machine
from pincers.proving.cegar.post.path import Path
from pincers.proving.cegar.post.ranges import TRUE, Ranges, everything, single
from pincers.proving.cegar.post.terms import as_term, as_value, linear_parts, pointer_parts
from pincers.proving.cegar.precision import View

Abstract = int | Ranges | Expr | None
"""One value, one of several, a pointer with a known offset, or any value."""


class Link(NamedTuple):
    """`variable == other + difference`"""

    variable: Variable
    other: Variable
    difference: int

    def condition(self) -> Expr:
        return eq(self.variable, add(self.other, const(self.difference, self.other.width)))


class State(NamedTuple):
    """The paper's abstract state: a location, with what the precision remembers there."""

    view: View
    values: tuple[Abstract, ...]
    """Of the view's variables."""
    facts: frozenset[Link | Expr]
    """Links, and the view's predicates or their negations."""


def abstract(path: Path, view: View) -> State | None:
    """What the view remembers of the path; None if the path turns out to be infeasible."""
    known, constraints = path.known, path.constraints
    values: list[Abstract] = list(map(known.get, view.variables))
    facts: list[Link | Expr] = []
    holders: dict[Expr, tuple[Variable, int]] = {}
    for index in _not_numbers(values):
        variable = view.variables[index]
        value = path.held(variable)
        if not isinstance(value, Expr) or _is_known_pointer(value):
            values[index] = value
        elif not (ranges := constraints.ranges(value)):
            return None
        elif (number := single(ranges)) is not None:
            values[index] = number
        else:
            values[index] = None if ranges == everything(value.width) else ranges
            core, amount = linear_parts(value)
            other, theirs = holders.setdefault(core, (variable, amount))
            if other is not variable:
                facts.append(Link(variable, other, (amount - theirs) % (1 << value.width)))
    for predicate in view.predicates:
        if (holds := _truth(path, predicate)) is not None:
            facts.append(predicate if holds else not_(predicate))
    return State(view, tuple(values), frozenset(facts))


def concretise(machine: Machine, state: State) -> Path | None:
    """A path that starts in any of the state's values; None if it has none."""
    variables = state.view.variables
    known = cast(Environment, dict(zip(variables, state.values, strict=True)))
    path = Path(machine, state.view.location, known)
    constraints = path.constraints
    for index in _not_numbers(state.values):
        variable, value = variables[index], state.values[index]
        if isinstance(value, tuple):
            known[variable] = constraints.fresh(variable.width, value)
        elif value is None:
            del known[variable]
    if not state.facts:
        return path
    links = {fact.variable: fact for fact in state.facts if isinstance(fact, Link)}
    for variable in filter(links.__contains__, variables):
        _, other, difference = links[variable]
        width = variable.width
        ranges = constraints.ranges(as_term(path.value(variable), width))
        start = as_term(path.value(other), width)
        linked = machine.terms.apply(Op.ADD, width, start, const(difference, width))
        known[variable] = as_value(linked)
        if not constraints.assume(as_value(linked), ranges):
            return None
    literals = (each for p in state.view.predicates for each in (p, not_(p)) if each in state.facts)
    return path if all(path.assume(each, TRUE) for each in literals) else None


def _not_numbers(values: Sequence[Abstract]) -> list[int]:
    return [index for index, value in enumerate(values) if type(value) is not int]


def _is_known_pointer(term: Expr) -> bool:
    parts = pointer_parts(term)
    return parts is not None and parts[1].op is Op.CONST


def _truth(path: Path, predicate: Expr) -> bool | None:
    constraints, oracle = path.constraints, path.machine.oracle
    term = constraints.settled(path.value(predicate))
    if isinstance(term, int):
        return bool(term)
    if oracle.implies(constraints, term):
        return True
    return False if oracle.refutes(constraints, term) else None
