"""MC/DC as reachability: each way through a decision gets a block of its own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from pincers.frontend.goals.decisions import Decided, Diagram, Way
from pincers.frontend.goals.graph import Graph, Node
from pincers.ir.instructions import Access, Instruction
from pincers.ir.types import I32
from pincers.ir.values import Integer, Local

MAX_VECTORS = 1024


def mark_ways(graph: Graph, diagram: Diagram) -> None:
    """Number the ways by adding along the edges, and branch on the number at the last one."""
    if not diagram.following:
        return
    counts: list[int] = [0] * len(diagram.following)

    def ways_from(after: int | Decided) -> int:
        return 1 if isinstance(after, Decided) else counts[after]

    for position in reversed(range(len(counts))):
        counts[position] = sum(map(ways_from, diagram.following[position]))
    if counts[0] > MAX_VECTORS:
        diagram.limit = f"the decision has more than {MAX_VECTORS} condition vectors"
        return
    endings: dict[tuple[int, bool | None], dict[int, Way]] = defaultdict(dict)
    for number, (way, last) in enumerate(_ways(diagram)):
        diagram.ways.append(way)
        endings[last, way.values[last]][number] = way
    slot = graph.slot(I32)
    for position, edges in enumerate(diagram.edges):
        for value in (False, True):
            step = ways_from(diagram.following[position][0]) if value else 0
            for edge in edges[value]:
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
        if isinstance(after, Decided):
            vector = tuple(map(values.get, range(len(diagram.conditions))))
            yield Way(vector, after.outcome), position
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
