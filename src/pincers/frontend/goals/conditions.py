"""Finding the edges of each source condition, through the profile counter that it bumps."""

from __future__ import annotations

import heapq
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from pincers.frontend.goals.coverage_map import Condition, FunctionMap, Span
from pincers.frontend.goals.graph import Graph, Node
from pincers.ir.instructions import Instruction
from pincers.ir.types import I1
from pincers.ir.values import Integer

_COUNT = "llvm.instrprof.increment"
_COUNT_BY = f"{_COUNT}.step"
_LABELS = re.compile(r"(case|default)\b")


@dataclass
class Outcome:
    span: Span
    name: str
    edges: list[Node]
    """Empty if the compiler dropped the code."""
    condition: Condition | None = None
    blocks: list[int] = field(default_factory=list)


def is_profiling(instruction: Instruction) -> bool:
    return instruction.opcode == "call" and (instruction.called or "").startswith("llvm.instrprof.")


class ConditionFinder:
    def __init__(self, graph: Graph, mapped: FunctionMap, text_of: Callable[[Span], str]) -> None:
        self._graph = graph
        self._mapped = mapped
        self._text_of = text_of
        self._selects = self._branch_on_selects()
        self._counted = {
            _counter_of(instruction): (node, index == 0)
            for node in graph.nodes
            for index, instruction in enumerate(node.body)
            if instruction.opcode == "call" and instruction.called == _COUNT
        }
        self._cases: set[Node] = set()
        self.unlocated: list[Span] = []

    def outcomes(self) -> list[Outcome]:
        """Every outcome, with its edges marked."""
        found: list[Outcome] = []
        seen: set[int] = set()
        # A switch's own region can share the counter of its only case, so cases go first.
        labelled = [(c, _LABELS.match(self._text_of(c.span))) for c in self._mapped.conditions]
        for condition, label in sorted(labelled, key=lambda pair: not pair[1]):
            if condition.counter is None or condition.counter in seen:
                continue
            outcomes = self._case(condition, label[1]) if label else self._both(condition)
            found += outcomes
            seen.update([condition.counter] if outcomes else [])
        found += self._implicit_defaults()
        for outcome in found:
            for edge in outcome.edges:
                edge.marks.append(outcome.blocks)
        return found

    def arms(self) -> Iterator[tuple[Node, int]]:
        """The arms of each `?:` that meet on one line, with that line. A constant has no code."""
        mapped = self._mapped
        starts = sorted(mapped.in_function(span).start for span, _ in mapped.regions)
        for span, counter in mapped.counters.items():
            end = mapped.in_function(span).end
            index = bisect_left(starts, (end[0], end[1] + 1))
            if index == len(starts) or starts[index][0] != end[0] or counter not in self._counted:
                continue
            if self._text_of(Span(0, end, starts[index])).endswith(":"):
                first, _ = self._counted[counter]
                for arm in (first, *(edge.targets[0] for edge in _other_edges(first))):
                    yield arm, end[0]

    def _branch_on_selects(self) -> dict[int, list[Node]]:
        """Clang turns `c ? 2 : 3` into a select and adds `c` to the counter."""
        edges = {}
        for node in self._graph.nodes:
            for index, step in enumerate(node.body):
                if step.opcode == "call" and step.called == _COUNT_BY:
                    amount = step.operands[4]
                    widened = next((each for each in node.body if each.result is amount), None)
                    truth = widened.operands[0] if widened else Integer(I1, amount.integer != 0)
                    del node.body[index]
                    branch = Instruction("br", None, (truth,))
                    edges[_counter_of(step)] = self._graph.split(node, index, branch, ways=2)
                    break
        if edges:
            self._graph.link()
        return edges

    def _case(self, condition: Condition, name: str) -> list[Outcome]:
        assert condition.counter is not None
        if condition.counter not in self._counted:
            dropped = self._is_dropped(condition.span)
            return [Outcome(condition.span, name, [])] if dropped else []
        node, _ = self._counted[condition.counter]
        self._cases.add(node)
        return [Outcome(condition.span, name, [node])]

    def _both(self, condition: Condition) -> list[Outcome]:
        counter = condition.counter
        assert counter is not None
        from_system_macro = condition.span.start == condition.span.end
        if condition.constant and from_system_macro:
            return []
        if counter in self._selects:
            counted, other = ([edge] for edge in self._selects[counter])
        elif counter not in self._counted:
            if condition.constant or not self._is_dropped(condition.span):
                return []  # never evaluated, as under sizeof
            counted, other = [], []
        else:
            node, is_first = self._counted[counter]
            if is_first and any(s.is_switch for edge in node.sources for s in edge.sources):
                return self._case(condition, "case")
            counted, other = [node], _other_edges(node) if is_first else []
            if condition.constant and not _has_constant_branch(node):
                return []  # the idioms `while (1)` and `do ... while (0)`
            if not other:
                self.unlocated.append(condition.span)
                return []
        true, false = (counted, other) if condition.counted else (other, counted)
        return [
            Outcome(condition.span, "true", true, condition),
            Outcome(condition.span, "false", false, condition),
        ]

    def _implicit_defaults(self) -> list[Outcome]:
        found = []
        for node in self._graph.nodes:
            if not (node.is_switch and node.end and node.end.position):
                continue
            edge = node.targets[0]
            # A wide case range is tested in a block of its own on the way to the default.
            while (test := edge.targets[0]) not in self._cases and self._tests_range(test):
                edge = test.targets[1]
            if edge.targets[0] not in self._cases:
                start = node.end.position[1:]
                found.append(Outcome(Span(0, start, start), "default", [edge]))
        return found

    def _tests_range(self, node: Node) -> bool:
        return node.is_branch and node.targets[0].targets[0] in self._cases

    def _is_dropped(self, span: Span) -> bool:
        at = self._mapped.in_function(span)
        around = [
            (region.start, never)
            for region, never in self._mapped.regions
            if region.file == at.file and region.start <= at.start < region.end
        ]
        return bool(around) and max(around)[1]


def _counter_of(count: Instruction) -> int:
    number = count.operands[3].integer
    assert number is not None, "clang numbers the counters"
    return number


def _has_constant_branch(node: Node) -> bool:
    branches = [source.end for edge in node.sources for source in edge.sources if source.is_branch]
    return any(end and end.operands[0].integer is not None for end in branches)


def _other_edges(counted: Node) -> list[Node]:
    """The edges by which the condition's code is left without getting to `counted`.

    A condition such as `a ? b : c` has several branches, so walk back to where they part.
    """
    inside = set(counted.sources)
    frontier = [(-node.order, id(node), node) for node in inside]
    heapq.heapify(frontier)
    while frontier and (len(frontier) > 1 or not frontier[0][2].is_branch):
        node = heapq.heappop(frontier)[2]
        if not frontier and len(node.sources) != 1:
            return []
        for source in set(node.sources) - inside:
            inside.add(source)
            heapq.heappush(frontier, (-source.order, id(source), source))
    branches = sorted((node for node in inside if node.is_branch), key=lambda node: node.order)
    return [edge for branch in branches for edge in branch.targets if edge not in inside]
