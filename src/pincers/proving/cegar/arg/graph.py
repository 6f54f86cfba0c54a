"""The abstract reachability graph of one precision."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from operator import getitem

from pincers.program.expr import Variable
from pincers.proving.cegar.arg.merging import Kinds, OneKind, covers
from pincers.proving.cegar.arg.thresholds import Classes, Thresholds
from pincers.proving.cegar.post.cutpoints import NO_LOOP, Location
from pincers.proving.cegar.post.edges import Edge, weight_of
from pincers.proving.cegar.post.operator import AbstractPost
from pincers.proving.cegar.post.path import INSTANCES
from pincers.proving.cegar.post.states import Link, State
from pincers.proving.cegar.precision import View

Key = tuple[Hashable, ...]

_PRICE = 10_000
_BLANK_PATTERNS = 6
_DIFFERENCES = 24
"""How many differences between two variables are told apart."""


@dataclass(slots=True, eq=False)
class Node:
    """An abstract state in the ARG, with the way to it and the ways on."""

    state: State | None
    """None at the start of the program."""
    parent: tuple[Node, Edge] | None = None
    growths: int = 0
    edges: list[Edge] | None = None
    """None until it is expanded."""
    targets: list[Node | None] = field(default_factory=list)
    """For each edge, a node that covers its target."""
    cover: Node | None = None
    """A wider node that replaced it."""

    def standing_for(self) -> Node:
        """The node whose edges are this one's: itself, unless it was covered before its turn."""
        node = self
        while node.edges is None and node.cover:
            node = node.cover
        return node


@dataclass(slots=True)
class _Reached:
    """The nodes at one location."""

    kinds: list[Kinds]
    useful: bool
    loop: int
    nodes: dict[Key, list[Node]] = field(default_factory=dict)
    blanks: list[tuple[bool, ...]] = field(default_factory=list)
    """Some of the sets of variables of which a node here knows nothing."""
    count: int = 0


