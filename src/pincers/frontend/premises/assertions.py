"""Finding assertions by their calls or their macros, and the code that each macro use spans."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from pincers import libc
from pincers.analysis.graphs import reachable
from pincers.frontend.compile.text import SourceText
from pincers.frontend.goals.graph import Graph, Node, is_real_call
from pincers.frontend.goals.places import Places
from pincers.frontend.premises.debug_code import DebugCode
from pincers.frontend.premises.lost_code import CompiledFunction, LostCode
from pincers.ir.instructions import Access, Instruction
from pincers.ir.names import symbol_name
from pincers.libc import Fact
from pincers.program.inputs import ASSUME
from pincers.program.premises import Assertion
from pincers.results import Premise

_Point = tuple[int, int]
_Position = tuple[str, int, int]

_NAME = re.compile(rb"[\w$\x80-\xff]*")
_TOKEN = re.compile(rb"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\S""", re.DOTALL)
_MOST_LINES = 1000
"""Of one macro use. Of a longer one, all that follows in the file is taken to be part."""
_WRITING = ("llvm.mem", "llvm.va_", ASSUME)


@dataclass
class MacroUse:
    """An `Assertion` in a graph whose nodes have no numbers yet."""

    premise: Premise
    node: Node
    reports: list[Node]
    failing: set[Node]
    guards: list[Node]
    calls: list[Node]
    onward: list[Node]
    is_removable: bool
    lost: LostCode

    def numbered(self, entries: list[int]) -> Assertion:
        """`entries` are those of the functions that the lost code may call."""
        rejoined = [node.number for node in self.lost.rejoins if node not in self.failing]
        return Assertion(
            premise=self.premise,
            block=self.node.number,
            reports=tuple(node.number for node in self.reports),
            failing=frozenset(node.number for node in self.failing),
            guards=tuple(node.number for node in self.guards),
            calls=tuple((node.number, node.targets[0].number) for node in self.calls),
            rejoins=tuple(sorted(set(rejoined))),
            may_return=self.lost.returns,
            onward=(*(node.number for node in self.onward), *rejoined, *entries),
            is_removable=self.is_removable and self.lost.is_trivial,
        )


def failure_functions(symbols: Iterable[str]) -> set[str]:
    reporting = libc.names_with(Fact.REPORTS_ASSERTION)
    return {name for name in symbols if symbol_name(name) in reporting}


def macro_uses(
    graph: Graph, failures: set[str], debug: DebugCode, places: Places
) -> Iterator[MacroUse]:
    """The graph's function must still have the blocks that it was compiled to."""
    by_position: defaultdict[_Position, list[Instruction]] = defaultdict(list)
    for each in graph.function.instructions():
        if each.position and each.called in failures:
            if _name_at(each.position, places) != symbol_name(each.called):
                by_position[each.position].append(each)
        elif each.position and debug.macros and _name_at(each.position, places) in debug.macros:
            by_position.setdefault(each.position, [])
    ends = {at: _end_of_use(places.texts[at[0]], at[1:]) for at in by_position}
    ends = dict(_debug_statements(graph, debug, by_position)) | ends
    if not ends:
        return
    code = CompiledFunction(graph)
    for at, end in ends.items():
        file, start = at[0], at[1:]
        premise = Premise("assert", file, start[0], places.text_at(file, start, end))
        if use := _Extent(code, file, start, end).use(premise, by_position[at]):
            yield use


def _debug_statements(
    graph: Graph, debug: DebugCode, uses: Collection[_Position]
) -> Iterator[tuple[_Position, _Point]]:
    """The start and end of each part of a function that `NDEBUG` selects, unless it has `uses`."""
    code = graph.function.instructions() if debug.regions else ()
    positions = {each.position for each in code if each.position}
    for file, first, last in debug.regions:
        inside = {at for at in positions if at[0] == file and first < at[1] < last}
        if inside and inside != positions and inside.isdisjoint(uses):
            yield (file, min(inside)[1], 1), (last, 1)


def _name_at(position: _Position, places: Places) -> str:
    file, line, column = position
    spelled = _NAME.match(b"".join(places.texts[file].lines[line - 1 : line]), column - 1)
    return spelled[0].decode(errors="replace") if spelled else ""


