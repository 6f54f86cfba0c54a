"""The decisions of a function: where each stands in the source, and what follows each condition."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pincers.frontend.goals.conditions import ConditionFinder, Located
from pincers.frontend.goals.coverage_map import Condition, FunctionMap, Span
from pincers.frontend.goals.graph import Node, passage_of
from pincers.frontend.goals.groups import Exit, Group, groups_of
from pincers.frontend.goals.places import FunctionPlaces

_UNKNOWN_OUTCOME = "the decision's outcome cannot be told from the compiled code"
_COMMENT = re.compile(r"/\*.*?\*/|\\")
_ONLY_OPERATOR = re.compile(r"[\s)]*(&&|\|\|)[\s(!]*")
_BRACKETS = re.compile(r"\([^()]*\)")


@dataclass
class Way:
    """What becomes one vector."""

    values: tuple[bool | None, ...]
    """Of each condition; None where it is not evaluated."""
    outcome: bool
    blocks: list[int] = field(default_factory=list)


class Decided(NamedTuple):
    """No condition follows."""

    outcome: bool


@dataclass
class End:
    """What becomes a `DecisionEnd`."""

    outcome: bool | str
    blocks: list[int] = field(default_factory=list)


@dataclass
class Diagram:
    """A decision. Its conditions are in the order of evaluation."""

    span: Span
    conditions: list[tuple[Span, bool]]
    """Each with whether it is constant."""
    edges: list[tuple[list[Node], list[Node]]] = field(default_factory=list)
    """The false and the true ones of each."""
    following: list[list[int | Decided]] = field(default_factory=list)
    """The next condition after each outcome. Empty if that is not known."""
    ends: list[End] = field(default_factory=list)
    ways: list[Way] = field(default_factory=list)
    limit: str | None = None


def diagrams_of(finder: ConditionFinder, places: FunctionPlaces) -> list[Diagram]:
    mapped = places.mapped
    counted = _CountedDecisions(mapped)
    diagrams, joined = [], set[int]()
    for group in groups_of(finder.located, finder.counters):
        conditions = [each.condition for each in group.links]
        span: Span | None
        if not any(each.links for each in conditions):
            span = _span_of(group, mapped) if group.shortcut else conditions[0].span
        elif not (
            group.is_whole and _agrees_with_clang(group) and (span := counted.span_of(conditions))
        ):
            continue
        diagrams.append(_diagram(group, span, places))
        joined.update(map(id, conditions))
    diagrams += _without_table(finder, counted, joined)
    # The numbers of the blocks follow from this order, and stored certificates rest on those.
    return sorted(diagrams, key=lambda each: _depth_first(mapped, each.span))


class _CountedDecisions:
    """The spans of the decisions that clang's own MC/DC counts."""

    def __init__(self, mapped: FunctionMap) -> None:
        self.mapped = mapped
        self._by_line: defaultdict[int, list[tuple[Span, int]]] = defaultdict(list)
        for span, count in sorted(mapped.decisions, key=lambda each: _depth_first(mapped, each[0])):
            _, start, end = mapped.in_function(span)
            for line in range(start[0], end[0] + 1):
                self._by_line[line].append((span, count))

    def around(self, conditions: Sequence[Condition]) -> Iterator[tuple[Span, int]]:
        """Those that hold all the conditions, innermost first, each with its number of them."""
        line = self.mapped.in_function(conditions[0].span).start[0]
        for span, count in self._by_line[line]:
            if all(_contains(self.mapped, span, each.span) for each in conditions):
                yield span, count

    def span_of(self, conditions: Sequence[Condition]) -> Span | None:
        fitting = (span for span, count in self.around(conditions) if count == len(conditions))
        return next(fitting, None)


def _agrees_with_clang(group: Group) -> bool:
    def number(after: Located | Exit) -> int | None:
        return 0 if isinstance(after, Exit) else next(iter(after.condition.links), None)

    return all(
        each.condition.links[1:] == (number(true), number(false))
        for each, (false, true) in group.links.items()
    )


def _diagram(group: Group, span: Span, places: FunctionPlaces) -> Diagram:
    diagram = Diagram(span, [(each.condition.span, each.is_constant) for each in group.links])
    true = _true_exit(group, places) if group.is_whole else None
    if true is None:
        diagram.limit = _UNKNOWN_OUTCOME
        return diagram
    index = {each: position for position, each in enumerate(group.links)}
    for condition, links in group.links.items():
        diagram.edges.append(condition.edges)
        diagram.following.append(
            [Decided(each == true) if isinstance(each, Exit) else index[each] for each in links]
        )
    for node, outcome in sorted(_ends(group, true), key=lambda end: end[0].order):
        diagram.ends.append(End(outcome))
        node.marks.append(diagram.ends[-1].blocks)
    return diagram