class Arg:
    """The paper's `reach`, `parent`, `subsume` and `trans`, with the worklist that extends them.

    The worklist has a queue for each outermost loop. The one with the least of the `efforts`,
    which are kept from one ARG to the next, goes next, so a loop whose states explode starves no
    other. Effort is cheaper in a loop with more code at stake.

    Nodes from which the control flow leads to no goal are left unexpanded.
    """

    def __init__(
        self,
        post: AbstractPost,
        thresholds: Thresholds,
        goals: set[int],
        values: int,
        efforts: Counter[int],
    ) -> None:
        self.post, self._thresholds, self._values = post, thresholds, values
        self._machine = post.machine
        self._exact = frozenset(post.precision.exact)
        self._merged = frozenset(post.precision.merged)
        self._leading = self._machine.structure.flow.leading_to(goals)
        self.root = Node(None)
        self.nodes = [self.root]
        self.entered: set[int] = set()
        self.weight = 0
        self.crowd: tuple[int, View | None] = 0, None
        """The greatest number of nodes at one location, and its view."""
        self._reached: dict[View, _Reached] = {}
        self._kinds: dict[Variable, Kinds] = {}
        self._links: dict[tuple[Variable, Variable], set[int]] = {}
        self._queues: dict[int, deque[Node]] = {NO_LOOP: deque([self.root])}
        self._efforts, self._turn, self._effort = efforts, NO_LOOP, self._machine.effort
        self._prices: dict[int, int] = {}
        self._novel = False
        """The edge at hand entered a new block, so its target goes first."""
        self._idle: set[Location] = set()

    @property
    def is_complete(self) -> bool:
        """The worklist is empty."""
        return not self._queues

    def expand(self) -> Node:
        """Take the next node from the worklist, and give it its edges unless it is covered."""
        effort = self._machine.effort
        self._efforts[self._turn] += (effort - self._effort) * self._prices.get(self._turn, 0)
        self._turn, self._effort = min(self._queues, key=self._efforts.__getitem__), effort
        node = self._queues[self._turn].popleft()
        if not self._queues[self._turn]:
            del self._queues[self._turn]
        if node.cover:
            return node
        node.edges = self.post.edges(node.state)
        for edge in node.edges:
            known = len(self.entered)
            self.entered.update(edge.trail)
            self._novel = len(self.entered) > known
            self.weight += weight_of(edge)
            node.targets.append(edge.target and self._insert(edge.target, (node, edge)))
        return node

    def frontier(self) -> set[Location]:
        """Where the graph is open. It is closed by letting runs do anything from there on."""
        waiting = (node for queue in self._queues.values() for node in queue if not node.cover)
        return self._idle | {
            n.state.view.location if n.state else self._machine.start for n in waiting
        }

    def overflowed(self) -> Iterator[Variable]:
        """The exact variables that took too many values."""
        return (v for v, kinds in self._kinds.items() if kinds.overflowed and v in self._exact)

    def varied(self, view: View) -> list[Variable]:
        """The variables that keep states apart at a location, the most varied and newest first."""
        columns = zip(*self._reached[view].nodes, strict=True)
        kinds = {v: len(set(column)) for v, column in zip(view.variables, columns, strict=True)}
        return sorted((v for v in reversed(kinds) if kinds[v] > 1), key=lambda v: -kinds[v])

    def _insert(self, state: State, parent: tuple[Node, Edge]) -> Node:
        reached = self._reached.get(state.view) or self._open(state.view)
        if state.facts:
            state = state._replace(facts=frozenset(filter(self._is_kept, state.facts)))
        key = tuple(map(getitem, reached.kinds, state.values))
        for similar in _wider_keys(key, reached.blanks):
            for node in reached.nodes.get(similar, ()):
                if node.state and _subsumes(node.state, state):
                    return node
        new, peers = Node(state, parent), reached.nodes.setdefault(key, [])
        for old in peers:
            if old.state and old.state.facts == state.facts:
                new.growths = old.growths + (old.edges is not None)
                triples = zip(reached.kinds, old.state.values, state.values, strict=True)
                values = tuple(kinds.merged(a, b, new.growths) for kinds, a, b in triples)
                new.state, old.cover = state._replace(values=values), new
                peers.remove(old)
                break
        peers.append(new)
        self._enrol(new, state.view, key)
        return new

    def _enrol(self, node: Node, view: View, key: Key) -> None:
        reached = self._reached[view]
        self.nodes.append(node)
        reached.count += 1
        if reached.count > self.crowd[0]:
            self.crowd = reached.count, view
        if None in key and len(reached.blanks) < _BLANK_PATTERNS:
            blank = tuple(kind is None for kind in key)
            if blank not in reached.blanks:
                reached.blanks.append(blank)
        if reached.useful:
            queue = self._queues.setdefault(reached.loop, deque())
            if self._novel:
                queue.appendleft(node)
            else:
                queue.append(node)
        else:
            self._idle.add(view.location)

    def _open(self, view: View) -> _Reached:
        for variable in view.variables:
            if variable not in self._kinds:
                classes, exact = self.classes(variable), variable in self._exact
                kind = OneKind if variable in self._merged else Kinds
                self._kinds[variable] = kind(variable, classes, exact, self._values)
        useful = not self._leading.isdisjoint(self._machine.cutpoints.continuations(view.location))
        kinds = [self._kinds[each] for each in view.variables]
        loop = self._machine.cutpoints.outermost_loop(view.location)
        self._prices[loop] = _PRICE // math.isqrt(self._machine.cutpoints.stake(view.location))
        reached = self._reached[view] = _Reached(kinds, useful, loop)
        return reached

    def classes(self, variable: Variable) -> Classes:
        machine = self._machine
        if variable in machine.memory.counted:
            return Classes(set(range(INSTANCES + 1)), variable.width)
        local, _ = machine.origins.get(variable, (variable, 0))
        return self._thresholds.classes(machine.memory.site_of(variable) or local, variable.width)

    def _is_kept(self, fact: object) -> bool:
        if not isinstance(fact, Link):
            return True
        differences = self._links.setdefault((fact.variable, fact.other), set())
        if len(differences) < _DIFFERENCES:
            differences.add(fact.difference)
        return fact.difference in differences


def _wider_keys(key: Key, blanks: list[tuple[bool, ...]]) -> Iterator[Key]:
    yield key
    for blank in blanks:
        yield tuple([None if unknown else kind for unknown, kind in zip(blank, key, strict=True)])


def _subsumes(general: State, special: State) -> bool:
    """A state is subsumed by one with fewer facts."""
    return general.facts <= special.facts and (
        general.values == special.values or all(map(covers, general.values, special.values))
    )