def _end_of_use(text: SourceText, start: _Point) -> _Point:
    """Just after the macro's name and any arguments."""
    line, column = start
    data = b"\n".join(text.lines[line - 1 : line - 1 + _MOST_LINES])
    name = _NAME.match(data, column - 1)
    end, depth = name.end() if name else column, 0
    for token in _TOKEN.finditer(data, end):
        if token[0].startswith((b"//", b"/*", b"\\")):
            continue
        depth += (token[0] == b"(") - (token[0] == b")")
        if depth <= 0:
            end = token.end() if depth == 0 and token[0] == b")" else end
            break
    if depth > 0:
        return len(text.lines), len(text.lines[-1]) + 1
    return line + data.count(b"\n", 0, end), end - data.rfind(b"\n", 0, end)


class _Extent:
    """The instructions that come from one macro use."""

    def __init__(self, code: CompiledFunction, file: str, start: _Point, end: _Point) -> None:
        self._code = code
        self._inside = dict.fromkeys(
            each
            for line in range(start[0], end[0] + 1)
            for each in code.lines.get((file, line), ())
            if each.position and start <= each.position[1:] < end
        )

    def use(self, premise: Premise, reporting: list[Instruction]) -> MacroUse | None:
        """None if it can neither fail nor do anything else. The user's own has no `reporting`."""
        code = self._code
        reports = [code.nodes[call] for call in reporting if call in code.nodes]
        if not reporting:
            reports = self._dead_ends()
            reporting = [each for node in reports for each in node.body]
            if not (reports or self._calls_other_than_library()):
                return None
        failing = self._failing(reports)
        ways_in = {source for node in failing for source in code.sources[node]} - failing
        guards = [
            node
            for node in sorted(ways_in, key=lambda node: node.order)
            if node.is_branch and node.end in self._inside and not failing >= set(node.targets)
        ]
        kept = [(each, node) for each in self._inside if (node := code.nodes.get(each))]
        calls = [node for each, node in kept if is_real_call(each) and node not in reports]
        lasting = [node for each, node in kept if node not in failing and self._lasts(each, node)]
        if not (nodes := [*reports, *calls, *lasting]):
            return None
        onward = [to for node in (*guards, *calls, *lasting) for to in node.targets]
        # A block with a lasting effect may go on to a call, whose callee then sees it.
        onward += [node for node in lasting if node.body and is_real_call(node.body[-1])]
        is_guarded = guards and len(guards) == len(ways_in) and not self._is_constant(reporting)
        lost = code.lost_after(self._inside) if reports and not is_guarded else LostCode()
        return MacroUse(
            premise, nodes[0], reports, failing, guards, calls, onward, not lasting, lost
        )

    def _dead_ends(self) -> list[Node]:
        """Those from which no run leaves the macro, as at `abort()` or in an endless loop."""

        def stays(node: Node) -> bool:
            steps = [each for each in (*node.body, node.end) if each]
            return all(
                each.opcode != "ret" and (each in self._inside or not each.position)
                for each in steps
            )

        def onward(node: Node) -> list[Node]:
            return node.targets if stays(node) else []

        own = [self._code.nodes[each] for each in self._inside if each in self._code.nodes]
        near = reachable([*own, *(to for node in own for to in node.targets)], onward)
        found = (node for node in near if all(map(stays, reachable([node], onward))))
        return sorted(found, key=lambda node: node.order)

    def _calls_other_than_library(self) -> bool:
        """Such a function may do the checking. Code that only prints is no assertion."""
        calls = filter(is_real_call, self._inside)
        return any(not libc.lookup(symbol_name(each.called or "")) for each in calls)

    def _failing(self, reports: list[Node]) -> set[Node]:
        failing, work = set(reports), list(reports)
        for node in work:
            for source in self._code.sources[node]:
                steps = [each for each in (*source.body, source.end) if each and each.position]
                is_plain = all(each in self._inside and not is_real_call(each) for each in steps)
                if source not in failing and is_plain and failing >= set(source.targets):
                    failing.add(source)
                    work.append(source)
        return failing

    def _lasts(self, instruction: Instruction, node: Node) -> bool:
        """Its effect is one that skipping the macro's calls does not take away."""
        if isinstance(instruction, Access) and instruction.opcode != "load":
            return instruction.address not in self._code.temporaries
        if instruction.opcode not in ("call", "callbr"):
            return False
        if instruction.called is None or instruction.called.startswith(_WRITING):
            return True
        after = node.targets[0].end if is_real_call(instruction) else None
        return after is not None and after.opcode == "unreachable"

    def _is_constant(self, reporting: list[Instruction]) -> bool:
        """A branch on a constant leads to a report, so the graph lacks the other way."""
        for branch in (each for each in self._inside if each.opcode == "br" and each.operands):
            if (truth := branch.operands[0].integer) is not None:
                taken = self._code.blocks[branch.labels[not truth]]
                if any(call in taken.instructions for call in reporting):
                    return True
        return False
