"""Finding the edges of each source condition, through the profile counter that it bumps."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from pincers.frontend.goals.constants import possible_counters
from pincers.frontend.goals.counters import Counters
from pincers.frontend.goals.coverage_map import Condition, FunctionMap, Span
from pincers.frontend.goals.graph import Graph, Node

_LABELS = re.compile(r"(case|default)(?![\w$])")


@dataclass
class Outcome:
    """What becomes one branch goal."""

    span: Span
    name: str
    edges: list[Node]
    """Empty if the compiler dropped the code."""
    blocks: list[int] = field(default_factory=list)


@dataclass(eq=False)
class Located:
    """A condition, with the nodes that are entered when it is false and when it is true."""

    condition: Condition
    counter: int
    counted: bool
    """The outcome on which it bumps the counter."""
    edges: tuple[list[Node], list[Node]]
    """Both empty if the compiler dropped the code."""
    is_constant: bool = False


class ConditionFinder:
    """Matches the conditions of one function's coverage map with the branches of its graph."""

    def __init__(self, graph: Graph, mapped: FunctionMap, text_of: Callable[[Span], str]) -> None:
        self._graph = graph
        self.mapped = mapped
        self._text_of = text_of
        self.counters = Counters(graph, {counter for _, counter in mapped.counters})
        self._cases: set[Node] = set()
        self._taken: set[int] = set()
        self.located: list[Located] = []
        self.unlocated: list[Condition] = []
        """The conditions whose counters have no branch, although clang takes them to vary."""
        self.range_tests: set[Node] = set()
        """The branches by which a switch tests its wide case ranges."""
        self.made_switches: set[Node] = set()
        """The switches that the source does not have."""

    def outcomes(self) -> list[Outcome]:
        """Every outcome, with its edges marked."""
        conditions = self.mapped.conditions
        labels, others = [], {}
        # A switch's own region can share the counter of its only case, so cases go first.
        for condition in conditions:
            if label := _LABELS.match(self._text_of(condition.span)):
                labels.append((condition, label[1]))
            else:
                others[id(condition)] = condition
        found = [outcome for each in labels for outcome in self._case(*each)]
        # The counter of a constant is a guess, which must not take that of another condition.
        both = {id(each): self._varying(each) for each in others.values() if each.value is None}
        both |= self._constants([each for each in others.values() if each.value is not None])
        found += [outcome for key in others for outcome in both.get(key, ())]
        found += self._implicit_defaults()
        for outcome in found:
            for edge in outcome.edges:
                edge.marks.append(outcome.blocks)
        return found

    def arms(self) -> Iterator[tuple[Node, int]]:
        """The arms of each `?:` that meet on one line, with that line. A constant has no code."""
        mapped, nodes = self.mapped, self.counters.nodes
        starts = sorted(mapped.in_function(span).start for span, _ in mapped.regions)
        for span, counter in dict(mapped.counters).items():
            end = mapped.in_function(span).end
            index = bisect_left(starts, (end[0], end[1] + 1))
            if index == len(starts) or starts[index][0] != end[0] or counter not in nodes:
                continue
            if self._text_of(Span(0, end, starts[index])).endswith(":"):
                _, other = self.counters.edges(counter)
                for arm in (nodes[counter], *(edge.targets[0] for edge in other)):
                    yield arm, end[0]

    def _case(self, condition: Condition, name: str) -> list[Outcome]:
        if condition.counter is None or condition.counter in self._taken:
            return []
        node = self.counters.nodes.get(condition.counter)
        if node is None and not self._is_dropped(condition.span):
            return []
        self._taken.add(condition.counter)
        edges = [node] if node else []
        self._cases.update(edges)
        return [Outcome(condition.span, name, edges)]

    def _varying(self, condition: Condition) -> list[Outcome]:
        counter, counters = condition.counter, self.counters
        if counter is None or counter in self._taken:
            return []
        if counter not in counters.nodes and counter not in counters.selects:
            if not self._is_dropped(condition.span):
                return []  # never evaluated, as under sizeof
            return self._both(Located(condition, counter, condition.counted, ([], [])))
        if any(edge.sources[0].is_switch for edge in counters.entries(counter)):
            return self._case(condition, "case")
        if not counters.branches(counter):
            self.unlocated.append(condition)
            return []
        return self._both(self._locate(condition, counter, condition.counted))

    def _constants(self, conditions: list[Condition]) -> dict[int, list[Outcome]]:
        """`while (1)` and `do ... while (0)` compile to no branch, so they find no counter."""
        counters, found = self.counters, {}
        free = (counters.nodes.keys() | counters.selects.keys()) - self._taken
        free = set(filter(counters.may_be_constant, free))
        if free and conditions:
            for condition, candidates in possible_counters(conditions, self.mapped):
                for counter, counted in candidates:
                    if counter in free:
                        free.remove(counter)
                        located = self._locate(condition, counter, counted)
                        found[id(condition)] = self._on_constant(located)
                        break
        return found

    def _on_constant(self, located: Located) -> list[Outcome]:
        located.is_constant = True
        counted = self.counters.nodes.get(located.counter)
        branches = self.counters.branches(located.counter)
        # Clang also expects no exit from a loop that it wrongly takes for dead code.
        is_folded = all(branch.is_constant for branch in branches)
        if is_folded and counted and all(branch.order >= counted.order for branch in branches):
            return []  # it jumps back, so it is `do ... while (1)`
        outcomes = self._both(located)
        from_system_macro = located.condition.span.start == located.condition.span.end
        return [] if is_folded and from_system_macro else outcomes

    def _locate(self, condition: Condition, counter: int, counted: bool) -> Located:
        own, other = self.counters.edges(counter)
        return Located(condition, counter, counted, (other, own) if counted else (own, other))

    def _both(self, located: Located) -> list[Outcome]:
        self._taken.add(located.counter)
        self.located.append(located)
        span, (false, true) = located.condition.span, located.edges
        return [Outcome(span, "true", true), Outcome(span, "false", false)]

    def _implicit_defaults(self) -> list[Outcome]:
        found = []
        for node in self._graph.nodes:
            if not (node.is_switch and node.end):
                continue
            edge = node.targets[0]
            # A wide case range is tested in a block of its own on the way to the default.
            while (test := edge.targets[0]) not in self._cases and self._tests_range(test):
                self.range_tests.add(test)
                edge = test.targets[1]
            if edge.targets[0] in self._cases:
                continue
            is_counted = edge.targets[0] in self.counters.leading
            if not is_counted or node.is_computed_goto or self._follows_cleanup(node):
                self.made_switches.add(node)
            elif node.end.position:
                start = node.end.position[1:]
                found.append(Outcome(Span(0, start, start), "default", [edge]))
        return found

    def _follows_cleanup(self, switch: Node) -> bool:
        """It resumes a jump, whose number is in a variable that the source does not declare."""
        assert switch.end
        load = switch.body[-1] if switch.body else None
        if not (load and load.opcode == "load" and load.result is switch.end.operands[0]):
            return False
        address = load.operands[0]
        if address in self._graph.function.declared:
            return False
        has_case = any(edge.targets[0] in self._cases for edge in switch.targets)
        slots = (each.result for each in self._graph.entry.body if each.opcode == "alloca")
        return not has_case and any(slot is address for slot in slots)

    def _tests_range(self, node: Node) -> bool:
        return node.is_branch and node.targets[0].targets[0] in self._cases

    def _is_dropped(self, span: Span) -> bool:
        at = self.mapped.in_function(span)
        around = [
            (region.start, never)
            for region, never in self.mapped.regions
            if region.file == at.file and region.start <= at.start < region.end
        ]
        return bool(around) and max(around)[1]
