"""A closed graph as JSON."""

from __future__ import annotations

from pincers.program.expr import Address, Expr, Variable, walk
from pincers.proving.cegar.graph import Graph, Node
from pincers.proving.cegar.memory import Cell
from pincers.proving.cegar.states import Abstract, Link, State
from pincers.proving.cegar.terms import Base

_MOST_VALUES = 400_000


def certificate(graph: Graph) -> dict[str, object] | None:
    """The format is in docs/cegar.md. None if the graph is too large to be worth keeping."""
    nodes = [node for node in graph.nodes if node.standing_for() is node]
    if sum(4 + len(node.state.values) for node in nodes if node.state) > _MOST_VALUES:
        return None
    writer = _Writer(graph, nodes)
    states = [writer.node(node) for node in nodes]
    return {
        "kind": "closed-graph",
        "unrolling": graph.analysis.unrolling,
        "states": states,
        "views": writer.views,
        "terms": writer.terms,
    }


class _Writer:
    def __init__(self, graph: Graph, nodes: list[Node]) -> None:
        self._machine = graph.analysis.machine
        self._numbers = {node: number for number, node in enumerate(nodes)}
        self._known: dict[object, int] = {}
        self.views: list[object] = []
        self.terms: list[object] = []

    def node(self, node: Node) -> dict[str, object]:
        following = {self._numbers[each.standing_for()] for each in node.targets if each}
        described = self._state(node.state) if node.state else {}
        return described | {"next": None if node.edges is None else sorted(following)}

    def _state(self, state: State) -> dict[str, object]:
        view = state.view
        if view not in self._known:
            self._known[view] = len(self.views)
            variables = [self._term(each) for each in view.variables]
            self.views.append({**view.place._asdict(), "variables": variables})
        links = [fact for fact in state.facts if isinstance(fact, Link)]
        return {
            "view": self._known[view],
            "values": [self._value(each) for each in state.values],
            "links": sorted([self._term(a), self._term(b), amount] for a, b, amount in links),
            "holds": sorted(self._term(fact) for fact in state.facts if isinstance(fact, Expr)),
        }

    def _value(self, value: Abstract) -> object:
        return {"pointer": self._term(value)} if isinstance(value, Expr) else value

    def _term(self, root: Expr) -> int:
        for part in () if root in self._known else walk(root):
            if part not in self._known:
                self._known[part] = len(self.terms)
                self.terms.append({"width": part.width} | self._parts(part))
        return self._known[root]

    def _parts(self, term: Expr) -> dict[str, object]:
        machine = self._machine
        if isinstance(term, Cell):
            return self._parts(term.base) | {"offset": term.offset}
        if isinstance(term, Base):
            return {"object": term.site.name, "instance": term.instance}
        if isinstance(term, Address):
            return {"object": term.target.name, "instance": 0}
        if not isinstance(term, Variable):
            args = [self._known[arg] for arg in term.args]
            return {"op": term.op.name, "args": args, "value": term.value}
        if term in machine.memory.counted:
            return {"allocations": machine.memory.counted[term].name}
        variable, depth = machine.origins.get(term, (term, 0))
        return {"variable": variable.name, "depth": depth}
