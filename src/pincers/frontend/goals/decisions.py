"""MC/DC as reachability: each way through a decision gets a block of its own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pincers.frontend.goals.conditions import Outcome
from pincers.frontend.goals.coverage_map import FunctionMap, Span
from pincers.frontend.goals.graph import Graph, Node
from pincers.ir.instructions import Access, Instruction
from pincers.ir.types import I32
from pincers.ir.values import Integer, Local

MAX_VECTORS = 1024


@dataclass
class Way:
    values: tuple[bool | None, ...]
    """Of each condition; None where it is not evaluated."""
    outcome: bool
    blocks: list[int] = field(default_factory=list)


@dataclass
class Diagram:
    """A decision. Its conditions are in the order of evaluation."""

    span: Span
    conditions: list[tuple[Outcome, Outcome]]
    """The false and the true outcome of each."""
    following: list[tuple[int | None, int | None]]
    """The next condition after each outcome; None where the decision is made."""
    ways: list[Way] = field(default_factory=list)
    """Empty if there are too many."""


def diagrams_of(mapped: FunctionMap, outcomes: Sequence[Outcome]) -> Iterator[Diagram]:
    """Those of the decisions whose conditions were all located."""
    sides: dict[int, dict[str, Outcome]] = defaultdict(dict)
    for outcome in outcomes:
        sides[id(outcome.condition)][outcome.name] = outcome
    free = defaultdict(list)
    for condition in mapped.conditions:
        if condition.links:
            free[mapped.in_function(condition.span).start[0]].append(condition)
    # Inner decisions first, since their conditions lie within the outer ones too.
    for span, count in sorted(mapped.decisions, key=lambda each: _depth_first(mapped, each[0])):
        _, start, end = mapped.in_function(span)
        members = []
        for line in range(start[0], end[0] + 1):
            members += [each for each in free[line] if _contains(mapped, span, each.span)]
            free[line] = [each for each in free[line] if not _contains(mapped, span, each.span)]
        by_number = {condition.links[0]: condition for condition in members}
        located = all(len(sides[id(condition)]) == 2 for condition in members)
        if located and len(members) == count == len(by_number):
            order = _in_evaluation_order({key: each.links[1:] for key, each in by_number.items()})
            index = {number: position for position, number in enumerate(order)}
            conditions = [by_number[number] for number in order]
            yield Diagram(
                span,
                [(sides[id(each)]["false"], sides[id(each)]["true"]) for each in conditions],
                [(index.get(each.links[2]), index.get(each.links[1])) for each in conditions],
            )


def mark_ways(graph: Graph, diagram: Diagram) -> None:
    """Number the ways by adding along the edges, and branch on the number at the last one."""
    counts: dict[int | None, int] = {None: 1}
    for position in reversed(range(len(diagram.conditions))):
        counts[position] = sum(counts[after] for after in diagram.following[position])
    if counts[0] > MAX_VECTORS:
        return
    endings: dict[tuple[int, bool], dict[int, Way]] = defaultdict(dict)
    for number, (way, last) in enumerate(_ways(diagram)):
        diagram.ways.append(way)
        endings[last, way.outcome][number] = way
    slot = graph.slot(I32)
    for position, outcomes in enumerate(diagram.conditions):
        for value in (False, True):
            step = counts[diagram.following[position][0]] if value else 0
            for edge in outcomes[value].edges:
                _follow(
                    graph, edge, slot if position else None, slot, step, endings[position, value]
                )


def _ways(diagram: Diagram) -> Iterator[tuple[Way, int]]:
    """Each way with its last condition, false before true, which is the order of their numbers."""
    stack: list[tuple[int, bool, dict[int, bool]]] = [(0, True, {}), (0, False, {})]
    while stack:
        position, value, before = stack.pop()
        values = before | {position: value}
        after = diagram.following[position][value]
        if after is None:
            yield Way(tuple(map(values.get, range(len(diagram.conditions)))), value), position
        else:
            stack += [(after, True, values), (after, False, values)]


def _follow(
    graph: Graph, edge: Node, source: Local | None, slot: Local, step: int, ending: dict[int, Way]
) -> None:
    if len(ending) == 1:
        edge.marks += [way.blocks for way in ending.values()]
        return
    before, number = graph.fresh_local(I32), graph.fresh_local(I32)
    added: list[Instruction] = [Access("load", before, (source,))] if source else []
    so_far = before if source else Integer(I32, 0)
    added.append(Instruction("add", number, (so_far, Integer(I32, step))))
    added += [] if ending else [Access("store", None, (number, slot))]
    edge.body[:0] = added
    if ending:
        cases = (Integer(I32, each) for each in list(ending)[1:])
        switch = Instruction("switch", None, (number, *cases))
        arms = graph.split(edge, len(added), switch, ways=len(ending))
        for way, node in zip(ending.values(), arms, strict=True):
            node.marks.append(way.blocks)


def _in_evaluation_order(links: dict[int, tuple[int, ...]]) -> list[int]:
    """In a short-circuit diagram there is just one topological order."""
    waiting = dict.fromkeys(links, 0)
    for after in (each for targets in links.values() for each in targets if each):
        waiting[after] += 1
    order = [number for number, count in waiting.items() if not count]
    for number in order:
        for after in filter(None, links[number]):
            waiting[after] -= 1
            order += [] if waiting[after] else [after]
    return order


def _depth_first(mapped: FunctionMap, span: Span) -> tuple[int, tuple[int, int], tuple[int, int]]:
    depth, file = 0, span.file
    while file in mapped.expansions:
        depth, file = depth + 1, mapped.expansions[file].file
    return -depth, span.end, (-span.start[0], -span.start[1])


def _contains(mapped: FunctionMap, outer: Span, inner: Span) -> bool:
    while inner.file != outer.file and inner.file in mapped.expansions:
        inner = mapped.expansions[inner.file]
    return inner.file == outer.file and outer.start <= inner.start and inner.end <= outer.end
