"""The nodes that the proof needs: the first, and each that covers a run from a needed one."""

from __future__ import annotations

from collections.abc import Iterator

from pincers.verification.graphs.model import Context, Graph, Node


class Agenda:
    """A prover leaves many nodes from before its fixed point, and those are never checked."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._listed: set[Node] = set()
        self._pending: list[tuple[Context, Node]] = []
        self.add(graph.contexts[0], graph.contexts[0].nodes[0])

    def add(self, context: Context, node: Node) -> None:
        if node not in self._listed:
            self._listed.add(node)
            self._pending.append((context, node))

    def __iter__(self) -> Iterator[tuple[Context, Node]]:
        while self._pending:
            yield self._pending.pop()
