"""A graph or an invariant as read from its certificate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pincers.certificates.graphs import INITIAL
from pincers.certificates.subjects import Count, Instance, Returned, Saved, width_of
from pincers.errors import DamagedData
from pincers.program.expr import Expr, Variable
from pincers.program.flow import Call
from pincers.verification.symbolic.spans import Numbers, united
from pincers.verification.symbolic.structure import Structure
from pincers.verification.tables import Document, Tables, entry, number, reading, width

Held = Variable | Saved | Count | Returned

_MOST_INSTANCES = 4096


@dataclass(frozen=True, slots=True, eq=False)
class Value:
    """The numbers and addresses that a variable or a cell may hold."""

    width: int
    numbers: Numbers | None
    targets: dict[Instance, Numbers]
    """The offsets in each."""


@dataclass(frozen=True, slots=True, eq=False)
class Layout:
    """What the bytes of an instance may hold."""

    cells: list[tuple[int, Value]]
    rest: int


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """A set of concrete states. Whatever it leaves out is arbitrary."""

    values: dict[Held, Value]
    memory: dict[Instance, Layout]
    holds: list[list[Expr]]


class Location(NamedTuple):
    """A block in a calling context: at its start, or at the call that ends it."""

    block: int
    stack: tuple[int, ...]
    at_call: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    """A state at a location, and the nodes or the context that take over its runs."""

    location: Location
    state: State
    callee: int | None
    following: tuple[int, ...] | None


@dataclass(frozen=True, slots=True, eq=False)
class Context:
    """The runs of one function from the state of its first node."""

    nodes: list[Node]
    exits: list[State]


FIRST = State({}, {}, [])
"""Stands for the state in which the program starts."""


class Graph:
    """The contexts of a certificate, with every number in them checked for its range."""

    def __init__(self, document: Document, structure: Structure) -> None:
        self._program = structure.program
        self.tables = Tables(document, structure)
        with reading("limits"):
            self.instances = number(document["instances"], _MOST_INSTANCES)
            self.recursion = number(document["recursion"], 1 << 31)
        self._values: list[Value] = []
        with reading("values"):
            for row in document["values"]:
                self._values.append(self._value(*row))
        with reading("contents"):
            self._layouts = [self._layout(*row) for row in document["contents"]]
        with reading("memories"):
            self._memories = [self._memory(row) for row in document["memories"]]
        with reading("states"):
            self._states = [self._state(*row) for row in document["states"]]
        with reading("contexts"):
            self.contexts = [self._context(each) for each in document["contexts"]]
            self._check_calls()

    def _value(
        self, size: int, spans: list[Any], step: int, known: int, bits: int, targets: list[Any]
    ) -> Value:
        limit = 1 << width(size)
        ordered = united((number(low, limit), number(high, limit)) for low, high in spans)
        pattern = number(step, 2 * limit, 1), number(known, limit), number(bits, limit)
        locations = {}
        for leaf, index in targets:
            offsets = entry(self._values, index)
            if (
                not offsets.numbers
                or not offsets.width == size == self._program.target.pointer_bits
            ):
                raise DamagedData("values: an address has no offsets, or the wrong width")
            locations[self._instance(leaf)] = offsets.numbers
        if not (ordered or locations):
            raise DamagedData("values: a value allows nothing")
        return Value(size, _plainest(Numbers(ordered, *pattern)) if ordered else None, locations)

    def _instance(self, leaf: int) -> Instance:
        instance = entry(self.tables.leaves, leaf)
        if not isinstance(instance, Instance) or instance.ordinal > self.instances:
            raise DamagedData(f"leaf {leaf} is no instance")
        return instance

    def _layout(self, rest: int, *row: int) -> Layout:
        limit = 1 << self._program.target.pointer_bits
        cells = [(number(at, limit), entry(self._values, value)) for at, value in _pairs(row)]
        if any(value.width % 8 for _, value in cells):
            raise DamagedData("contents: a cell is not of whole bytes")
        return Layout(cells, number(rest, 256, INITIAL))

    def _memory(self, row: list[int]) -> dict[Instance, Layout]:
        return {self._instance(leaf): entry(self._layouts, each) for leaf, each in _pairs(row)}

    def _state(self, row: list[int], memory: int, holds: list[int]) -> State:
        values, leaves = dict[Held, Value](), self.tables.leaves
        for leaf, index in _pairs(row):
            subject, value = leaves[leaf], self._values[index]
            if not isinstance(subject, Held) or width_of(subject) != value.width:
                raise DamagedData(f"states: leaf {leaf} cannot hold value {index}")
            values[subject] = value
        return State(values, entry(self._memories, memory), self.tables.conditions(holds))

    def _context(self, listed: Document) -> Context:
        nodes = []
        for block, stack, state, callee, following in listed["nodes"]:
            calls = tuple(map(self.tables.block, stack))
            location = Location(self.tables.block(block), calls, callee is not None)
            if following is not None:
                following = tuple(number(each, len(listed["nodes"])) for each in following)
            held = FIRST if state is None else entry(self._states, state)
            nodes.append(Node(location, held, callee, following))
        return Context(nodes, [entry(self._states, state) for state in listed["exits"]])

    def _check_calls(self) -> None:
        self._expect_entry(0, self._program.start)
        for node in (node for context in self.contexts for node in context.nodes):
            if node.state is FIRST and node is not self.contexts[0].nodes[0]:
                raise DamagedData("contexts: a node has no state")
            for block in node.location.stack:
                self._call(block)
            if node.callee is not None:
                self._expect_entry(node.callee, self._call(node.location.block).callee)

    def _call(self, block: int) -> Call:
        if not isinstance(end := self._program.blocks[block].end, Call):
            raise DamagedData(f"contexts: block {block} makes no call")
        return end

    def _expect_entry(self, context: int, function: str) -> None:
        first = entry(self.contexts, context).nodes[0]
        if first.location != Location(self._program.functions[function].entry, ()):
            raise DamagedData(f"contexts: number {context} does not begin where {function} does")


def _pairs(row: Sequence[int]) -> Iterator[tuple[int, int]]:
    return zip(row[::2], row[1::2], strict=True)


def _plainest(numbers: Numbers) -> Numbers:
    """The same set, without the step and the bits that its spans imply."""
    spans, step, known, bits = numbers
    if all(low == high and numbers.has(low) for low, high in spans):
        return Numbers(spans)
    varying = 0
    for low, high in spans:
        varying |= low ^ bits | (1 << (low ^ high).bit_length()) - 1
    implied = known & ~varying
    if spans[0][0] & known == bits:
        implied |= (step & -step) - 1
    return Numbers(spans, step, known & ~implied, bits & ~implied)
