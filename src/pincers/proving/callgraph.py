"""The structure of a program: who calls whom, what a call touches, loops and live variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from pincers.analysis.graphs import components
from pincers.program import ProofProgram
from pincers.program.expr import Expr, Variable, variables_of
from pincers.program.flow import (
    Allocate,
    Assign,
    Assume,
    Block,
    Branch,
    Call,
    Clobber,
    Copy,
    Fill,
    Havoc,
    Input,
    Load,
    Return,
    Statement,
    Store,
    Switch,
    Terminator,
)
from pincers.program.memory import MemoryObject

Step = Statement | Terminator


def operands(step: Step) -> tuple[Expr, ...]:
    """The expressions that a step evaluates."""
    if isinstance(step, Assign | Switch):
        return (step.value,)
    if isinstance(step, Assume | Branch):
        return (step.condition,)
    if isinstance(step, Load):
        return (step.address,)
    if isinstance(step, Store):
        return step.address, step.value
    if isinstance(step, Call):
        return step.arguments
    if isinstance(step, Return) and step.value is not None:
        return (step.value,)
    if isinstance(step, Allocate):
        return (step.size,)
    if isinstance(step, Copy):
        return step.address, step.source, step.size
    if isinstance(step, Fill):
        return step.address, step.byte, step.size
    return ()


def assigned(step: Step) -> Variable | None:
    """The variable that a step itself sets."""
    if isinstance(step, Assign | Havoc | Input | Load | Allocate):
        return step.target
    return step.result if isinstance(step, Call) else None


@dataclass(frozen=True, slots=True)
class Order:
    """A weak topological order of the blocks that a function's entry reaches.

    Each edge goes forwards in `blocks`, or back to the head of a loop that holds its source. A
    loop is a stretch of `blocks` that starts with its head. If it is irreducible, forward edges
    also enter it elsewhere.
    """

    blocks: tuple[int, ...]
    position: Mapping[int, int]
    loop_ends: Mapping[int, int]
    """For each loop head, the position just after its loop."""

    def loop(self, head: int) -> tuple[int, ...]:
        return self.blocks[self.position[head] : self.loop_ends[head]]


def weak_topological_order(entry: int, successors: Callable[[int], Iterable[int]]) -> Order:
    def inner_parts(head: int, body: set[int]) -> list[list[int]]:
        def inside(block: int) -> list[int]:
            return [each for each in successors(block) if each in body]

        return components(inside(head), inside)

    blocks: list[int] = []
    loop_ends: dict[int, int] = {}
    parts = components([entry], successors)
    while parts:
        *body, head = parts.pop()  # the block at which the search entered it
        if body or head in successors(head):
            loop_ends[head] = len(blocks) + 1 + len(body)
            parts += inner_parts(head, set(body))
        blocks.append(head)
    return Order(tuple(blocks), {block: at for at, block in enumerate(blocks)}, loop_ends)


@dataclass(slots=True)
class Effects:
    """The global variables and the objects that a call, with all that it calls, may touch."""

    reads: set[Variable] = field(default_factory=set)
    writes: set[Variable] = field(default_factory=set)
    loads: set[MemoryObject] = field(default_factory=set)
    stores: set[MemoryObject] = field(default_factory=set)
    """These include the sites at which it allocates."""

    def include(self, other: Effects) -> None:
        self.reads |= other.reads
        self.writes |= other.writes
        self.loads |= other.loads
        self.stores |= other.stores


class CallGraph:
    """Answers about one program. Those on single functions are worked out when first asked for."""

    def __init__(self, program: ProofProgram) -> None:
        self._program = program
        self._variables: dict[Expr, list[Variable]] = {}
        self._orders: dict[str, Order] = {}
        self._live: dict[str, dict[int, frozenset[Variable]]] = {}
        self._effects: dict[str, Effects] = {}
        self.callees: dict[str, tuple[str, ...]] = {
            name: tuple(dict.fromkeys(call.callee for call in self._calls(name)))
            for name in program.functions
        }
        self.groups = components([program.start], self.callees.__getitem__)
        """The functions that the start reaches, in groups that call each other, callees first."""
        self._all_groups = components(self.callees, self.callees.__getitem__)
        self.recursive = frozenset(
            name
            for group in self._all_groups
            for name in group
            if len(group) > 1 or name in self.callees[name]
        )

    def order(self, function: str) -> Order:
        if function not in self._orders:
            successors = {block.id: block.successors for block in self._blocks(function)}
            entry = self._program.functions[function].entry
            self._orders[function] = weak_topological_order(entry, successors.__getitem__)
        return self._orders[function]

    def loop_heads(self, function: str) -> frozenset[int]:
        """Blocks that cut every cycle of the function."""
        return frozenset(self.order(function).loop_ends)

    def effects(self, function: str) -> Effects:
        if not self._effects:
            for group in self._all_groups:
                shared = Effects()
                for name in group:
                    self._add_own_effects(name, shared)
                for callee in {callee for name in group for callee in self.callees[name]}:
                    if callee in self._effects:
                        shared.include(self._effects[callee])
                self._effects.update(dict.fromkeys(group, shared))
        return self._effects[function]

    def live(self, block: int) -> frozenset[Variable]:
        """The locals that may be read, from the start of the block on, before they are set."""
        function = self._program.blocks[block].function
        if function not in self._live:
            self._live[function] = self._liveness(function)
        return self._live[function].get(block, frozenset())

    def reads(self, step: Step) -> list[Variable]:
        """The variables in a step's operands."""
        found: list[Variable] = []
        for expr in operands(step):
            if expr not in self._variables:
                self._variables[expr] = variables_of(expr)
            found += self._variables[expr]
        return found

    def _blocks(self, function: str) -> list[Block]:
        return [self._program.blocks[block] for block in self._program.functions[function].blocks]

    def _calls(self, function: str) -> list[Call]:
        return [block.end for block in self._blocks(function) if isinstance(block.end, Call)]

    def _add_own_effects(self, function: str, effects: Effects) -> None:
        for block in self._blocks(function):
            for step in (*block.statements, block.end):
                effects.reads.update(each for each in self.reads(step) if each.function is None)
                if (target := assigned(step)) and target.function is None:
                    effects.writes.add(target)
                if isinstance(step, Load):
                    effects.loads.update(step.objects)
                elif isinstance(step, Allocate):
                    effects.stores.add(step.site)
                elif isinstance(step, Store | Copy | Fill | Clobber):
                    effects.stores.update(step.objects)
                    effects.loads.update(step.sources if isinstance(step, Copy) else ())

    def _liveness(self, function: str) -> dict[int, frozenset[Variable]]:
        blocks = [self._program.blocks[block] for block in self.order(function).blocks]
        predecessors: dict[int, list[Block]] = {block.id: [] for block in blocks}
        live: dict[int, frozenset[Variable]] = {}
        written: dict[int, set[Variable]] = {}
        for block in blocks:
            live[block.id], written[block.id] = self._reads_and_writes(block)
            for successor in block.successors:
                predecessors[successor].append(block)
        changed = dict.fromkeys(block.id for block in blocks)
        while changed:
            after, _ = changed.popitem()
            for before in predecessors[after]:
                if news := live[after] - written[before.id] - live[before.id]:
                    grown = live[before.id] | news
                    live[before.id] = live[after] if grown == live[after] else grown
                    changed.setdefault(before.id)
        return live

    def _reads_and_writes(self, block: Block) -> tuple[frozenset[Variable], set[Variable]]:
        read: set[Variable] = set()
        written: set[Variable] = set()
        for step in (*block.statements, block.end):
            read.update(v for v in self.reads(step) if v.function is not None and v not in written)
            if target := assigned(step):
                written.add(target)
        return frozenset(read), written
