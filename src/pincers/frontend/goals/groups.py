"""Which conditions are joined by `&&` and `||`, and what each way through them gives.

It is read from the graph. Clang's mapping leaves out a decision that holds or is held by another,
and does not show a `!` around a group.

Each operator has a counter, which is bumped as its right operand begins. One exit of the left
operand leads there. The other leads where an exit of the right operand does.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pincers.frontend.goals.conditions import Located
from pincers.frontend.goals.counters import Counters
from pincers.frontend.goals.graph import Node, passage_of
from pincers.ir.types import I1


class Exit(NamedTuple):
    """Where control goes when an expression has been evaluated."""

    node: Node
    value: bool | None = None
    """The truth value that is handed to that node, if any."""


Links = list["Located | Exit"]
"""What follows a condition when it is false and when it is true."""


@dataclass(eq=False)
class Group:
    """An expression of conditions, `&&`, `||` and `!`."""

    links: dict[Located, Links]
    """Its conditions, in the order of evaluation."""
    exits: frozenset[Exit]
    operator: int
    """The counter of the outermost one. For a lone condition, its own."""
    left_count: int = 0
    """The number of conditions in that operator's left operand."""
    shortcut: Exit | None = None
    """The exit that is taken if the left operand decides alone."""
    is_whole: bool = True
    """False if it is joined to an operand that was not found."""

    @property
    def has_value(self) -> bool:
        """Otherwise it is compiled to jumps, as the condition of a `?:` is."""
        return len({each.node for each in self.exits}) == 1


def groups_of(located: Sequence[Located], counters: Counters) -> list[Group]:
    """The largest ones, each after those that are nested in its conditions."""
    return _Joiner(located, counters).groups()


class _Joiner:
    """Joins operands from the inside out, which is by falling numbers of the counters."""

    def __init__(self, located: Sequence[Located], counters: Counters) -> None:
        self._counters = counters
        self._numbers = sorted(counters.nodes)
        self._lone = {
            each.counter: each
            for each in located
            if all(each.edges) and each.counter in counters.nodes
        }
        self._groups: dict[int, Group] = {}
        self._leading_to: defaultdict[Node, list[Group]] = defaultdict(list)

    def groups(self) -> list[Group]:
        for operator in reversed(self._numbers):
            start = self._counters.nodes[operator]
            if self._counters.ends_operand(start):
                continue
            left, right = self._left(operator), self._right(operator)
            if left and right and self._join(operator, left, right):
                continue
            last = self._counters.nodes.get(operator + 1)
            if last and self._counters.ends_operand(last):
                for operand in filter(None, (left, right)):
                    operand.is_whole = False
                    self._groups[operand.operator] = operand
        for group in self._groups.values():
            if group.has_value and any(_passed_on(each) != each for each in group.exits):
                group.is_whole = False  # it is the right operand of something
        return list(self._groups.values())

    def _left(self, operator: int) -> Group | None:
        if condition := self._lone.get(operator):
            return self._alone(condition, is_right=False)
        start = self._counters.nodes[operator]
        free = [each for each in self._leading_to[start] if each.operator in self._groups]
        return free[-1] if free else None

    def _right(self, operator: int) -> Group | None:
        nodes = self._counters.nodes
        condition = self._lone.get(operator + 1)
        if condition and self._counters.ends_operand(nodes[operator + 1]):
            return self._alone(condition, is_right=True)
        # The left operand's counters come first, and its code stands before the operator's.
        for index in range(bisect_right(self._numbers, operator), len(self._numbers)):
            if nodes[number := self._numbers[index]].order >= nodes[operator].order:
                return self._groups.get(number)
        return None

    def _alone(self, condition: Located, is_right: bool) -> Group:
        counting = self._counters.nodes[condition.counter]
        edge = condition.edges[not condition.counted][0]
        counted = _exit_from(counting) if is_right else Exit(counting)
        other = _exit_from(self._counters.last_node(edge, condition.counter))
        if counted.node is other.node:  # the condition's own value is taken there
            counted, other = (Exit(other.node, condition.counted is side) for side in (True, False))
        links: Links = [other, counted] if condition.counted else [counted, other]
        return Group({condition: links}, frozenset((counted, other)), condition.counter)

    def _join(self, operator: int, left: Group, right: Group) -> bool:
        onward = Exit(self._counters.nodes[operator])
        if onward not in left.exits or len(left.exits) != 2:
            return False
        (shortcut,) = left.exits - {onward}
        moved = {each: each for each in right.exits}
        if shortcut not in moved:
            moved = {each: _passed_on(each) for each in right.exits}
        exits = frozenset(moved.values())
        if shortcut not in exits or len(exits) != 2:
            return False
        _redirect(left, {onward: next(iter(right.links))})
        _redirect(right, moved)
        for operand in (left, right):
            self._groups.pop(operand.operator, None)
        group = Group(left.links | right.links, exits, operator, len(left.links), shortcut)
        group.is_whole = left.is_whole and right.is_whole
        self._groups[operator] = group
        for each in exits:
            self._leading_to[each.node].append(group)
        return True


def _redirect(group: Group, changes: Mapping[Exit, Located | Exit]) -> None:
    for links in group.links.values():
        links[:] = [changes.get(each, each) if isinstance(each, Exit) else each for each in links]


def _exit_from(node: Node) -> Exit:
    target = node.targets[0]
    taken = node.moves.get(target.body[0].result) if target.body else None
    return Exit(target, bool(taken.integer) if taken and taken.type is I1 else None)


def _passed_on(exit: Exit) -> Exit:
    """Where the value of a right operand becomes that of the operator."""
    node, passage = exit.node, passage_of(exit.node)
    if exit.value is None or node.end or not passage:
        return exit
    target = node.targets[0]
    if not target.body or node.moves.get(target.body[0].result) is not passage.result:
        return exit
    return Exit(target, exit.value != passage.is_negated)
