"""A pass's summaries and loop invariants, written down for the independent checker."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

from pincers.certificates import INVARIANT, Certificate, subjects
from pincers.certificates.graphs import ANY, INITIAL, Context, GraphWriter
from pincers.program.expr import Expr, Op, Variable, node, symbol
from pincers.proving.intervals.calls import Calls
from pincers.proving.intervals.domain.contents import Contents
from pincers.proving.intervals.domain.values import Instance, Value, one_of
from pincers.proving.intervals.memory import CellAddress
from pincers.proving.intervals.states import State
from pincers.proving.intervals.trace import Summary, Trace
from pincers.proving.intervals.transfer import Transfer

_MOST_CELLS = 1024
"""A longer array summary is written as unknown bytes."""

_Node = tuple[int, State, Summary | None]


class Certifier:
    """Writes the certificate of one pass."""

    def __init__(self, transfer: Transfer, calls: Calls, instances: int) -> None:
        self._preanalysis, self._memory, self._calls = transfer.preanalysis, transfer.memory, calls
        self._writer = GraphWriter(instances)
        self._sites = {counter: site for site, counter in self._memory.counters.items()}
        self._written = calls.footprint(self._preanalysis.program.start).written
        self._contexts: dict[Summary, Context] = {}
        self._unwritten: list[Summary] = []
        self._nodes = cache(_nodes_by_origin)
        self._value = cache(self._write_value)
        self._contents = cache(self._write_contents)
        self._link = cache(self._write_link)
        self._listed = cache(self._objects_to_list)

    def write(self, start: Summary, dead: Iterable[int], rests_on: Iterable[int]) -> Certificate:
        self._context(start)
        while self._unwritten:
            summary = self._unwritten.pop()
            context, name = self._contexts[summary], summary.function
            for block, state, callee in self._nodes(summary.trace)[summary.origin]:
                if callee:
                    context.add_call(block, self._state(state, name), self._context(callee))
                else:
                    first = summary is start and not context.nodes
                    context.add_state(block, None if first else self._state(state, name))
            context.exits = [self._state(state, name, True) for state in summary.exits]
        return self._writer.finish(INVARIANT, dead, rests_on)

    def _context(self, summary: Summary) -> Context:
        if summary not in self._contexts:
            self._contexts[summary] = self._writer.context()
            self._unwritten.append(summary)
        return self._contexts[summary]

    def _objects_to_list(self, function: str, at_exit: bool) -> list[Instance]:
        """Those that a state leaves out only while they have their first contents."""
        footprint = self._calls.footprint(function)
        keys = footprint.written.difference(footprint.stack) if at_exit else footprint.touched
        instances = (key for key in keys & self._written if isinstance(key, Instance))
        singles = (instance for instance in instances if instance.object.single)
        return sorted(singles, key=lambda instance: instance.serial)

    def _state(self, state: State, function: str, at_exit: bool = False) -> int:
        result = self._preanalysis.function(function).result
        values: list[tuple[Variable | subjects.Count | subjects.Returned, int]] = []
        memory = dict.fromkeys(self._listed(function, at_exit), self._writer.contents((), INITIAL))
        for key, held in state.values.items():
            if isinstance(key, Instance):
                memory[key] = self._contents(held)
            elif site := self._sites.get(key):
                more = self._memory.instances[site][-1] in state.values
                counts = one_of(subjects.COUNT_WIDTH, [*held.numbers(), held.high + more])
                values.append((subjects.Count(site), self._value(counts)))
            else:
                subject = subjects.Returned(key.width) if key is result else key
                values.append((subject, self._value(held)))
        stored = [(self._instance(instance), number) for instance, number in memory.items()]
        return self._writer.state(
            values, stored, [self._link(*each) for each in state.links.items()]
        )

    def _instance(self, instance: Instance) -> subjects.Instance:
        first = self._memory.instances[instance.object][0]
        return subjects.Instance(instance.object, instance.serial - first.serial)

    def _write_value(self, value: Value) -> int:
        targets = [(self._instance(at), self._value(offsets)) for at, offsets in value.targets]
        numbers = value.step, value.known, value.bits
        return self._writer.value(value.width, value.spans, targets, *numbers)

    def _write_contents(self, held: Contents) -> int:
        cells, rest = list(held.cells.items()), held.filler.constant
        lanes = list(_summarised_places(held))
        if sum(len(offsets) for offsets, _ in lanes) > _MOST_CELLS:
            rest = None
        else:
            cells += [(at, held.at(at, size)) for offsets, size in lanes for at in offsets]
        numbered = {(offset, self._value(cell)) for offset, cell in cells}
        return self._writer.contents(numbered, ANY if rest is None else rest)

    def _write_link(self, variable: Variable, link: Expr | CellAddress) -> int:
        if not isinstance(link, CellAddress):
            return self._writer.term(node(Op.EQ, 1, variable, link))
        loaded: Expr = symbol("loaded", variable.width)
        cell = subjects.Cell(self._instance(link.instance), link.offset, variable.width)
        return self._writer.term(node(Op.EQ, 1, variable, loaded), {loaded: cell}.get)


def _nodes_by_origin(trace: Trace) -> dict[int, list[_Node]]:
    nodes: defaultdict[int, list[_Node]] = defaultdict(list)
    heads = ((block, state, None) for block, states in trace.heads for state in sorted(states))
    for each in dict.fromkeys((*heads, *trace.calls)):
        nodes[each[1].origin].append(each)
    return nodes


def _summarised_places(held: Contents) -> Iterator[tuple[range, int]]:
    for (size, stride, phase), (places, _) in held.summaries.items():
        first = places.low + (phase - places.low) % stride
        last = min(places.high, held.least_size - size) if held.least_size else places.high
        yield range(first, min(last + 1, first + stride * (_MOST_CELLS + 1)), stride), size
