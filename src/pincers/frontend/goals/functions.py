"""Finding the goals of each function, and reshaping its graph so that each goal has blocks."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache

from pincers.frontend.compile.linking import Linked, Origin
from pincers.frontend.goals.accounting import unexplained_branch
from pincers.frontend.goals.conditions import ConditionFinder, Outcome
from pincers.frontend.goals.counters import is_profiling, records_vector
from pincers.frontend.goals.decisions import Diagram, diagrams_of
from pincers.frontend.goals.graph import Graph, Line
from pincers.frontend.goals.places import FunctionPlaces, Places
from pincers.frontend.goals.ways import mark_ways
from pincers.ir.instructions import DebugReference
from pincers.ir.layout import Layout
from pincers.ir.model import Function
from pincers.program.goals import Position
from pincers.program.inputs import ERROR_CALLS

_INLINE = re.compile(r"\b(?:inline|__inline|__inline__)\b")


@dataclass
class UserFunction:
    """A function in the user's files, with all that its goals are made from."""

    name: str
    """As the source spells it."""
    places: FunctionPlaces
    outcomes: list[Outcome]
    diagrams: list[Diagram]
    lines: set[Line]
    """All that hold its code, whether or not that is kept."""
    error_calls: dict[Position, list[int]]
    header: Position
    is_inline: bool
    warnings: list[str]
    gap: str | None
    """Why its goals may be incomplete."""


def find_goals(
    linked: Linked, places: Places, criterion: str
) -> tuple[dict[str, Graph], dict[str, UserFunction]]:
    """The graph of each defined function, and the user's functions among them.

    Lists of blocks stay empty until the graphs are numbered.
    """
    word = Layout(linked.module).word
    graphs, users = {}, {}
    for name, function in linked.module.functions.items():
        if not function.blocks:
            continue
        origin = linked.origins[name]
        mapped = origin.unit.maps.get(_locate_instructions(function, origin, places))
        graph = graphs[name] = Graph(function, word)
        if mapped and (own := FunctionPlaces(places, mapped, origin.unit)).file:
            users[name] = _user_function(graph, origin, own, places, criterion)
        graph.drop(is_profiling)
        graph.simplify()
    return graphs, users


def _locate_instructions(function: Function, origin: Origin, places: Places) -> str:
    """Set each instruction's position, and return the name of the function's counters."""
    counters = ""
    name_of = cache(lambda file: places.name(file, origin.unit))
    known: dict[DebugReference, tuple[str, int, int] | None] = {}
    for block in function.blocks:
        for instruction in block.instructions:
            if is_profiling(instruction):
                counters = instruction.operands[0].symbol or ""
            elif reference := instruction.debug:
                if reference not in known:
                    file, line, column = origin.debug.location(reference)
                    name = name_of(file)
                    known[reference] = (name, line, column) if name and line else None
                instruction.position = known[reference]
    return counters


def _user_function(
    graph: Graph, origin: Origin, own: FunctionPlaces, places: Places, criterion: str
) -> UserFunction:
    assert own.file
    name, line, brace_line = graph.function.source_name, own.mapped.regions[0][0].start[0], 0
    if graph.function.debug:
        name, _, line, brace_line = origin.debug.header(graph.function)
    graph.entry.lines |= {(own.file, line), (own.file, brace_line or line)}
    if criterion == "mcdc":
        graph.drop(records_vector)
    finder = ConditionFinder(graph, own.mapped, own.text_of)
    outcomes = finder.outcomes()
    warnings = [
        f"{own.extent(each.span)[0]}: this condition compiles to no branch of its own, "
        "so it has no branch goals."
        for each in finder.unlocated
    ]
    gap = None
    if criterion in ("branch", "mcdc"):
        gap = unexplained_branch(graph, finder, outcomes, places)
    elif not graph.function.debug:
        gap = "it is marked nodebug, so its code has no lines"
    diagrams = diagrams_of(finder, own) if criterion == "mcdc" else []
    for diagram in diagrams:
        mark_ways(graph, diagram)
    lines = set().union(*(node.lines for node in graph.nodes))
    for node, number in finder.arms():
        node.lines |= lines & {(own.file, number)}
    dropped = set(own.dropped_lines())
    # Clang also takes a call of `abort` that `_Generic` does not choose to end the code.
    if not any(map(places.holds_code, dropped & lines)):
        lines |= dropped
    heading = places.texts[own.file].code_lines[max(0, line - 2) : line]
    specifiers = re.split(r"[;}]", " ".join(heading).split(name)[0])[-1]
    is_inline = graph.function.linkage == "internal" and bool(_INLINE.search(specifiers))
    header = Position(own.file, line, 1)
    errors = _mark_error_calls(graph, places)
    return UserFunction(
        name, own, outcomes, diagrams, lines, errors, header, is_inline, warnings, gap
    )


def _mark_error_calls(graph: Graph, places: Places) -> dict[Position, list[int]]:
    calls: dict[Position, list[int]] = {}
    for node in graph.nodes:
        call = node.body[-1] if node.body else None
        if call and call.position and call.called in ERROR_CALLS:
            node.marks.append(calls.setdefault(places.position(*call.position), []))
    return calls
