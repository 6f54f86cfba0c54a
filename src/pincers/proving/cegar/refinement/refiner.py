"""Why a path of the graph is infeasible, and what states must remember to rule it out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from pincers.logic import build
from pincers.program.expr import Expr, Op, Variable, variables_of, walk
from pincers.program.memory import Objects
from pincers.proving.cegar.post.operator import Edge
from pincers.proving.cegar.post.constraints import Constraints
from pincers.proving.cegar.arg.graph import Node
from pincers.proving.cegar.post.machine import Machine
from pincers.proving.cegar.post.memory import Cell
from pincers.proving.cegar.post.path import Path, Sources
from pincers.proving.cegar.precision import Limits, Precision
from pincers.proving.cegar.post.ranges import Ranges, includes, only
from pincers.proving.cegar.post.states import State
from pincers.proving.cegar.post.terms import Base, Terms, Value, membership
from pincers.proving.cegar.refinement.counterexample import follow

_CONFLICTS = 6
_LARGEST_PREDICATE = 24
_NEW_PREDICATES = 6
_PREDICATES_A_FUNCTION = 32


class _Move(NamedTuple):
    sources: Sources
    guides: tuple[Expr, ...]
    objects: Objects
    supports: list[int]
    """The assumptions that helped to say where an access goes."""


class _Assumption(NamedTuple):
    condition: Expr
    block: int


class _Cut(NamedTuple):
    """A place at which the graph has a state."""

    state: State
    numbers: frozenset[Variable]
    """The variables of its view that hold a known number on this path."""


class _Trace(Path):
    """A path that takes every assumption for granted, and writes down all that it does."""

    settles = False

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine, machine.start, machine.at_start.copy())
        self.events: list[_Move | _Assumption | _Cut] = []
        self.false: dict[Expr, int] = {}
        """The last event at which each condition fails whatever the inputs."""
        self.open: dict[Expr, int] = {}
        """The other assumptions, as terms."""
        self._about: dict[Variable, list[int]] = defaultdict(list)

    def moved(self, sources: Sources, guides: tuple[Expr, ...] = (), objects: Objects = ()) -> None:
        values = [value for value in map(self.value, guides) if not isinstance(value, int)]
        symbols = [each for each in variables_of(*values) if not isinstance(each, Base)]
        supports = [event for each in symbols for event in self._about.get(each, ())]
        self.events.append(_Move(sources, guides, objects, supports))

    def confine(self, expr: Expr, value: Value, ranges: Ranges) -> bool:
        if isinstance(value, int) and includes(ranges, only(value)):
            return True
        condition = membership(expr, ranges)
        if isinstance(value, int):
            self.false[condition] = len(self.events)
        else:
            self.open[membership(value, ranges)] = len(self.events)
            for symbol in variables_of(value):
                self._about[symbol].append(len(self.events))
            if (narrower := self.constraints.copy()).assume(value, ranges):
                self.constraints = narrower
        self.events.append(_Assumption(condition, self.trail[-1]))
        return True


@dataclass
class _Slice:
    """What a conflict depends on at the states before it."""

    conflict: list[int]
    needed: dict[Variable, None] = field(default_factory=dict)
    blurred: dict[Variable, None] = field(default_factory=dict)
    """Those that held a number, which a state had merged with others. The latest comes first."""


class Refiner:
    def __init__(self, machine: Machine, precision: Precision) -> None:
        self._machine, self._precision = machine, precision
        self._recent: set[Variable] = set()

    def renew(self) -> None:
        """A new graph begins, which will show what the refinements so far are worth."""
        self._recent.clear()

    def refine(self, node: Node, edge: Edge, length: int, goal: int, limits: Limits) -> bool:
        """Learn from the infeasible way into the edge's first blocks. False if nothing is new.

        The cheapest means come first: ranges, then exact values, then predicates.
        """
        trace = self._trace(node, edge, length)
        precision = self._precision
        conflicts = self._conflicts(trace)
        everything = sorted({*trace.false.values(), *chain(*conflicts)})
        if everything and self._track(self._slice(trace, everything)):
            return True
        slices = [self._slice(trace, conflict) for conflict in conflicts]
        slices = [each for each in slices if self._recent.isdisjoint(each.needed)]
        if any(map(self._sharpen, slices)):
            return True
        if limits.predicates and any(self._add_predicates(trace, each, goal) for each in slices):
            self._recent.update(v for each in slices for v in each.needed)
            return True
        if edge.skips_call and length == len(edge.trail) and precision.unrolling < limits.unrolling:
            precision.unrolling = min(2 * precision.unrolling, limits.unrolling)
            return True
        return False

    def _trace(self, node: Node, edge: Edge, length: int) -> _Trace:
        way = [(node, edge)]
        while parent := way[-1][0].parent:
            way.append(parent)
        trace = _Trace(self._machine)
        for source, step in reversed(way):
            if state := source.state:
                values = ((v, trace.held(v)) for v in state.view.variables)
                numbers = frozenset(v for v, value in values if isinstance(value, int))
                trace.events.append(_Cut(state, numbers))
            follow(trace, step, length if source is node else len(step.trail), glide=False)
            if step.skips_call:
                break
        return trace

    def _conflicts(self, trace: _Trace) -> list[list[int]]:
        """Sets of assumptions that cannot all hold. Those near the goal come first."""
        conflicts = [[event] for event in sorted(trace.false.values())[-_CONFLICTS:]]
        if len(trace.open) > (1 if conflicts else 0):
            terms = list(trace.open)
            bounds = Constraints(self._machine.terms).bounds(*terms)
            core = self._machine.oracle.core([*terms, *bounds])
            if events := sorted(trace.open[each] for each in core if each in trace.open):
                conflicts.append(events)
        return sorted(conflicts, key=lambda events: -events[-1])

    def _slice(self, trace: _Trace, conflict: list[int]) -> _Slice:
        result, is_fixed = _Slice(conflict), self._machine.memory.is_fixed
        needed: dict[Variable, None] = {}
        assumptions = set(conflict)
        for index in range(conflict[-1], -1, -1):
            event = trace.events[index]
            if isinstance(event, _Cut):
                result.needed |= needed
                for v, value in zip(event.state.view.variables, event.state.values, strict=True):
                    if v in needed and v in event.numbers and not isinstance(value, int):
                        result.blurred[v] = None
                continue
            if isinstance(event, _Move):
                if used := _origins(event, needed):
                    assumptions.update(event.supports)
            else:
                used = [event.condition] if index in assumptions else []
            for expr in used:
                variables = self._machine.formulas[expr].variables
                needed |= {v: None for v in variables if not (isinstance(v, Cell) and is_fixed(v))}
        return result

    def _track(self, found: _Slice) -> bool:
        precision = self._precision
        new = [each for each in found.needed if each not in precision.tracked]
        precision.tracked.update(dict.fromkeys(new))
        self._recent.update(new)
        return bool(new)

    def _sharpen(self, found: _Slice) -> bool:
        precision = self._precision
        new = found.blurred.keys() - precision.exact - precision.never_exact - precision.merged
        precision.exact |= new
        self._recent |= new
        return bool(new)

    def _add_predicates(self, trace: _Trace, found: _Slice, goal: int) -> bool:
        precision, blocks = self._precision, self._machine.program.blocks
        if not precision.merged.isdisjoint(found.needed):
            return False
        last = trace.events[found.conflict[-1]]
        assert isinstance(last, _Assumption)
        checks = last.block not in precision.checked
        precision.checked.add(last.block)
        new = 0
        for state, atom in _preconditions(trace, found.conflict):
            known = precision.predicates[blocks[state.view.place.block].function]
            if atom not in known and len(known) < _PREDICATES_A_FUNCTION:
                known[atom] = goal
                new += 1
            if new == _NEW_PREDICATES:
                break
        return bool(new) or (checks and found.conflict[-1] in trace.open.values())


def _origins(move: _Move, needed: dict[Variable, None]) -> list[Expr]:
    """Take what the move sets out of the needed variables, and return what that comes from."""
    used: list[Expr] = []
    matters = bool(move.objects) and any(
        isinstance(v, Cell) and v.base.site in move.objects for v in needed
    )
    for target, source in move.sources.items():
        overlaps = target.overlaps if isinstance(target, Cell) else ()
        if target in needed or any(each in needed for each in overlaps):
            matters = True
            needed.pop(target, None)
            used += [source] if source else []
    return [*used, *move.guides] if matters else used


def _preconditions(trace: _Trace, conflict: list[int]) -> Iterator[tuple[State, Expr]]:
    """The atoms of the conflict's weakest precondition at each state before it, the last first."""
    atoms: list[Expr] = []
    terms = trace.machine.terms
    for index in range(conflict[-1], -1, -1):
        event = trace.events[index]
        if isinstance(event, _Cut):
            yield from ((event.state, each) for atom in atoms for each in _with_orders(atom))
        elif isinstance(event, _Move):
            atoms = list(
                dict.fromkeys(new for atom in atoms for new in _before(terms, event, atom))
            )
        elif index in conflict:
            atoms += _atoms(terms.substitute(event.condition, {}))
        if not atoms and index <= conflict[0]:
            return


def _before(terms: Terms, move: _Move, atom: Expr) -> list[Expr]:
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
