"""A closed graph as evidence that can be checked without the engine."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from pincers.certificates import GRAPH, Certificate, subjects
from pincers.certificates.graphs import GraphWriter
from pincers.certificates.subjects import Count, Instance, Saved
from pincers.program.expr import Expr, Variable
from pincers.proving.cegar.arg.graph import Arg, Node
from pincers.proving.cegar.post.machine import Machine
from pincers.proving.cegar.post.memory import Cell
from pincers.proving.cegar.post.path import INSTANCES
from pincers.proving.cegar.post.ranges import Ranges, only
from pincers.proving.cegar.post.states import Abstract, Link, State
from pincers.proving.cegar.post.terms import Base, pointer_parts


def certificate(arg: Arg, dead: Sequence[int]) -> Certificate:
    """It leaves out what follows a node from which the control flow leads to no dead block."""
    machine = arg.post.machine
    leading = machine.structure.flow.leading_to(dead)
    writer = GraphWriter(INSTANCES, recursion=arg.post.unrolling)
    context, states = writer.context(), _States(machine, writer)
    nodes: list[Node] = [arg.root]
    numbers = {arg.root: 0}
    for current in nodes:
        location = current.state.view.location if current.state else machine.start
        matters = not leading.isdisjoint(machine.cutpoints.continuations(location))
        targets = [each.standing_for() for each in current.targets if each and matters]
        for target in targets:
            if numbers.setdefault(target, len(nodes)) == len(nodes):
                nodes.append(target)
        state = states.number(current.state) if current.state else None
        context.add_state(
            location.block, state, location.stack, sorted({numbers[t] for t in targets})
        )
    return writer.finish(GRAPH, dead)


class _States:
    """Numbers abstract states, and their values and facts, in a certificate."""

    def __init__(self, machine: Machine, writer: GraphWriter) -> None:
        self._machine, self._writer = machine, writer
        self._values: dict[tuple[int, Abstract], int] = {}
        self._facts: dict[Link | Expr, int] = {}

    def number(self, state: State) -> int:
        values: list[tuple[Variable | Saved | Count, int]] = []
        cells: dict[Instance, list[tuple[int, int]]] = defaultdict(list)
        for variable, value in zip(state.view.variables, state.values, strict=True):
            if value is None:
                continue
            number = self._value(variable.width, value)
            if isinstance(variable, Cell):
                cells[_instance(variable.base)].append((variable.offset, number))
            else:
                values.append((self._subject(variable), number))
        memory = [(instance, self._writer.contents(each)) for instance, each in cells.items()]
        return self._writer.state(values, memory, sorted(map(self._fact, state.facts)))

    def _value(self, width: int, value: int | Ranges | Expr) -> int:
        if (number := self._values.get((width, value))) is None:
            if isinstance(value, Expr):
                parts = pointer_parts(value)
                assert parts is not None
                target = _instance(parts[0]), self._value(width, parts[1].value)
                number = self._writer.value(width, targets=[target])
            else:
                number = self._writer.value(width, only(value) if isinstance(value, int) else value)
            self._values[width, value] = number
        return number

    def _fact(self, fact: Link | Expr) -> int:
        if fact not in self._facts:
            condition = fact.condition() if isinstance(fact, Link) else fact
            self._facts[fact] = self._writer.term(condition, self._meaning)
        return self._facts[fact]

    def _subject(self, variable: Variable) -> Variable | Saved | Count:
        if site := self._machine.memory.counted.get(variable):
            return Count(site)
        origin = self._machine.origins.get(variable)
        return Saved(*origin) if origin else variable

    def _meaning(self, leaf: Expr) -> subjects.Leaf | None:
        if isinstance(leaf, Cell):
            return subjects.Cell(_instance(leaf.base), leaf.offset, leaf.width)
        if isinstance(leaf, Base):
            return _instance(leaf)
        return self._subject(leaf) if isinstance(leaf, Variable) else None


def _instance(base: Base) -> Instance:
    return Instance(base.site, base.instance)
