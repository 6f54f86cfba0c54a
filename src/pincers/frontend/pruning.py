"""From the linked module to the one that runs: dead symbols dropped, and blocks numbered."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from pincers.frontend.compile.units import Unit
from pincers.frontend.goals.functions import UserFunction
from pincers.frontend.goals.graph import Graph, Line, Node
from pincers.frontend.goals.places import FunctionPlaces, Places
from pincers.ir.instructions import Call, Instruction
from pincers.ir.model import BasicBlock, Module
from pincers.program.goals import Position


@dataclass
class BlockPlaces:
    """Where the numbered blocks are in the user's files."""

    lines: defaultdict[Line, list[int]] = field(default_factory=lambda: defaultdict(list))
    """The blocks with code on each line."""
    positions: list[Position | None] = field(default_factory=list)
    """Where each block begins."""


def prune(module: Module, needed: Collection[str]) -> None:
    module.globals = {name: each for name, each in module.globals.items() if name in needed}
    module.functions = {name: each for name, each in module.functions.items() if name in needed}


def empty_unused_assembly(module: Module, used: Collection[str]) -> None:
    """Empty the functions with assembly that no test calls, since it may be another machine's."""
    for function in (each for name, each in module.functions.items() if name not in used):
        if any(isinstance(each, Call) and each.assembly for each in function.instructions()):
            end = Instruction("unreachable", None, ())
            function.blocks = [BasicBlock(function.blocks[0].label, [end])]


def pruned_lines(
    units: Sequence[Unit], places: Places, module: Module, users: Mapping[str, UserFunction]
) -> frozenset[Line]:
    """Of the functions that are not in the pruned module, those that lost in linking included."""
    kept = {id(user.places.mapped) for name, user in users.items() if name in module.functions}
    lines: set[Line] = set()
    for unit in units:
        for mapped in (each for each in unit.maps.values() if id(each) not in kept):
            if file := FunctionPlaces(places, mapped, unit).file:
                spans = [span for span, _ in mapped.regions if span.file == 0]
                first = min((span.start[0] for span in spans), default=1)
                last = max((span.end[0] for span in spans), default=0)
                lines.update((file, line) for line in range(first, last + 1))
    lines.update(*(user.lines for name, user in users.items() if name not in module.functions))
    return frozenset(lines)


def number_blocks(
    module: Module, graphs: Mapping[str, Graph], users: Mapping[str, UserFunction]
) -> BlockPlaces:
    """Make each graph the body of its function. Stored certificates rest on these numbers."""
    places, numbers = BlockPlaces(), itertools.count()
    for name in filter(graphs.__contains__, module.functions):
        graphs[name].write_back(numbers)
        if name in users:
            _record(graphs[name], users[name].header, places)
        else:
            places.positions += [None] * len(graphs[name].nodes)
    return places


def _record(graph: Graph, header: Position, places: BlockPlaces) -> None:
    """A block without a position of its own takes the last one before it."""
    inherited: dict[Node, Position] = {}
    for node in graph.nodes:
        located = [each.position for each in (*node.body, node.end) if each and each.position]
        first = last = inherited.get(node, header)
        if located:
            first, last = Position(*located[0]), Position(*located[-1])
        places.positions.append(first)
        for target in node.targets:
            inherited[target] = last
        for line in node.lines:
            places.lines[line].append(node.number)
