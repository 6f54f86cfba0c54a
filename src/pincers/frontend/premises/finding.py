"""From the compiled code to the `Sites` of a proof program."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from pincers.analysis.callgraph import CallGraph
from pincers.analysis.graphs import reachable
from pincers.analysis.steps import Reads
from pincers.errors import UsageError
from pincers.frontend.compile.linking import Linked
from pincers.frontend.compile.text import SourceText, read_source
from pincers.frontend.goals.graph import Graph, Line, lines_of
from pincers.frontend.goals.places import Places
from pincers.frontend.premises.assertions import failure_functions, macro_uses
from pincers.frontend.premises.debug_code import DebugCode
from pincers.frontend.premises.orders import Conflicts, meetings
from pincers.frontend.premises.overflows import is_signed_arithmetic, overflowing
from pincers.frontend.premises.paths import Paths
from pincers.frontend.project.sources import display_name
from pincers.ir.values import Value
from pincers.program import ProofProgram
from pincers.program.expr import Expr
from pincers.program.premises import Assertion, Overflow, Region, Sites
from pincers.results import Premise

Values = Mapping[str, Mapping[Value, Expr]]
"""For each function, what the lowering made of its instructions' results."""

_LONGEST_TEXT = 80
"""Of a line that is quoted. It shares a line of the summary with its place."""


class PremiseFinder:
    """Made before the graphs are numbered, while the module has all the code that was compiled."""

    def __init__(self, linked: Linked, graphs: Mapping[str, Graph], places: Places) -> None:
        self._places = places
        module = linked.module
        failures = failure_functions(module.functions)
        debug = DebugCode(_headers(linked) | places.texts)
        self._uses = [
            (name, use)
            for name, graph in (graphs.items() if failures or debug.macros or debug.regions else ())
            for use in macro_uses(graph, failures, debug, places)
        ]
        self._meetings = [each for graph in graphs.values() for each in meetings(graph, places)]
        self._arithmetic = [
            (name, node, each.result, each.position)
            for name, graph in graphs.items()
            if not linked.origins[name].unit.source.wraps
            for node in graph.nodes
            for each in node.body
            if each.position and each.result and is_signed_arithmetic(each)
        ]

        def named_by(symbol: str) -> list[str]:
            if symbol in module.functions:
                return module.functions[symbol].symbols()
            return list(module.globals[symbol].symbols) if symbol in module.globals else []

        for _, use in self._uses:
            use.lost.symbols = reachable(use.lost.symbols, named_by) & graphs.keys()
        lost = {name for _, use in self._uses for name in use.lost.symbols}
        self._lines = {
            name: lines_of(module.functions[name].instructions()) | graphs[name].entry.lines
            for name in lost
        }

    def located_in(
        self,
        program: ProofProgram,
        search_blocks: int,
        values: Values,
        preconditions: Mapping[str, Premise],
    ) -> ProofProgram:
        """`preconditions` go by the function that checks them."""
        program = replace(program, sites=Sites(search_blocks))
        paths = Paths(program)
        sites = Sites(
            search_blocks,
            tuple(self._assertions(program, values)),
            tuple(self._overflows(values)),
            tuple(self._orders(program, paths, values)),
            tuple(
                Region(preconditions[call.callee], (call.next,))
                for _, call in (paths.calls if preconditions else ())
                if call.next >= search_blocks and call.callee in preconditions
            ),
            self._cut_off(values),
        )
        return replace(program, sites=sites)

    def _assertions(self, program: ProofProgram, values: Values) -> Iterator[Assertion]:
        for name, use in self._uses:
            if name in values:
                callees = sorted(use.lost.symbols & program.functions.keys())
                yield use.numbered([program.functions[each].entry for each in callees])

    def _cut_off(self, values: Values) -> dict[Line, tuple[Premise, ...]]:
        lines: defaultdict[Line, tuple[Premise, ...]] = defaultdict(tuple)
        for name, use in self._uses:
            pruned = [self._lines[each] for each in use.lost.symbols if each not in values]
            for line in use.lost.lines.union(*pruned) if name in values else ():
                lines[line] += (use.premise,)
        return dict(lines)

    def _overflows(self, values: Values) -> Iterator[Overflow]:
        for name, node, result, position in self._arithmetic:
            value = values.get(name, {}).get(result)
            if value is not None and (operation := overflowing(value)):
                yield Overflow(self._premise("overflow", position), node.number, operation)

    def _orders(self, program: ProofProgram, paths: Paths, values: Values) -> Iterator[Region]:
        kept = [meeting for meeting in self._meetings if meeting.function in values]
        if kept:
            conflicts = Conflicts(paths, CallGraph(program, Reads()), values)
            for meeting in filter(conflicts.within, kept):
                premise = self._premise("evaluation-order", meeting.position)
                yield Region(premise, tuple(node.number for node in meeting.nodes))

    def _premise(self, kind: str, position: tuple[str, int, int]) -> Premise:
        file, line, _ = position
        text = " ".join("".join(self._places.texts[file].code_lines[line - 1 : line]).split())
        shown = text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}..."
        return Premise(kind, file, line, shown)


def _headers(linked: Linked) -> dict[str, SourceText]:
    """Also those without code of their own, as one that only configures others."""
    units = {origin.unit.source.path: origin.unit for origin in linked.origins.values()}
    texts = {}
    for path in {header for unit in units.values() for header in unit.headers}:
        with suppress(UsageError):  # Binary data or an oversized table defines no check.
            texts[display_name(path)] = read_source(path)
    return texts
