"""A spurious counterexample as a list of events, and the parts of it that contradict each other."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from pincers.program.expr import Expr, Variable, variables_of
from pincers.program.memory import Objects
from pincers.proving.cegar.post.constraints import Constraints
from pincers.proving.cegar.post.edges import follow
from pincers.proving.cegar.post.machine import Machine
from pincers.proving.cegar.post.memory import Cell
from pincers.proving.cegar.post.path import Path, Sources
from pincers.proving.cegar.post.ranges import Ranges, includes, only
from pincers.proving.cegar.post.states import State
from pincers.proving.cegar.post.terms import Base, Value, membership
from pincers.proving.cegar.refinement.counterexample import Spurious

_CONFLICTS = 6
"""Of the conditions that are plainly false, only so many, the nearest to the goal, are used."""


class Move(NamedTuple):
    """A change of variables or cells, as `Path.moved` is told of it."""

    sources: Sources
    guides: tuple[Expr, ...]
    objects: Objects
    supports: list[int]
    """The assumptions that helped to say where an access goes."""


class Assumption(NamedTuple):
    """A condition that the path needs, and the block that tests it."""

    condition: Expr
    block: int


class Cut(NamedTuple):
    """A location at which the ARG has a state."""

    state: State
    numbers: frozenset[Variable]
    """The variables of its view that hold a known number on this path."""


class Trace(Path):
    """A path that takes every assumption for granted, and writes down all that it does."""

    settles = False

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine, machine.start, machine.at_start.copy())
        self.events: list[Move | Assumption | Cut] = []
        self.false: dict[Expr, int] = {}
        """The last event at which each condition fails whatever the inputs."""
        self.open: dict[Expr, int] = {}
        """The other assumptions, as terms."""
        self._about: dict[Variable, list[int]] = defaultdict(list)

    def moved(self, sources: Sources, guides: tuple[Expr, ...] = (), objects: Objects = ()) -> None:
        values = [value for value in map(self.value, guides) if not isinstance(value, int)]
        symbols = [each for each in variables_of(*values) if not isinstance(each, Base)]
        supports = [event for each in symbols for event in self._about.get(each, ())]
        self.events.append(Move(sources, guides, objects, supports))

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
        self.events.append(Assumption(condition, self.trail[-1]))
        return True


@dataclass
class Slice:
    """What a conflict depends on at the states before it."""

    conflict: list[int]
    needed: dict[Variable, None] = field(default_factory=dict)
    blurred: dict[Variable, None] = field(default_factory=dict)
    """Those that held a number, which a state had merged with others. The latest comes first."""


def trace_of(machine: Machine, counterexample: Spurious) -> Trace:
    node, edge, length, _ = counterexample
    way = [(node, edge)]
    while parent := way[-1][0].parent:
        way.append(parent)
    trace = Trace(machine)
    for source, step in reversed(way):
        if state := source.state:
            values = ((v, trace.held(v)) for v in state.view.variables)
            numbers = frozenset(v for v, value in values if isinstance(value, int))
            trace.events.append(Cut(state, numbers))
        follow(trace, step, length if source is node else len(step.trail), fast_forward=False)
        if step.skips_call:
            break
    return trace


def conflicts_in(trace: Trace) -> list[list[int]]:
    """Sets of assumptions that cannot all hold. Those near the goal come first."""
    conflicts = [[event] for event in sorted(trace.false.values())[-_CONFLICTS:]]
    if len(trace.open) > (1 if conflicts else 0):
        terms = list(trace.open)
        bounds = Constraints(trace.machine.terms).bounds(*terms)
        core = trace.machine.oracle.core([*terms, *bounds])
        if events := sorted(trace.open[each] for each in core if each in trace.open):
            conflicts.append(events)
    return sorted(conflicts, key=lambda events: -events[-1])


def backward_slice(trace: Trace, conflict: list[int]) -> Slice:
    result, is_fixed = Slice(conflict), trace.machine.memory.is_fixed
    needed: dict[Variable, None] = {}
    assumptions = set(conflict)
    for index in range(conflict[-1], -1, -1):
        event = trace.events[index]
        if isinstance(event, Cut):
            result.needed |= needed
            for v, value in zip(event.state.view.variables, event.state.values, strict=True):
                if v in needed and v in event.numbers and not isinstance(value, int):
                    result.blurred[v] = None
            continue
        if isinstance(event, Move):
            if used := _origins(event, needed):
                assumptions.update(event.supports)
        else:
            used = [event.condition] if index in assumptions else []
        for expr in used:
            variables = trace.machine.formulas[expr].variables
            needed |= {v: None for v in variables if not (isinstance(v, Cell) and is_fixed(v))}
    return result


def _origins(move: Move, needed: dict[Variable, None]) -> list[Expr]:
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
