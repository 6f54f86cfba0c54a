"""From the linked IR to the module that runs: goals located, dead code dropped, blocks numbered."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from dataclasses import dataclass, field

from pincers import libc
from pincers.analysis.graphs import reachable
from pincers.frontend.goals.conditions import ConditionFinder, Outcome, is_profiling
from pincers.frontend.goals.decisions import Diagram, diagrams_of, mark_ways
from pincers.frontend.goals.graph import Graph, Line, Node
from pincers.frontend.goals.places import FunctionPlaces, Places
from pincers.frontend.link import Linked, Origin, symbols_in
from pincers.frontend.lowering.intrinsics import called_for
from pincers.frontend.lowering.survey import Outsiders, assembly_words
from pincers.frontend.world import outsiders
from pincers.frontend.world.entries import Entries
from pincers.ir.instructions import InstructionReader
from pincers.ir.model import Function, Module
from pincers.libc import Fact
from pincers.libc.facts import CALLED_UNSEEN
from pincers.program.goals import Position
from pincers.program.inputs import ERROR_CALLS
from pincers.settings import FrontendSettings

_INLINE = re.compile(r"\b(?:inline|__inline|__inline__)\b")
_PROFILE_LISTS = re.compile(r"ptr @(?:__covrec_\w+|__llvm_coverage_mapping)(?:, )?")


@dataclass
class UserFunction:
    name: str
    """As the source spells it."""
    graph: Graph
    places: FunctionPlaces
    outcomes: list[Outcome]
    diagrams: list[Diagram]
    lines: set[Line]
    """All that hold its code, whether or not that is kept."""
    error_calls: dict[Position, list[int]]
    header: Position
    is_inline: bool


@dataclass
class Shaped:
    functions: list[UserFunction] = field(default_factory=list)
    lines: defaultdict[Line, list[int]] = field(default_factory=lambda: defaultdict(list))
    positions: list[Position | None] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    outsiders: Outsiders = field(default_factory=Outsiders)


class Shaper:
    def __init__(self, linked: Linked, places: Places, settings: FrontendSettings) -> None:
        self._linked = linked
        self._places = places
        self._settings = settings
        self._reader = InstructionReader(linked.module.types)
        self._shaped = Shaped()

    def shape(self, entries: Entries) -> Shaped:
        """Changes the module in place."""
        module = self._linked.module
        _drop_profile_lists(module)
        graphs: dict[str, Graph] = {}
        users: dict[str, UserFunction] = {}
        for name, function in module.functions.items():
            if function.blocks:
                graphs[name], user = self._reshape(function, self._linked.origins[name])
                users |= {name: user} if user else {}
        references = _references(module, graphs)
        roots = _roots(module, entries)
        kept = reachable(roots, references.__getitem__)
        exposed = self._shaped.outsiders = outsiders.outsiders_of(
            module, users, kept, references.__getitem__, entries, self._settings
        )
        roots += exposed.callable
        roots += outsiders.exported_tables(module) if exposed.use_names else ()
        kept = reachable(roots, references.__getitem__)
        # A static inline function that nothing uses belongs to a header, and is not dead code.
        ordinary = [name for name, user in users.items() if not user.is_inline]
        listed = reachable(entries.functions or [*roots, *ordinary], references.__getitem__)
        self._shaped.functions = [user for name, user in users.items() if name in listed]
        module.globals = {name: each for name, each in module.globals.items() if name in kept}
        module.functions = {name: each for name, each in module.functions.items() if name in kept}
        numbers = itertools.count()
        for name in module.functions:
            if name in graphs:
                graphs[name].write_back(numbers)
                self._record_places(graphs[name], users.get(name))
        return self._shaped

    def _reshape(self, function: Function, origin: Origin) -> tuple[Graph, UserFunction | None]:
        counters = self._locate_instructions(function, origin)
        graph = Graph(function, self._reader, self._settings.target)
        mapped = origin.maps.get(counters)
        places = FunctionPlaces(self._places, mapped, origin.unit) if mapped else None
        user = self._user_function(graph, origin, places) if places and places.file else None
        graph.drop(is_profiling)
        graph.simplify()
        return graph, user

    def _locate_instructions(self, function: Function, origin: Origin) -> str:
        """Set each instruction's position, and return the name of the function's counters."""
        counters = ""
        known: dict[str, tuple[str, int, int] | None] = {}
        for block in function.blocks:
            for instruction in block.instructions:
                if is_profiling(instruction):
                    counters = instruction.operands[0].value
                elif reference := instruction.debug:
                    if reference not in known:
                        file, line, column = origin.debug.location(reference)
                        name = self._places.name(file, origin.unit)
                        known[reference] = (name, line, column) if name and line else None
                    instruction.position = known[reference]
        return counters

    def _user_function(self, graph: Graph, origin: Origin, places: FunctionPlaces) -> UserFunction:
        assert places.file
        name, line, brace_line = graph.function.name, places.mapped.regions[0][0].start[0], 0
        if graph.function.debug:
            name, _, line, brace_line = origin.debug.header(graph.function)
        graph.entry.lines |= {(places.file, line), (places.file, brace_line or line)}
        finder = ConditionFinder(graph, places.mapped, places.text_of)
        outcomes = finder.outcomes()
        self._shaped.warnings += [
            f"{places.extent(span)[0]}: this condition compiles to no branch, so it has no goals."
            for span in finder.unlocated
        ]
        diagrams = list(diagrams_of(places.mapped, outcomes))
        for diagram in diagrams:
            mark_ways(graph, diagram)
        lines = set().union(*(node.lines for node in graph.nodes))
        for node, number in finder.arms():
            node.lines |= lines & {(places.file, number)}
        dropped = set(places.dropped_lines())
        # Clang also takes a call of `abort` that `_Generic` does not choose to end the code.
        if not any(map(self._places.holds_code, dropped & lines)):
            lines |= dropped
        heading = self._places.texts[places.file].code_lines[max(0, line - 2) : line]
        specifiers = re.split(r"[;}]", " ".join(heading).split(name)[0])[-1]
        is_inline = graph.function.linkage == "internal" and bool(_INLINE.search(specifiers))
        header = Position(places.file, line, 1)
        errors = self._mark_error_calls(graph)
        return UserFunction(
            name, graph, places, outcomes, diagrams, lines, errors, header, is_inline
        )

    def _mark_error_calls(self, graph: Graph) -> dict[Position, list[int]]:
        calls: dict[Position, list[int]] = {}
        for node in graph.nodes:
            call = node.body[-1] if node.body else None
            if call and call.position and call.detail[1:] in ERROR_CALLS:
                node.marks.append(calls.setdefault(self._places.position(*call.position), []))
        return calls

    def _record_places(self, graph: Graph, user: UserFunction | None) -> None:
        shaped = self._shaped
        inherited: dict[Node, Position] = {}
        for node in graph.nodes:
            if user is None:
                shaped.positions.append(None)
                continue
            located = [each.position for each in (*node.body, node.end) if each and each.position]
            fallback = inherited.get(node, user.header)
            shaped.positions.append(Position(*located[0]) if located else fallback)
            for target in node.targets:
                inherited[target] = Position(*located[-1]) if located else fallback
            for line in node.lines:
                shaped.lines[line].append(node.number)


def _drop_profile_lists(module: Module) -> None:
    """Take the coverage data out of the lists of symbols that the linker must keep."""
    for name, variable in list(module.globals.items()):
        if name.startswith(("llvm.used", "llvm.compiler.used")):
            kept = [
                f"ptr @{each}" for each in symbols_in(_PROFILE_LISTS.sub("", variable.text))[1:]
            ]
            variable.type, variable.initializer = f"[{len(kept)} x ptr]", f"[{', '.join(kept)}]"
            variable.text = (
                f"@{variable.name} = appending global {variable.type} {variable.initializer}, "
                'section "llvm.metadata"'
            )
            if not kept:
                del module.globals[name]


def _references(module: Module, graphs: dict[str, Graph]) -> defaultdict[str, set[str]]:
    references = defaultdict(set)
    for name, variable in module.globals.items():
        references[name].update(symbols_in(variable.initializer or ""))
    for name in module.functions:
        references[name].update(filter(None, [called_for(name)]))
    for name, graph in graphs.items():
        for instruction in graph.instructions():
            references[name].update(symbols_in(instruction.text))
            if instruction.detail == "asm":
                references[name].update(assembly_words(instruction.text))
    return references


def _roots(module: Module, entries: Entries) -> list[str]:
    return [
        "main",
        *entries.functions,
        *entries.kept,
        *entries.preconditions.values(),
        *(
            name
            for name, variable in module.globals.items()
            if name.startswith("llvm.") or " section " in variable.text
        ),
        *(word for line in module.other_lines for word in assembly_words(line)),
        *(
            name
            for name in libc.names_with(Fact.REPLACEABLE | CALLED_UNSEEN)
            if name in module.functions and module.functions[name].blocks
        ),
    ]
