"""A function's control flow while it is being reshaped, so that every edge is a block."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pincers.ir.instructions import Access, Alloca, Instruction
from pincers.ir.model import BasicBlock, Function
from pincers.ir.names import block_label, is_intrinsic, label_number
from pincers.ir.types import I1, PTR, IntType, Type
from pincers.ir.values import TRUE, Integer, Local, Value

Line = tuple[str, int]
_GOTO_TARGET = "goto"


@dataclass(slots=True, eq=False)
class Node:
    """A block to be. Its last instruction is kept apart, and its labels are set at the end."""

    body: list[Instruction]
    end: Instruction | None
    """None for a plain jump."""
    targets: list[Node]
    sources: list[Node] = field(default_factory=list)
    marks: list[list[int]] = field(default_factory=list)
    """Lists of blocks, each of some goal, that get this node's number."""
    lines: set[Line] = field(default_factory=set)
    moves: dict[Value | None, Value] = field(default_factory=dict)
    """The value that each phi of the target takes when it is entered from here."""
    order: int = 0
    number: int = -1

    @property
    def is_branch(self) -> bool:
        return self.end is not None and self.end.opcode == "br"

    @property
    def is_constant(self) -> bool:
        """It branches on a constant."""
        return self.is_branch and self.end is not None and self.end.operands[0].integer is not None

    @property
    def is_switch(self) -> bool:
        return self.end is not None and self.end.opcode == "switch"

    @property
    def is_computed_goto(self) -> bool:
        tested = self.end.operands[0] if self.end and self.is_switch else None
        return isinstance(tested, Local) and tested.name == _GOTO_TARGET


class Passage(NamedTuple):
    """The value of `&&` or `||`, on its way through the `!` operators around it."""

    phi: Local
    result: Value
    is_negated: bool


def passage_of(node: Node) -> Passage | None:
    """None unless the node has no other code."""
    if not node.body or node.body[0].opcode != "phi":
        return None
    phi, *negations = node.body
    assert phi.result
    value = phi.result
    for negation in negations:
        if not (negation.result and negation.opcode == "xor"):
            return None
        if negation.operands != (value, TRUE):
            return None
        value = negation.result
    return Passage(phi.result, value, bool(len(negations) % 2))


def tests_decision(branch: Node) -> bool:
    """It branches on the value of `&&` or `||`."""
    assert branch.end
    value = branch.end.operands[0]
    for instruction in reversed(branch.body):
        if instruction.result is not value:
            continue
        if instruction.opcode != "xor" or instruction.operands[1] != TRUE:
            return instruction.opcode == "phi" and value.type is I1
        value = instruction.operands[0]
    return False


def is_real_call(instruction: Instruction) -> bool:
    return instruction.opcode == "call" and not is_intrinsic(instruction.called)


