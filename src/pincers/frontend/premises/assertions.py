"""Finding assertions by the calls that they compile to, and the code that each macro use spans."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pincers import libc
from pincers.frontend.compile.text import SourceText
from pincers.frontend.goals.graph import Graph, Node, is_real_call
from pincers.frontend.goals.places import Places
from pincers.frontend.premises.lost_code import CompiledFunction, LostCode
from pincers.ir.instructions import Access, Instruction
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


def macro_uses(graph: Graph, failures: set[str], places: Places) -> Iterator[MacroUse]:
    """The graph's function must still have the blocks that it was compiled to."""
    by_position: defaultdict[tuple[str, int, int], list[Instruction]] = defaultdict(list)
    for call in graph.function.instructions():
        if call.called in failures and call.position:
            file, line, column = call.position
            spelled = _NAME.match(b"".join(places.texts[file].lines[line - 1 : line]), column - 1)
            if not spelled or spelled[0].decode(errors="replace") != symbol_name(call.called):
                by_position[call.position].append(call)
    if not by_position:
        return
    code = CompiledFunction(graph)
    for (file, line, column), reports in by_position.items():
        end = _end_of_use(places.texts[file], (line, column))
        premise = Premise("assert", file, line, places.text_at(file, (line, column), end))
        if use := _Extent(code, file, (line, column), end).use(premise, reports):
            yield use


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
        """None if it can neither fail nor do anything else."""
        code = self._code
        reports = [code.nodes[call] for call in reporting if call in code.nodes]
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
