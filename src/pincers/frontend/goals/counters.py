"""Where a function bumps its profile counters. Clang gives one to each branch of the source."""

from __future__ import annotations

import heapq
from collections.abc import Container
from itertools import count

from pincers.frontend.goals.graph import Graph, Node, tests_decision
from pincers.ir.instructions import Instruction
from pincers.ir.types import I1
from pincers.ir.values import Integer

_COUNT = "llvm.instrprof.increment"
_COUNT_BY = f"{_COUNT}.step"


def is_profiling(instruction: Instruction) -> bool:
    return instruction.opcode == "call" and (instruction.called or "").startswith("llvm.instrprof.")


def records_vector(instruction: Instruction) -> bool:
    """It belongs to clang's own MC/DC, and stands between instructions that belong together."""
    return is_profiling(instruction) and ".mcdc." in (instruction.called or "")


class Counters:
    """The counters of one graph. Clang numbers them in preorder of the syntax tree."""

    def __init__(self, graph: Graph, of_regions: Container[int]) -> None:
        """`of_regions` are those that count a stretch of code."""
        self._of_regions = of_regions
        self.selects = _branch_on_selects(graph)
        """The true and the false edge of each `?:` that clang compiled without a branch."""
        self.nodes: dict[int, Node] = {}
        """The node that bumps each other counter."""
        self.leading: dict[Node, int] = {}
        """The counter that a node bumps before it does anything else."""
        for node in graph.nodes:
            for index, instruction in enumerate(node.body):
                if instruction.opcode == "call" and instruction.called == _COUNT:
                    self.nodes[counter := _counter_of(instruction)] = node
                    if index == 0:
                        self.leading[node] = counter

    def ends_operand(self, node: Node) -> bool:
        """The node is there only to count an outcome of the right operand of `&&` or `||`."""
        only_counts = node in self.leading and node.end is None and len(node.body) == 1
        return only_counts and self.leading[node] not in self._of_regions

    def entries(self, counter: int) -> list[Node]:
        """The edges that lead to the counter, directly or past that of an inner operand."""
        if counter in self.selects:
            return self.selects[counter][:1]
        node = self.nodes.get(counter)
        if node is None or self.leading.get(node) != counter:
            return []
        entries, work = [], list(node.sources)
        for source in work:
            if self._is_inner(source, counter):
                work += source.sources
            elif len(source.sources) == 1 and source.sources[0].end:
                entries.append(source)
        return entries

    def branches(self, counter: int) -> list[Node]:
        """Those that decide whether the counter is bumped."""
        return [edge.sources[0] for edge in self.entries(counter) if edge.sources[0].is_branch]

    def may_be_constant(self, counter: int) -> bool:
        """It has a branch. If that tests `&&` or `||`, one of the operands is constant."""
        branches = self.branches(counter)
        if not all(map(tests_decision, branches)):
            return True
        # The operands' counters follow it, or follow that of its own operator's right operand.
        for inner in count(counter + 1) if branches else ():
            node = self.nodes.get(inner)
            if node and node.order <= branches[0].order:
                if any(branch.is_constant for branch in self.branches(inner)):
                    return True
            elif inner > counter + 1:
                break
        return False

    def edges(self, counter: int) -> tuple[list[Node], list[Node]]:
        """The nodes that are entered if the counter's condition bumps it, and if it does not."""
        if counter in self.selects:
            counted, other = self.selects[counter]
            return [counted], [other]
        node = self.nodes[counter]
        if not self.branches(counter):
            return [node], []
        # An edge to a call that does not return, as in a failed assertion, gives no outcome.
        leaving = _edges_past(node)
        last = max(self.branches(counter), key=lambda branch: branch.order)
        ends = {self.last_node(edge, counter).targets[0] for edge in last.targets} - {node}
        onward = [edge for edge in leaving if self.last_node(edge, counter).targets[0] in ends]
        return [node], onward if ends else leaving

    def last_node(self, edge: Node, counter: int) -> Node:
        """The node from which an edge leaves the code of the counter's condition."""
        while self._is_inner(edge.targets[0], counter):
            edge = edge.targets[0]
        return edge

    def _is_inner(self, node: Node, counter: int) -> bool:
        return self.ends_operand(node) and self.leading[node] > counter


def _counter_of(count: Instruction) -> int:
    number = count.operands[3].integer
    assert number is not None, "clang numbers the counters"
    return number


def _branch_on_selects(graph: Graph) -> dict[int, list[Node]]:
    """Clang turns `c ? 2 : 3` into a select and adds `c` to the counter."""
    edges = {}
    for node in graph.nodes:
        for index, step in enumerate(node.body):
            if step.opcode == "call" and step.called == _COUNT_BY:
                amount = step.operands[4]
                widened = next((each for each in node.body if each.result is amount), None)
                truth = widened.operands[0] if widened else Integer(I1, amount.integer != 0)
                del node.body[index]
                branch = Instruction("br", None, (truth,))
                edges[_counter_of(step)] = graph.split(node, index, branch, ways=2)
                break
    if edges:
        graph.link()
    return edges


def _edges_past(counted: Node) -> list[Node]:
    """The edges by which the condition's code is left without getting to `counted`.

    A condition such as `a ? b : c` has several branches, so walk back to where they part.
    """
    inside = set(counted.sources)
    frontier = [(-node.order, id(node), node) for node in inside]
    heapq.heapify(frontier)
    while frontier and (len(frontier) > 1 or not frontier[0][2].is_branch):
        node = heapq.heappop(frontier)[2]
        for source in set(node.sources) - inside:
            inside.add(source)
            heapq.heappush(frontier, (-source.order, id(source), source))
    branches = sorted((node for node in inside if node.is_branch), key=lambda node: node.order)
    return [edge for branch in branches for edge in branch.targets if edge not in inside]