class Graph:
    """Each target of a node with several is an edge node: it has one source and one target."""

    def __init__(self, function: Function, word: IntType) -> None:
        """`word` is as wide as a pointer."""
        self.function = function
        self.nodes: list[Node] = []
        self._names = 0
        starts = {block.label: Node([], None, []) for block in function.blocks}
        self.entry = next(iter(starts.values()))
        exits: dict[tuple[Node, Node], Node] = {}
        for block, start in zip(function.blocks, starts.values(), strict=True):
            *body, end = block.instructions
            if end.opcode == "indirectbr":
                end = _as_switch(end, body, word)
            last = self._fill(start, body, end)
            for successor in (starts[label] for label in end.labels):
                if (start, successor) not in exits:
                    exits[start, successor] = self.add([successor]) if last.end else last
                last.targets.append(exits[start, successor] if last.end else successor)
        for node in starts.values():
            for phi in (each for each in node.body if each.opcode == "phi"):
                for value, label in zip(phi.operands, phi.labels, strict=True):
                    if way := exits.get((starts.get(label, self.entry), node)):
                        way.moves[phi.result] = value
        self.link()

    def add(self, targets: list[Node]) -> Node:
        node = Node([], None, targets, order=len(self.nodes))
        self.nodes.append(node)
        return node

    def fresh_local(self, kind: Type) -> Local:
        self._names += 1
        return Local(kind, f"added{self._names}")

    def slot(self, kind: Type, name: str | None = None) -> Local:
        """The address of a new local variable."""
        address = Local(PTR, name) if name else self.fresh_local(PTR)
        self.entry.body.insert(0, Alloca("alloca", address, (), kind))
        return address

    def link(self) -> None:
        for node in self.nodes:
            node.sources = []
        for node in self.nodes:
            for target in node.targets if len(node.targets) < 2 else dict.fromkeys(node.targets):
                target.sources.append(node)

    def split(self, node: Node, index: int, branch: Instruction, ways: int) -> list[Node]:
        """Put a branch before the instruction at `index`. Its edges meet again at once."""
        rest = Node(node.body[index:], node.end, node.targets, moves=node.moves, order=node.order)
        self.nodes.append(rest)
        rest.lines = lines_of([*rest.body, *filter(None, [node.end])])
        node.end = branch
        node.body, node.moves = node.body[:index], {}
        node.targets = [self.add([rest]) for _ in range(ways)]
        return node.targets

    def simplify(self) -> None:
        for node in self.nodes:
            if node.is_constant and node.end:
                taken = node.targets[not node.end.operands[0].integer]
                node.end, node.targets = None, [taken]
        self._prune()
        self._thread_decisions()
        self._prune()
        self._restore_edges()
        self._replace_phis()
        self._merge_chains()

    def write_back(self, numbers: Iterator[int]) -> None:
        """Number the nodes and make them the function's blocks."""
        for node in self.nodes:
            node.number = next(numbers)
            for mark in node.marks:
                mark.append(node.number)
        labels = {node: block_label(node.number) for node in self.nodes}
        self.function.blocks = [
            BasicBlock(label, [*node.body, _terminator(node, labels)])
            for node, label in labels.items()
        ]

    def instructions(self) -> Iterator[Instruction]:
        for node in self.nodes:
            yield from node.body
            if node.end:
                yield node.end

    def drop(self, unwanted: Callable[[Instruction], bool]) -> None:
        for node in self.nodes:
            if node.body:
                node.body = [each for each in node.body if not unwanted(each)]

    def _fill(self, node: Node, body: list[Instruction], end: Instruction) -> Node:
        """Spread a block over nodes that end at its calls, which may never return."""
        node.order = len(self.nodes)
        self.nodes.append(node)
        for instruction in body:
            node.body.append(instruction)
            if instruction.position:
                node.lines.add(instruction.position[:2])
            if is_real_call(instruction):
                node.targets.append(self.add([]))
                node = node.targets[0]
        if end.position and end.opcode != "unreachable":
            node.lines.add(end.position[:2])
        if end.opcode != "br" or end.operands:
            node.end = end
        return node

    def _prune(self) -> None:
        live, work = {self.entry}, [self.entry]
        while work:
            for target in work.pop().targets:
                if target not in live:
                    live.add(target)
                    work.append(target)
        self.nodes = [node for node in self.nodes if node in live]
        self.link()

    def _thread_decisions(self) -> None:
        """Go straight from the last operand of `&&` or `||` to where the decision leads."""
        carried = {value for node in self.nodes for value in node.moves.values()}
        for node in self.nodes:
            if not (node.is_branch and node.end and (passage := passage_of(node))):
                continue
            needed_later = any(instruction.result in carried for instruction in node.body)
            if needed_later or passage.result is not node.end.operands[0]:
                continue
            for source in node.sources:
                known = _known_truth(source, source.moves[passage.phi])
                if known is not None:
                    source.targets = [node.targets[known == passage.is_negated]]
                    source.moves = {}
                    source.lines |= node.lines

    def _restore_edges(self) -> None:
        """Threading can give an edge node a second source."""
        count = len(self.nodes)
        for node in [each for each in self.nodes if each.is_branch]:
            node.targets = [self.add([t]) if len(t.sources) > 1 else t for t in node.targets]
        if len(self.nodes) > count:
            self.link()

    def _replace_phis(self) -> None:
        for node in self.nodes:
            for index, phi in enumerate(node.body):
                if phi.opcode != "phi" or phi.result is None:
                    continue
                slot = self.slot(phi.type, f"phi{phi.result.name}")
                node.body[index] = Access("load", phi.result, (slot,))
                for source in node.sources:
                    source.body.append(Access("store", None, (source.moves[phi.result], slot)))

    def _merge_chains(self) -> None:
        merged: set[Node] = set()
        for node in self.nodes:
            while node not in merged and node.end is None:
                follower = node.targets[0]
                if len(follower.sources) > 1 or (node.body and is_real_call(node.body[-1])):
                    break
                merged.add(follower)
                node.body += follower.body
                node.marks += follower.marks
                node.lines |= follower.lines
                node.end, node.targets = follower.end, follower.targets
        self.nodes = [node for node in self.nodes if node not in merged]


def lines_of(instructions: Iterable[Instruction]) -> set[Line]:
    return {each.position[:2] for each in instructions if each.position}


def _as_switch(jump: Instruction, body: list[Instruction], word: IntType) -> Instruction:
    """Label addresses have become the labels' numbers, so a computed goto is a switch."""
    number = Local(word, _GOTO_TARGET)
    body.append(Instruction("ptrtoint", number, jump.operands))
    if not jump.labels:
        return Instruction("unreachable", None, ())
    labels = tuple(dict.fromkeys(jump.labels))
    cases = (Integer(word, label_number(label)) for label in labels[1:])
    return Instruction("switch", None, (number, *cases), labels=labels)


def _known_truth(node: Node, value: Value) -> bool | None:
    if value.integer is not None:
        return bool(value.integer)
    while len(node.sources) == 1 and node.sources[0].end is None:
        node = node.sources[0]
    branch = node.sources[0] if len(node.sources) == 1 else None
    if branch and branch.is_branch and branch.end and branch.end.operands[0] is value:
        return node is branch.targets[0] if branch.targets[0] is not branch.targets[1] else None
    return None


def _terminator(node: Node, labels: Mapping[Node, str]) -> Instruction:
    end = node.end or Instruction("br", None, ())
    end.labels = tuple(map(labels.__getitem__, node.targets))
    return end
