"""What may turn out differently if a value does: a dependence graph of the whole program.

It ignores the order of steps and the context of calls. A branch affects the code after its arms
meet again only if an arm can end the run or loop for ever, since a proof may rest on either.

Its nodes are variables, objects, and these:

| Node | Stands for |
|---|---|
| a block's number | Whether and how often the block is entered |
| `decision(block)` | Whether a run gets past the block, and where it goes |
| `_onward(block)` | The block, and all that are sure to follow it |
| `("read", id)`, `("write", id)` | An access of a tuple of objects |
| `("result", name)`, `("returns", name)` | What a function returns, and whether it does |
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from pincers.analysis.callgraph import CallGraph
from pincers.analysis.steps import Reads, Step, assigned, operands
from pincers.frontend.premises.paths import Paths
from pincers.frontend.premises.postdominators import Postdominators
from pincers.program import ProofProgram
from pincers.program.expr import Expr, variables_of, walk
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
    Load,
    Return,
    Store,
    Switch,
)
from pincers.program.memory import Objects
from pincers.program.premises import Overflow

_Edges = defaultdict[object, list[object]]


def decision(block: int) -> int:
    return -1 - 2 * block


def _onward(block: int) -> int:
    return -2 - 2 * block


class Dependence:
    """The graph, whose edges lead from a cause to what it may change."""

    def __init__(self, program: ProofProgram, paths: Paths) -> None:
        self._program = program
        self._paths = paths
        self._reads = Reads()
        self._accesses: _Edges = defaultdict(list)
        self._accessed: set[tuple[str, int]] = set()
        self._all: dict[object, list[object]] = {}

    def computed_from(self, node: object) -> Sequence[object]:
        """The edges along which values flow."""
        return self._data.get(node, ())

    def dependents(self, node: object) -> Sequence[object]:
        """All edges. Those of control are worked out only where they are asked for."""
        if node not in self._all:
            self._all[node] = [*self._data.get(node, ()), *self._controlled(node)]
        return self._all[node]

    def results_of(self, overflows: Iterable[Overflow]) -> Iterator[tuple[Overflow, object]]:
        """Each with the nodes that take a value in which its operation has a part."""
        by_block: defaultdict[int, list[Overflow]] = defaultdict(list)
        for overflow in overflows:
            by_block[overflow.block].append(overflow)
        below: dict[Expr, set[Expr]] = {}
        for number, own in by_block.items():
            for block in self._paths.parts(number):
                for value, result in self._flows(block):
                    if value not in below:
                        below[value] = set(walk(value))
                    yield from ((each, result) for each in own if each.operation in below[value])

    def effects_of(self, blocks: Iterable[int]) -> Iterator[object]:
        """All that the calls in the blocks do and return."""
        for block in (part for number in blocks for part in self._paths.parts(number)):
            if type(block.end) is Call:
                yield _onward(self._program.functions[block.end.callee].entry)
            for step in block.statements:
                if type(step) is Clobber and step.cause != "uninitialised":
                    yield from step.objects

    def deciding(self, blocks: Iterable[int]) -> Iterator[object]:
        """The variables and objects that the blocks load or branch on."""
        for block in (part for number in blocks for part in self._paths.parts(number)):
            yield from self._reads.of(block.end)
            for statement in block.statements:
                yield from statement.objects if isinstance(statement, Load) else ()

    @cached_property
    def _data(self) -> _Edges:
        edges, variables = self._accesses, dict[Expr, Sequence[object]]()
        for block in self._program.blocks:
            for value, result in self._flows(block):
                if value not in variables:
                    variables[value] = variables_of(value)
                for variable in variables[value]:
                    edges[variable].append(result)
            for step in block.statements:
                if type(step) is Load:
                    edges[self._access("read", step.objects)].append(step.target)
                elif type(step) is Copy:
                    written = self._access("write", step.objects)
                    edges[self._access("read", step.sources)].append(written)
                elif type(step) is Clobber:
                    self._access("write", step.objects)
        for _, call in self._paths.calls:
            if call.result:
                edges["result", call.callee].append(call.result)
        return edges

    def _flows(self, block: Block) -> Iterator[tuple[Expr, object]]:
        """Each expression in the block, with a node that takes its value."""
        for step in block.statements:
            if type(step) is Assign:
                yield step.value, step.target
            else:
                yield from ((value, self._result(step, block)) for value in operands(step))
        end = block.end
        if type(end) is Branch:
            yield end.condition, decision(block.id)
        elif type(end) is Call:
            parameters = self._program.functions[end.callee].parameters
            yield from zip(end.arguments, parameters, strict=True)
        elif type(end) is Switch or type(end) is Return:
            yield from ((value, self._result(end, block)) for value in operands(end))

    def _result(self, step: Step, block: Block) -> object:
        if isinstance(step, Store | Copy | Fill | Clobber):
            return self._access("write", step.objects)
        if isinstance(step, Return):
            return "result", block.function
        return assigned(step) or decision(block.id)

    def _access(self, way: str, objects: Objects) -> object:
        """Accesses share their tuples, so that many of many objects need few edges."""
        node = way, id(objects)
        if node not in self._accessed:
            self._accessed.add(node)
            if way == "write":
                self._accesses[node] += objects
            for each in objects if way == "read" else ():
                self._accesses[each].append(node)
        return node

    def _controlled(self, node: object) -> Iterable[object]:
        if not isinstance(node, int):
            return self._awaiting.get(node, ())
        if node >= 0:
            return self._done_by(self._program.blocks[node])
        block, is_onward = divmod(-1 - node, 2)
        sure = self._postdominators.next[block]
        if is_onward:
            return (block,) if sure is None else (block, _onward(sure))
        if sure is None:
            return map(_onward, self._paths.successors[block])
        return self._postdominators.between(block)

    def _done_by(self, block: Block) -> Iterator[object]:
        yield decision(block.id)
        for step in block.statements:
            if type(step) is not Assume:
                yield self._result(step, block)
            if type(step) is Allocate:
                yield step.site
        end = block.end
        if type(end) is Return:
            yield from (("result", block.function), ("returns", block.function))
        elif type(end) is Call:
            yield _onward(self._program.functions[end.callee].entry)
            yield self._result(end, block)

    @cached_property
    def _postdominators(self) -> Postdominators:
        return Postdominators(self._program, self._paths, CallGraph(self._program, self._reads))

    @cached_property
    def _awaiting(self) -> _Edges:
        edges: _Edges = defaultdict(list)
        for block, call in self._paths.calls:
            edges["returns", call.callee].append(decision(block.id))
        return edges
