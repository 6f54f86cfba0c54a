"""Runs from each node of a graph to the next ones, which must cover them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from collections.abc import Set as AbstractSet
from functools import cache
from itertools import count
from typing import NamedTuple

from pincers.certificates.subjects import Count, Leaf, Returned, Saved
from pincers.clock import Deadline
from pincers.errors import DamagedData
from pincers.program.expr import Expr, Variable
from pincers.program.flow import Call
from pincers.verification.failures import Refuted
from pincers.verification.graphs.agenda import Agenda
from pincers.verification.graphs.if_chains import IfChains
from pincers.verification.graphs.model import FIRST, Context, Graph, Held, Location, Node, State
from pincers.verification.graphs.state_index import StateIndex
from pincers.verification.graphs.states import States
from pincers.verification.symbolic.machine import Machine
from pincers.verification.symbolic.paths import Path
from pincers.verification.symbolic.structure import Changes, Structure
from pincers.verification.symbolic.terms import Term
from pincers.verification.symbolic.walker import Walker

_ATTEMPTS = ((48, True), (1500, True), (48, False))
"""How often the runs from one node may part before they merge again, and whether that blurs them.

Blurring is quick, and enough for most states that have many paths. Only the last attempt is exact.
"""
_MOST_TERMS = 600_000


class Facts(NamedTuple):
    """Conditions that hold whenever a run enters a block."""

    at: Mapping[int, list[list[Expr]]]
    meanings: Mapping[Variable, Leaf]


NO_FACTS = Facts({}, {})


def check_graph(
    graph: Graph,
    structure: Structure,
    claimed: AbstractSet[int],
    dead: AbstractSet[int],
    deadline: Deadline,
    facts: Facts = NO_FACTS,
) -> None:
    entries = {function.entry for function in structure.program.functions.values()}
    if not facts.at.keys() <= structure.loops.keys() | (set() if graph.recursion else entries):
        raise DamagedData("lemmas: a fact is about a block at which runs need not meet a node")
    walker, agenda = None, Agenda(graph)
    for context, node in agenda:
        if walker is None or len(walker.terms.made) > _MOST_TERMS:
            machine = Machine(structure, graph.instances, deadline)
            walker = _GraphWalker(agenda, machine, claimed, dead, facts)
        walker.check(context, node)


class _GraphWalker(Walker):
    """Follows the runs from one node at a time, until another node covers them."""

    def __init__(
        self,
        agenda: Agenda,
        machine: Machine,
        claimed: AbstractSet[int],
        dead: AbstractSet[int],
        facts: Facts,
    ) -> None:
        super().__init__(machine, claimed, dead)
        graph = agenda.graph
        self._graph, self._agenda, self._facts = graph, agenda, facts
        self._states = States(machine, graph.tables.meanings)
        locations = (node.location.block for each in graph.contexts for node in each.nodes)
        self._landmarks = {*claimed, *dead, *self.structure.loops, *locations}
        named = (each.variable if isinstance(each, Saved) else each for each in graph.tables.leaves)
        self._if_chains = IfChains(
            machine, self._landmarks, self.structure.temporaries.difference(named)
        )
        self._context = graph.contexts[0]
        self._by_location = cache(_by_location)
        self._exits = cache(lambda context: StateIndex(dict.fromkeys(context.exits)))
        self._following: dict[Location, StateIndex] = {}
        self._forks = 0

    def check(self, context: Context, node: Node) -> None:
        self._context, self._following = context, self._by_location(context, node.following)
        self.all_matters = bool(self._facts.at) or context is not self._graph.contexts[0]
        for attempt in _ATTEMPTS:
            self._forks, self.paths.blurs = attempt
            try:
                return self._run_from(node)
            except Refuted:
                if self.forks_left > 0 or not self.paths.blurs:
                    raise
                self.abandon()

    def _run_from(self, node: Node) -> None:
        self.machine.memory.names, self.forks_left = count(), self._forks
        if (path := self._path_in(node)) is None:
            return
        call = self.program.blocks[path.block].end
        if node.callee is not None and isinstance(call, Call):
            self._pass_call(path, call, self._graph.contexts[node.callee])
        elif self.matters(path, path.block) and self._may_enter(path):
            for parts in self._facts.at.get(path.block, ()):
                holds = self._states.truth(path, parts, self._facts.meanings)
                self._require(path, [[holds]], "breaks a fact")
            self.walk(path)

    def arrive(self, path: Path) -> bool:
        if path.block not in self._landmarks:
            if self.forks_left > 0:
                self._if_chains.skip(path)
            return True
        if not self._may_enter(path):
            return False
        candidates = self._following.get(_location(path))
        if candidates or path.block in self.structure.loops:
            self._cover(path, candidates)
            return False
        return True

    def at_call(self, path: Path, call: Call) -> bool:
        if candidates := self._following.get(_location(path, True)):
            self._cover(path, candidates)
            return False
        caller = self.program.blocks[path.block].function
        if self.depth(path, call.callee) + (caller == call.callee) < self._graph.recursion:
            self.enter(path, call)
            return True
        # Too deep a call is entered never to return, and also passed over.
        inside = self.entered_copy(path, call)
        inside.frames = ()
        candidates = self._following.get(_location(inside))
        if self.matters(inside, inside.block) and inside.block not in self.dead:
            self._cover(inside, candidates)
            if candidates is None:
                return False
        self.machine.forget(path, self.structure.changed_by_call(call.callee))
        self.resume(path, call, None)
        return True

    def at_exit(self, path: Path, result: Term | None) -> None:
        if self._context is not self._graph.contexts[0]:
            if result:
                path.values[Returned(result.width)] = result
            exits = self._exits(self._context)
            self._cover(path, exits, "returns in a state that the certificate lacks")

    def _may_enter(self, path: Path) -> bool:
        if path.block in self.dead:
            return False
        if path.block in self.claimed:
            self._require(path, [], "enters a block that is claimed unreachable")
        return path.block not in self.claimed

    def _path_in(self, node: Node) -> Path | None:
        if node.state is FIRST:
            return self.machine.first_path()
        if node is self._graph.contexts[0].nodes[0]:
            self._cover(self.machine.first_path(), StateIndex({node.state: None}))
        path = Path(node.location.block)
        for block in node.location.stack:
            path.block, call = block, self.program.blocks[block].end
            assert isinstance(call, Call)
            self.push_frame(path, call)
        path.block = node.location.block
        return path if self._states.assume(path, node.state, "before") else None

    def _pass_call(self, path: Path, call: Call, callee: Context) -> None:
        function = self.program.functions[call.callee]
        inside = self.entered_copy(path, call)
        if inside.block in self.dead:
            return
        self._cover(inside, StateIndex({callee.nodes[0].state: None}))
        self._agenda.add(callee, callee.nodes[0])
        assigned = self.structure.own[call.callee].variables
        kept = {each: inside.values[each] for each in function.parameters if each not in assigned}
        self.machine.forget(path, self.structure.changed_by_call(call.callee))
        for state in callee.exits:
            after, self.forks_left = path.fork(), self._forks
            if self._returns_in(after, call, state, kept):
                self.send(after)
                self.finish()

    def _returns_in(
        self, path: Path, call: Call, state: State, parameters: Mapping[Variable, Term]
    ) -> bool:
        changes, states = self.structure.changed_by_call(call.callee), self._states
        result, width = None, self.program.functions[call.callee].result_width
        for instance, layout in state.memory.items():
            if instance.site in changes.objects and instance.site in self.structure.written:
                path.heap[instance] = states.contents("after", instance, layout)
        for subject, value in state.values.items():
            if subject == Returned(width):
                result = states.symbol(("after", subject), value)
            elif _is_changed(subject, changes):
                path.values[subject] = states.symbol(("after", subject), value)
            elif isinstance(subject, Variable) and (subject in parameters or not subject.function):
                kept = parameters.get(subject) or self.machine.held(path, subject, value.width)
                if not self.paths.assume(path, states.allows(value, kept)):
                    return False
        self.resume(path, call, result)
        return True

    def _cover(
        self,
        path: Path,
        candidates: StateIndex | None,
        fault: str = "comes to a state that the certificate lacks",
    ) -> None:
        ways: list[tuple[list[Term], Node | None]] = []
        for state, node in candidates.near(path, self._states) if candidates else ():
            if (conditions := self._states.conditions(path, state)) == []:
                ways = [(conditions, node)]
                break
            ways += [(conditions, node)] if conditions else []
        self._require(path, [conditions for conditions, _ in ways], fault)
        for _, node in ways:
            if node:
                self._agenda.add(self._context, node)

    def _require(self, path: Path, ways: list[list[Term]], fault: str) -> None:
        """On each of the path's runs, all conditions of some way hold."""
        terms, solver = self.terms, self.machine.solver
        holds = terms.any(map(terms.all, ways))
        if holds is terms.true:
            return
        failure = terms.not_(holds), *path.guard
        is_blurred = self.paths.blurs and self.forks_left <= 0
        if not solver.is_plainly_impossible(*failure) and (
            is_blurred or solver.is_possible(*failure)
        ):
            raise Refuted(f"a run {fault} {self.structure.where(path.block)}")


def _is_changed(subject: Held, changes: Changes) -> bool:
    if isinstance(subject, Count):
        return subject.site in changes.sites
    return subject in changes.variables


def _location(path: Path, at_call: bool = False) -> Location:
    return Location(path.block, tuple([frame.block for frame in path.frames]), at_call)


def _by_location(context: Context, chosen: tuple[int, ...] | None) -> dict[Location, StateIndex]:
    nodes: defaultdict[Location, dict[State, Node | None]] = defaultdict(dict)
    for node in context.nodes if chosen is None else map(context.nodes.__getitem__, chosen):
        if node.state is not FIRST:
            nodes[node.location][node.state] = node
    return {location: StateIndex(each) for location, each in nodes.items()}
