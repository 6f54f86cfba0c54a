"""Expressions whose parts may run in any order, where a call in one changes what another uses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise

from pincers.analysis.callgraph import CallGraph, Effects
from pincers.frontend.goals.graph import Graph, Node, is_real_call
from pincers.frontend.goals.places import Places
from pincers.frontend.lowering.builder import LIBRARY
from pincers.frontend.premises.paths import Paths
from pincers.ir.instructions import Access, Instruction
from pincers.ir.values import Value
from pincers.program.expr import Expr, Variable, variables_of
from pincers.program.flow import Call, Clobber, Load

_Part = list[tuple[Instruction, Node]]
"""The calls and the accesses that one operand takes to evaluate."""


@dataclass(frozen=True)
class Meeting:
    """Unsequenced parts of an expression, of which at least one makes a call."""

    function: str
    position: tuple[str, int, int]
    parts: list[_Part]
    nodes: list[Node]
    """All that have code of the expression."""


def meetings(graph: Graph, places: Places) -> Iterator[Meeting]:
    """The graph's function must still have the blocks that it was compiled to.

    Clang evaluates one operand after another, so each owns the code since the one before it.
    """
    code = list(graph.function.instructions())
    calls = [0]
    for each in code:
        calls.append(calls[-1] + is_real_call(each))
    nodes: dict[Instruction, Node] = {}
    for user, bounds in _operand_bounds(graph, code, places) if calls[-1] else ():
        if calls[bounds[0]] == calls[bounds[-1]] or not user.position:
            continue
        nodes = nodes or {
            each: node for node in graph.nodes for each in (*node.body, node.end) if each
        }
        parts = [
            [(each, nodes[each]) for each in code[start:end] if _has_effect(each) and each in nodes]
            for start, end in pairwise(bounds)
        ]
        if sum(map(bool, parts)) > 1:
            spanned = filter(None, map(nodes.get, (*code[bounds[0] : bounds[-1]], user)))
            yield Meeting(graph.function.name, user.position, parts, list(dict.fromkeys(spanned)))


def _has_effect(instruction: Instruction) -> bool:
    return isinstance(instruction, Access) or is_real_call(instruction)


def _operand_bounds(
    graph: Graph, code: list[Instruction], places: Places
) -> Iterator[tuple[Instruction, list[int]]]:
    """For an instruction or a list of initialisers, the indices that divide its operands' code."""
    spans: dict[Value, tuple[int, int]] = {}
    ends = {block.label: block.instructions[-1] for block in graph.function.blocks}
    decided: dict[str, int] = {}
    """For each block, where the condition begins that chose it."""
    label_of = {end: label for label, end in ends.items()}
    lists: dict[tuple[str, int, int], list[tuple[int, int]]] = {}
    for index, each in enumerate(code):
        used = sorted({spans[value] for value in each.uses if value in spans}, key=lambda s: s[1])
        start = min(span[0] for span in used) if used else index
        if each.opcode == "phi":
            start = min(start, *(decided.get(label, index) for label in each.labels))
        elif len(used) > 1:
            yield each, [start, *(span[1] for span in used)]
        if each in label_of and each.operands:
            for label in (label_of[each], *each.labels):
                decided[label] = min(start, decided.get(label, start))
        elif each.opcode == "store" and each.position and _opens_list(each.position, places):
            lists.setdefault(each.position, []).append((start, index))
        if each.result and each.opcode != "alloca":
            spans[each.result] = start, index + 1
    for stores in lists.values():
        yield code[stores[-1][1]], [stores[0][0], *(index for _, index in stores)]


def _opens_list(position: tuple[str, int, int], places: Places) -> bool:
    file, line, column = position
    return b"".join(places.texts[file].lines[line - 1 : line])[column - 1 : column] == b"{"


class Conflicts:
    """Tells from the proof program what each part reads and writes."""

    def __init__(
        self, paths: Paths, calls: CallGraph, values: Mapping[str, Mapping[Value, Expr]]
    ) -> None:
        self._paths = paths
        self._calls = calls
        self._values = values

    def within(self, meeting: Meeting) -> bool:
        effects = [self._effects(meeting.function, part) for part in meeting.parts]
        return any(
            _disturbs(one, other) or _disturbs(other, one)
            for (one, one_calls), (other, other_calls) in combinations(effects, 2)
            # Unknown code may do anything in either order, so two calls of it do not count.
            if (one_calls or other_calls) and not one_calls == other_calls == {LIBRARY}
        )

    def _effects(self, function: str, part: _Part) -> tuple[Effects, set[str]]:
        """With the functions that it calls. All that are not the program's count as one."""
        effects, callees = Effects(), set[str]()
        stored = {each.operands[1] for each, _ in part if each.opcode == "store"}
        for instruction, node in part:
            if is_real_call(instruction):
                callees.update(self._add_call(node.number, effects))
            elif instruction.result and instruction.result in self._values[function]:
                value = self._values[function][instruction.result]
                self._add_load(value, node.number, instruction.operands[0] in stored, effects)
        return effects, callees

    def _add_call(self, number: int, effects: Effects) -> Iterable[str]:
        callees = []
        for block in self._paths.parts(number):
            for step in block.statements:
                if isinstance(step, Clobber) and step.cause != "uninitialised":
                    effects.stores.update(step.objects)
            if isinstance(block.end, Call):
                effects.include(self._calls.effects(block.end.callee))
                callees.append(block.end.callee)
        return callees or [LIBRARY]

    def _add_load(self, value: Expr, number: int, is_updated: bool, effects: Effects) -> None:
        variables: set[Variable] = set(variables_of(value))
        steps = (step for block in self._paths.parts(number) for step in block.statements)
        loads = (step for step in steps if isinstance(step, Load) and step.target in variables)
        objects = {each for load in loads for each in load.objects}
        shared = {variable for variable in variables if variable.function is None}
        effects.include(Effects(reads=shared, loads=objects))
        if is_updated:
            effects.include(Effects(writes=shared, stores=objects))


def _disturbs(one: Effects, other: Effects) -> bool:
    variables = one.writes & (other.reads | other.writes)
    return bool(variables or one.stores & (other.loads | other.stores))
