"""Reachability and cycles. The checker has its own copy, so a change for the provers spares it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def reachable(roots: Iterable[N], successors: Callable[[N], Iterable[N]]) -> set[N]:
    found = set(roots)
    work = list(found)
    while work:
        for successor in successors(work.pop()):
            if successor not in found:
                found.add(successor)
                work.append(successor)
    return found


def components(nodes: Iterable[N], successors: Callable[[N], Iterable[N]]) -> list[list[N]]:
    """The strongly connected components, each before those that lead to it (Tarjan)."""
    index: dict[N, int] = {}
    low: dict[N, int] = {}
    open_nodes: list[N] = []
    found = []
    for root in nodes:
        path = [] if root in index else [(root, iter(successors(root)))]
        while path:
            node, rest = path[-1]
            if node not in index:
                index[node] = low[node] = len(index)
                open_nodes.append(node)
            for successor in rest:
                if successor not in index:
                    path.append((successor, iter(successors(successor))))
                    break
                low[node] = min(low[node], low.get(successor, low[node]))
            else:
                path.pop()
                if path:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
                if low[node] == index[node]:
                    component = [open_nodes.pop()]
                    while component[-1] != node:
                        component.append(open_nodes.pop())
                    for member in component:
                        del low[member]
                    found.append(component)
    return found