def _true_exit(group: Group, places: FunctionPlaces) -> Exit | None:
    """The condition of a `?:` has no value. It jumps to an arm, the other one under a `!`."""
    assert group.shortcut
    shortcut, (other,) = group.shortcut, group.exits - {group.shortcut}
    if group.has_value:
        return shortcut if shortcut.value else other
    links = list(group.links.values())
    if group.left_count == 1:
        return shortcut if links[0][True] == shortcut else other
    if group.left_count == len(links) - 1:
        return shortcut if links[-1][True] == shortcut else other
    # `!(a || b) && !(c || d)` and `!((a || b) || (c || d))` compile to the same jumps.
    operator = _outer_operator(group, places)
    return {"||": shortcut, "&&": other}.get(operator or "")


def _outer_operator(group: Group, places: FunctionPlaces) -> str | None:
    """It is known if it is all that stands between the operands, apart from brackets and `!`."""
    spans = [each.condition.span for each in group.links]
    left, right = _side_by_side(places.mapped, *spans[group.left_count - 1 : group.left_count + 1])
    if left.end >= right.start:
        return None
    between = _COMMENT.sub("", places.text_of(Span(left.file, left.end, right.start)))
    while (shorter := _BRACKETS.sub("", between)) != between:  # the arguments of a macro
        between = shorter
    found = _ONLY_OPERATOR.fullmatch(between)
    return found[1] if found else None


def _ends(group: Group, true: Exit) -> Iterator[tuple[Node, bool | str]]:
    if group.has_value:
        value = true.node.body[0].result
        assert value
        yield true.node, value.name
    for each in group.exits:
        node, passage = each.node, passage_of(each.node)
        if not group.has_value:
            yield node, each == true
        # A node that only branches on a value is bypassed where that is known.
        if passage and node.is_branch and node.end and node.end.operands[0] is passage.result:
            yield node.targets[each.value == passage.is_negated], each == true


def _without_table(
    finder: ConditionFinder, counted: _CountedDecisions, joined: set[int]
) -> Iterator[Diagram]:
    """The decisions whose code was dropped, and those that are partly in a system macro."""
    rest = [(each.condition, each.is_constant, any(each.edges)) for each in finder.located]
    rest += [(each, False, True) for each in finder.unlocated]
    diagrams: dict[Span, Diagram] = {}
    for condition, is_constant, has_code in rest:
        # Clang finds no counter for a right operand that is a system macro with `&&` or `||`.
        if id(condition) in joined or not (condition.links or condition.counter == 0):
            continue
        span, _ = next(counted.around([condition]), (condition.span, 1))
        diagram = diagrams.setdefault(span, Diagram(span, []))
        diagram.conditions.append((condition.span, is_constant))
        diagram.limit = _UNKNOWN_OUTCOME if has_code else diagram.limit
    # Only the first condition of a dropped decision is known to be dropped.
    found = {id(condition) for condition, *_ in rest}
    for each in counted.mapped.conditions if diagrams else ():
        if each.links and id(each) not in found:
            span, _ = next(counted.around([each]), (each.span, 1))
            if span in diagrams and not diagrams[span].limit:
                diagrams[span].conditions.append((each.span, each.value is not None))
    for diagram in diagrams.values():
        diagram.conditions.sort(key=lambda each: counted.mapped.order_of(each[0]))
        yield diagram


def _span_of(group: Group, mapped: FunctionMap) -> Span:
    """From the start of its left operand to the end of its right one, which are regions."""
    spans = [each.condition.span for each in group.links]
    first, last = _side_by_side(mapped, spans[0], spans[-1])
    left, right = _side_by_side(mapped, *spans[group.left_count - 1 : group.left_count + 1])
    regions = [span for span, _ in mapped.regions if span.file == first.file == left.file]
    starts = [each.start for each in regions if left.end <= each.end <= right.start]
    ends = [each.end for each in regions if left.end <= each.start <= right.start]
    return Span(first.file, min([first.start, *starts]), max([last.end, *ends]))


def _side_by_side(mapped: FunctionMap, one: Span, other: Span) -> tuple[Span, Span]:
    """The spans, or the uses of their macros, in the innermost text that holds both."""
    pairs = zip(mapped.nesting(one), mapped.nesting(other), strict=False)
    return [pair for pair in pairs if pair[0].file == pair[1].file][-1]


def _depth_first(mapped: FunctionMap, span: Span) -> tuple[int, tuple[int, int], tuple[int, int]]:
    return -len(mapped.nesting(span)), span.end, (-span.start[0], -span.start[1])


def _contains(mapped: FunctionMap, outer: Span, inner: Span) -> bool:
    return any(
        each.file == outer.file and outer.start <= each.start and each.end <= outer.end
        for each in mapped.nesting(inner)
    )
