"""Finding assertions by the calls that they compile to, and the code that each macro use spans."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from pincers import libc
from pincers.analysis.graphs import reachable
from pincers.frontend.compile.text import SourceText
from pincers.frontend.goals.graph import Graph, Line, Node, is_real_call
from pincers.frontend.goals.places import Places
from pincers.ir.instructions import Access, Alloca, Instruction
from pincers.ir.names import symbol_name
from pincers.libc import Fact
from pincers.program.inputs import ASSUME
from pincers.program.premises import Assertion
from pincers.results import Premise

_Point = tuple[int, int]

_NAME = re.compile(rb"[\w$\x80-\xff]*")
_TOKEN = re.compile(rb"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\S""", re.DOTALL)
_MOST_LINES = 1000
"""Of one macro use. Of a longer one, all that follows in the file is taken to be part."""
_WRITING = ("llvm.mem", "llvm.va_", ASSUME)


@dataclass
class MacroUse:
    """An assertion in a graph whose nodes have no numbers yet."""

    premise: Premise
    failing: set[Node]
    guards: list[Node]
    calls: list[Node]
    onward: list[Node]
    is_removable: bool
    lost_lines: set[Line] = field(default_factory=set)
    """Those of code that the graph lacks, since it follows an assertion that always fails."""
    lost_symbols: set[str] = field(default_factory=set)
    """What that code names."""

    def numbered(self, entries: list[int]) -> Assertion:
        """`entries` are those of the functions that the lost code may call."""
        return Assertion(
            self.premise,
            frozenset(node.number for node in self.failing),
            tuple(node.number for node in self.guards),
            tuple((node.number, node.targets[0].number) for node in self.calls),
            (*(node.number for node in self.onward), *entries),
            self.is_removable,
        )


def failure_functions(symbols: Mapping[str, object]) -> set[str]:
    reporting = libc.names_with(Fact.REPORTS_ASSERTION)
    return {name for name in symbols if symbol_name(name) in reporting}


def macro_uses(graph: Graph, failures: set[str], places: Places) -> Iterator[MacroUse]:
    """The graph's function must still have the blocks that it was compiled to."""
    by_position: defaultdict[tuple[str, int, int], list[Node]] = defaultdict(list)
    for node in graph.nodes:
        if node.body and (call := node.body[-1]).called in failures and call.position:
            file, line, column = call.position
            spelled = _NAME.match(b"".join(places.texts[file].lines[line - 1 : line]), column - 1)
            if not spelled or spelled[0].decode(errors="replace") != symbol_name(call.called):
                by_position[call.position].append(node)
    code = _Code(graph) if by_position else None
    for (file, line, column), reports in by_position.items():
        assert code
        end = _end_of_use(places.texts[file], (line, column))
        premise = Premise("assert", file, line, places.text_at(file, (line, column), end))
        yield _Extent(code, file, (line, column), end).use(premise, reports)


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


class _Code:
    """One function, both as it was compiled and as its graph has it."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.blocks = {block.label: block for block in graph.function.blocks}
        self.nodes = {each: node for node in graph.nodes for each in (*node.body, node.end) if each}
        self.sources: defaultdict[Node, list[Node]] = defaultdict(list)
        for node in graph.nodes:
            for target in node.targets:
                self.sources[target].append(node)
        self.lines: defaultdict[Line, list[Instruction]] = defaultdict(list)
        for each in graph.function.instructions():
            if each.position:
                self.lines[each.position[:2]].append(each)
        slots = (each.result for each in graph.entry.body if isinstance(each, Alloca))
        self.temporaries = set(slots) - graph.function.declared.keys()


class _Extent:
    """The instructions that come from one macro use."""

    def __init__(self, code: _Code, file: str, start: _Point, end: _Point) -> None:
        self._code = code
        self._inside = dict.fromkeys(
            each
            for line in range(start[0], end[0] + 1)
            for each in code.lines.get((file, line), ())
            if each.position and start <= each.position[1:] < end
        )

    def use(self, premise: Premise, reports: list[Node]) -> MacroUse:
        failing = self._failing(reports)
        ways_in = dict.fromkeys(
            source
            for node in failing
            for source in self._code.sources[node]
            if source not in failing
        )
        guards = [
            node
            for node in ways_in
            if node.is_branch and node.end in self._inside and not failing >= set(node.targets)
        ]
        guards.sort(key=lambda node: node.order)
        kept = [(each, node) for each in self._inside if (node := self._code.nodes.get(each))]
        calls = [node for each, node in kept if is_real_call(each) and node not in reports]
        lasting = [node for each, node in kept if node not in failing and self._lasts(each, node)]
        onward = [to for node in (*guards, *calls, *lasting) for to in node.targets]
        use = MacroUse(premise, failing, guards, calls, onward, is_removable=not lasting)
        if not guards or len(guards) < len(ways_in) or self._fails_on_constant(reports):
            use.is_removable = False
            self._add_lost_code(use)
        # A block with a lasting effect may go on to a call, whose callee then sees it.
        use.onward += [node for node in lasting if node.body and is_real_call(node.body[-1])]
        return use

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

    def _fails_on_constant(self, reports: list[Node]) -> bool:
        calls = {node.body[-1] for node in reports}
        for branch in self._branches():
            if (truth := branch.operands[0].integer) is not None:
                taken = self._code.blocks[branch.labels[not truth]]
                if not calls.isdisjoint(taken.instructions):
                    return True
        return False

    def _branches(self) -> list[Instruction]:
        return [each for each in self._inside if each.opcode == "br" and each.operands]

    def _add_lost_code(self, use: MacroUse) -> None:
        """Follow the compiled code from the macro's branches to where the graph has it again."""
        code = self._code
        labels = [label for branch in self._branches() for label in branch.labels]
        if not labels:
            use.onward += code.graph.nodes

        def lost(label: str) -> bool:
            return code.nodes.keys().isdisjoint(code.blocks[label].instructions)

        def onward(label: str) -> tuple[str, ...]:
            return code.blocks[label].instructions[-1].labels if lost(label) else ()

        for label in reachable(labels, onward):
            instructions = code.blocks[label].instructions
            if not lost(label):
                use.onward.append(next(filter(None, map(code.nodes.get, instructions))))
                continue
            for each in instructions:
                use.lost_symbols.update(name for value in each.uses for name in value.symbols)
                if each.position and each not in self._inside:
                    use.lost_lines.add(each.position[:2])
