"""Checking that each branch of a user's function is a goal, or is exempt by a stated rule.

| A branch has no goals if | Because |
|---|---|
| none of its edges bumps a counter | The compiler made it, as for `va_arg` or an atomic. |
| it tests the value of `&&` or `||` | The operands have the goals. |
| it tests a constant | It has only one outcome. |
| it stands at the use of a macro, and clang maps no condition to it | It is a system macro's. |
| it is a switch that the source lacks | It is a jump, or picks an atomic's memory order. |
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from pincers.frontend.goals.conditions import ConditionFinder, Outcome
from pincers.frontend.goals.graph import Graph, Node, tests_decision
from pincers.frontend.goals.places import Places

_MACRO_NAME = re.compile(r"(?!(?:if|while|for|do|switch)\b)(?!\d)[\w$]")


def unexplained_branch(
    graph: Graph, finder: ConditionFinder, outcomes: Sequence[Outcome], places: Places
) -> str | None:
    """A phrase that names the first one."""
    counters = finder.counters
    goals = {edge for outcome in outcomes for edge in outcome.edges}
    goals.update(edge for each in finder.located for edges in each.edges for edge in edges)
    goals.update(finder.range_tests)
    selects = {edges[0]: counter for counter, edges in counters.selects.items()}
    mapped = {each.counter for each in finder.mapped.conditions if each.value is None}
    exempt = finder.range_tests | finder.made_switches

    def leads_to_goal(edge: Node) -> bool:
        while edge not in goals and counters.ends_operand(edge.targets[0]):
            edge = edge.targets[0]
        return edge in goals or edge.targets[0] in goals

    for node in graph.nodes:
        if not (node.is_branch or node.is_switch) or node in exempt or node.is_constant:
            continue
        if all(map(leads_to_goal, node.targets)):
            continue
        position = _position_of(node)
        if node.is_branch:
            bumped = {
                selects.get(edge, counters.leading.get(edge.targets[0])) for edge in node.targets
            }
            if bumped == {None}:
                continue
            is_mapped = not mapped.isdisjoint(bumped - {None})
            if not is_mapped and (tests_decision(node) or _is_at_macro(position, places)):
                continue
        where = f"at {places.position(*position)}" if position else "in it"
        return f"a branch {where} has no goal"
    return None


def _position_of(branch: Node) -> tuple[str, int, int] | None:
    """A branch that stands for a select has the position of that."""
    assert branch.end
    near = [branch.end, *branch.targets[0].targets[0].body[:1]]
    return next((each.position for each in near if each.position), None)


def _is_at_macro(position: tuple[str, int, int] | None, places: Places) -> bool:
    """All code of a macro has the position of its name."""
    if position is None:
        return False
    return bool(_MACRO_NAME.match(places.text_at(position[0], position[1:], position[1:])))
