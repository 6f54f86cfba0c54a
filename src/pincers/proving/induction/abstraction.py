"""The program without loops or recursion, in a form that has all of its runs and more.

A loop runs `k` times as it is. Then all that it changes is forgotten, it runs `k` times more in
which it is assumed neither to end nor to meet a goal, and a last time after which it may not
repeat. A summarised function is executed once, from an arbitrary state, and its calls forget all
that it changes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Set
from dataclasses import dataclass, field

from pincers.analysis.steps import assigned
from pincers.analysis.structure import Structure
from pincers.logic.build import and_, not_, substitute
from pincers.program import ProofProgram
from pincers.program.expr import Expr, Op, Variable, symbol
from pincers.program.flow import Allocate, Call, Clobber, Copy, Fill, Store
from pincers.program.memory import MemoryObject
from pincers.proving.encoding.executor import Executor, Loop
from pincers.proving.encoding.footprint import Footprint
from pincers.proving.encoding.memory import Cell
from pincers.proving.encoding.state import State
from pincers.proving.facts import FactReader
from pincers.proving.induction.relations import Cutpoint, Moment, Relation, Use

_MOST_WORK = 600_000
# A loop whose test has a known outcome is unrolled this far, so tables that it fills stay exact.
_COUNTED_ROUNDS = 40
_COUNTED_WORK = 6000


class TooLarge(Exception):
    """The formula has outgrown its limit."""


@dataclass
class _Stay:
    """What is known of one stay in a loop, from its entry on."""

    before: State
    relation: Relation | None = None
    visits: list[tuple[Moment, int]] = field(default_factory=list)
    """Those of the head that all paths made, each with the number of writes before it."""
    forgotten_at: int = 0
    forgotten: Footprint = field(default_factory=Footprint)


def summarised_functions(program: ProofProgram, structure: Structure, most_blocks: int) -> set[str]:
    """The recursive functions, and enough of the large ones to keep the rest under the size."""
    calls: dict[str, list[str]] = {}
    for block in program.blocks:
        if isinstance(block.end, Call):
            calls.setdefault(block.function, []).append(block.end.callee)
    names = [name for group in structure.calls.groups for name in group]
    callers = Counter(callee for name in names for callee in calls.get(name, ()))
    largest = most_blocks
    while True:
        chosen, sizes = set(structure.calls.recursive), dict[str, int]()
        for name in names:
            inlined = (sizes[callee] for callee in calls.get(name, ()) if callee not in chosen)
            sizes[name] = len(program.functions[name].blocks) + sum(inlined)
            if sizes[name] > largest and callers[name] > 1:
                chosen.add(name)
        total = sum(sizes.get(name, 0) for name in (program.start, *chosen))
        if total <= most_blocks or not largest:
            return chosen
        largest //= 4


class Abstraction(Executor):
    """The formula of a k-induction, with a relation for each loop and summarised call."""

    def __init__(
        self,
        program: ProofProgram,
        structure: Structure,
        goals: Container[int],
        *,
        k: int,
        facts: FactReader,
        summarised: Set[str],
        dead: Set[int],
        footprints: dict[Cutpoint, Footprint] | None,
        long_loops: set[Cutpoint],
    ) -> None:
        """It adds to the footprints and the loops too long to unroll, for later attempts."""
        super().__init__(program, structure, goals)
        self.k = k
        self.relations: list[Relation] = []
        self.hypotheses: dict[int, Expr] = {}
        """For a goal, the symbol that says that earlier rounds did not meet it."""
        self.index = Variable(
            Op.VARIABLE, program.target.pointer_bits, name="index", source_name="K"
        )
        """The bound variable of invariants about all elements. Nothing constrains it."""
        self.facts = facts
        self.summarised = summarised
        self.dead = dead
        self.informed: set[int] = set()
        """The blocks at which the facts are assumed."""
        self.is_valid = True
        """No loop wrote memory that its footprint lacked. The footprints have grown if one did."""
        self._footprints = footprints
        self._long_loops = long_loops
        self._stays: dict[Loop, _Stay] = {}
        self._assuming: set[Loop] = set()
        self.summaries: dict[str, tuple[Relation, Relation]] = {}
        self._unexplored: list[str] = []

    def build(self) -> Iterator[None]:
        first = self.machine.first_state()
        self.run(self.program.start, first.copy())
        while self._unexplored:
            yield
            self._explore(self._unexplored.pop(), first.copy())

    def at_block(self, block: int, state: State) -> bool:
        if self.work > _MOST_WORK:
            raise TooLarge
        if block in self.dead:
            return False
        if block in self.goals and self._assuming:
            unmet = self.hypotheses.setdefault(block, symbol("unmet", 1))
            return self.machine.assume(not_(unmet), state)
        return super().at_block(block, state)

    def at_head(self, loop: Loop, state: State) -> State | None:
        stay = self._stays.get(loop) or self._begin_stay(loop, state)
        if stay.relation is None:
            self._note_visit(loop, stay, state)
            if len(stay.visits) <= self.k or self._is_worth_unrolling(loop, state):
                return state
            stay.relation = self._begin_step(loop, stay, state)
        since = loop.rounds - stay.forgotten_at
        if since > self.k:
            stay.relation.obligations.append(Moment(state, stay.before))
            return None
        loop.sealed = since < self.k
        (self._assuming.add if loop.sealed else self._assuming.discard)(loop)
        self._assume_facts(loop.head, state)
        self._use(stay.relation, state, stay.before)
        return state

    def after_loop(self, loop: Loop) -> None:
        self._assuming.discard(loop)
        stay = self._stays.pop(loop, None)
        if stay is None or stay.relation is None:
            return self.count_round(loop)
        self._close(stay.relation)
        writes = self.machine.memory.writes[stay.visits[-1 - self.k][1] :]
        if self._footprints is not None and stay.forgotten.include(writes):
            self._footprints[stay.relation.cutpoint].include(writes)
            self.is_valid = False
        return None

    def at_call(self, call: Call, state: State) -> None:
        if call.callee not in self.summarised:
            return self.inline(call, state)
        function = self.program.functions[call.callee]
        if call.callee not in self.summaries:
            entry, exit_ = Cutpoint("entry", function.entry), Cutpoint("exit", function.entry)
            self.summaries[call.callee] = self._open(entry), self._open(exit_)
            self._unexplored.append(call.callee)
        precondition, postcondition = self.summaries[call.callee]
        before = state.copy()
        before.locals = self.arguments(call, state)
        precondition.obligations.append(Moment(before, before))
        effects = self.structure.calls.effects(call.callee)
        self._forget(state, effects.writes, effects.stores)
        result = symbol("result", function.result_width) if function.result_width else None
        self._use(postcondition, state, before, result)
        return self.resume(call, state, result)

    def _explore(self, name: str, state: State) -> None:
        function, anywhere = (
            self.program.functions[name],
            self.structure.calls.effects(self.program.start),
        )
        self._forget(state, [*anywhere.writes, *function.parameters], anywhere.stores)
        before = state.copy()
        precondition, postcondition = self.summaries[name]
        self._mark(precondition)
        self._mark(postcondition)
        self._assume_facts(function.entry, state)
        self._use(precondition, state, before)
        if outcome := self.run(name, state):
            postcondition.obligations.append(Moment(outcome[0], before, outcome[1]))
        self._close(precondition)
        self._close(postcondition)

    def _open(self, cutpoint: Cutpoint) -> Relation:
        self.relations.append(Relation(cutpoint))
        self._mark(self.relations[-1])
        return self.relations[-1]

    def _mark(self, relation: Relation) -> None:
        relation.loads = slice(len(self.machine.memory.loaded), None)
        relation.accesses = slice(len(self.machine.memory.accesses), None)
        relation.conditions = slice(len(self.conditions), None)

    def _close(self, relation: Relation) -> None:
        relation.loads = slice(relation.loads.start, len(self.machine.memory.loaded))
        relation.accesses = slice(relation.accesses.start, len(self.machine.memory.accesses))
        relation.conditions = slice(relation.conditions.start, len(self.conditions))

    def _use(
        self, relation: Relation, state: State, before: State, result: Expr | None = None
    ) -> None:
        holds = symbol("holds", 1)
        relation.uses.append(Use(holds, Moment(state.copy(), before, result)))
        state.guard = state.guard.under(holds)

    def _begin_stay(self, loop: Loop, state: State) -> _Stay:
        """An uninitialised local gets its value now, or it would seem to change in the loop."""
        for variable in self.structure.live_locals.at(loop.head):
            self.machine.read(variable, state)
        return self._stays.setdefault(loop, _Stay(state.copy()))

    def _note_visit(self, loop: Loop, stay: _Stay, state: State) -> None:
        queue = self.frames[-1].queue
        entered_elsewhere = bool(queue) and queue[0] in loop.span
        if not entered_elsewhere:
            stay.visits.append((Moment(state.copy(), stay.before), len(self.machine.memory.writes)))

    def _begin_step(self, loop: Loop, stay: _Stay, state: State) -> Relation:
        """The forgotten state stands for the head in any round from `k` rounds ago onwards.

        Without footprints, all objects that the loop's statements name are forgotten.
        """
        cutpoint = Cutpoint("loop", loop.head, self.continuations())
        relation = self._open(cutpoint)
        relation.rounds = tuple(each.rounds for frame in self.frames for each in frame.loops)
        relation.obligations += (moment for moment, _ in stay.visits[-1 - self.k :])
        stay.forgotten_at = loop.rounds
        variables, sites = self._changed_by(loop)
        self._forget(state, variables, sites if self._footprints is None else ())
        if self._footprints is not None:
            stay.forgotten.update(self._footprints.setdefault(cutpoint, Footprint()))
            self.machine.memory.forget(state, stay.forgotten)
            written = ((site, stay.forgotten.get(site, frozenset())) for site in sites)
            relation.footprint = {site: spans for site, spans in written if spans is not None}
        return relation

    def _forget(
        self, state: State, variables: Iterable[Variable], sites: Iterable[MemoryObject]
    ) -> None:
        for variable in variables:
            state.scope(variable)[variable] = symbol(variable.name, variable.width)
        self.machine.memory.clobber(state, sites, None)

    def _assume_facts(self, block: int, state: State) -> None:
        machine = self.machine
        self.informed.add(block)
        known = [machine.evaluate(condition, state) for condition in self.facts.conditions(block)]
        for owner, offset, value, condition in self.facts.cells(block):
            if value.width % 8 == 0:
                actual = machine.memory.cell(state, Cell(owner, offset, value.width))
                known.append(substitute(condition, {value: actual}))
        state.guard = state.guard.under(and_(*known))

    def _changed_by(self, loop: Loop) -> tuple[set[Variable], set[MemoryObject]]:
        variables: set[Variable] = set()
        sites: set[MemoryObject] = set()
        for number in self.frames[-1].order.loop(loop.head):
            block = self.program.blocks[number]
            for step in (*block.statements, block.end):
                if target := assigned(step):
                    variables.add(target)
                if isinstance(step, Store | Copy | Fill | Clobber):
                    sites.update(step.objects)
                elif isinstance(step, Allocate):
                    sites.add(step.site)
                elif isinstance(step, Call):
                    variables |= self.structure.calls.effects(step.callee).writes
                    sites |= self.structure.calls.effects(step.callee).stores
        live = self.structure.live_locals.at(loop.head)
        return {each for each in variables if each.function is None or each in live}, sites

    def _is_worth_unrolling(self, loop: Loop, state: State) -> bool:
        cutpoint = Cutpoint("loop", loop.head, self.continuations())
        if cutpoint in self._long_loops or not self.is_counted(loop, state):
            return False
        if loop.rounds >= _COUNTED_ROUNDS or self.work - loop.work_before >= _COUNTED_WORK:
            self._long_loops.add(cutpoint)
        return cutpoint not in self._long_loops
