"""A function's control flow while it is being reshaped, so that every edge is a block."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from pincers.ir.instructions import InstructionReader
from pincers.ir.model import BasicBlock, Function, Instruction
from pincers.target import Target

Line = tuple[str, int]
_LABEL = re.compile(r"label %[\w.]+")


@dataclass(slots=True, eq=False)
class Node:
    body: list[Instruction]
    end: Instruction | None
    """None for a plain jump."""
    targets: list[Node]
    sources: list[Node] = field(default_factory=list)
    marks: list[list[int]] = field(default_factory=list)
    """Lists of blocks, each of some goal, that get this node's number."""
    lines: set[Line] = field(default_factory=set)
    moves: dict[str, str] = field(default_factory=dict)
    """The value that each phi of the target takes when it is entered from here."""
    order: int = 0
    number: int = -1

    @property
    def is_branch(self) -> bool:
        return self.end is not None and self.end.opcode == "br"

    @property
    def is_switch(self) -> bool:
        return self.end is not None and self.end.opcode == "switch"


def is_real_call(instruction: Instruction) -> bool:
    return instruction.opcode == "call" and not instruction.detail.startswith("@llvm.")


class Graph:
    """Each target of a node with several is an edge node: it has one source and one target."""

    def __init__(self, function: Function, reader: InstructionReader, target: Target) -> None:
        self.function = function
        self.reader = reader
        self.nodes: list[Node] = []
        self._names = 0
        word = f"i{target.pointer_bits}"
        starts = {f"v{block.label}": Node([], None, []) for block in function.blocks}
        self.entry = next(iter(starts.values()))
        exits: dict[tuple[Node, Node], Node] = {}
        for block, start in zip(function.blocks, starts.values(), strict=True):
            *body, end = block.instructions
            if end.opcode == "indirectbr":
                end = self._as_switch(end, body, word)
            last = self._fill(start, body, end)
            for successor in (starts[label] for label in end.labels):
                if (start, successor) not in exits:
                    exits[start, successor] = self.add([successor]) if last.end else last
                last.targets.append(exits[start, successor] if last.end else successor)
        for node in starts.values():
            for phi in (each for each in node.body if each.opcode == "phi"):
                for value, label in zip(phi.operands, phi.labels, strict=True):
                    if way := exits.get((starts.get(label, self.entry), node)):
                        way.moves[phi.result or ""] = value.value
        self.link()

    def add(self, targets: list[Node]) -> Node:
        node = Node([], None, targets, order=len(self.nodes))
        self.nodes.append(node)
        return node

    def fresh_name(self) -> str:
        self._names += 1
        return f"%added{self._names}"

    def slot(self, kind: str) -> str:
        """A new local variable."""
        name = self.fresh_name()
        self.entry.body.insert(0, self.reader.read(f"{name} = alloca {kind}"))
        return name

    def link(self) -> None:
        for node in self.nodes:
            node.sources = []
        for node in self.nodes:
            for target in node.targets if len(node.targets) < 2 else dict.fromkeys(node.targets):
                target.sources.append(node)

    def split(self, node: Node, index: int, branch: str) -> list[Node]:
        """Put a branch before the instruction at `index`. Its edges meet again at once."""
        rest = Node(node.body[index:], node.end, node.targets, moves=node.moves, order=node.order)
        self.nodes.append(rest)
        rest.lines = lines_of([*rest.body, *filter(None, [node.end])])
        node.end = self.reader.read(branch)
        node.body, node.moves = node.body[:index], {}
        node.targets = [self.add([rest]) for _ in node.end.labels]
        return node.targets

    def simplify(self) -> None:
        for node in self.nodes:
            if node.is_branch and node.end and node.end.operands[0].value in ("true", "false"):
                taken = node.targets[node.end.operands[0].value == "false"]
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
        blocks = [BasicBlock(f"b{n.number}", [*n.body, _terminator(n)]) for n in self.nodes]
        self.function.blocks = blocks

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

    def _as_switch(self, jump: Instruction, body: list[Instruction], word: str) -> Instruction:
        """Label addresses have become the labels' numbers, so a computed goto is a switch."""
        body.append(self.reader.read(f"%goto = ptrtoint ptr {jump.operands[0].value} to {word}"))
        if not jump.labels:
            return self.reader.read("unreachable")
        last, *others = dict.fromkeys(jump.labels)
        cases = " ".join(f"{word} {label[1:]}, label %{label}" for label in others)
        return self.reader.read(f"switch {word} %goto, label %{last} [ {cases} ]")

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
            if not (node.is_branch and node.end and node.body and node.body[0].opcode == "phi"):
                continue
            phi, *negations = node.body
            value = phi.result
            for negation in negations:
                operands = tuple(operand.value for operand in negation.operands)
                negates = negation.opcode == "xor" and operands == (value, "true")
                value = negation.result if negates else None
            needed_later = any(instruction.result in carried for instruction in node.body)
            if needed_later or value != node.end.operands[0].value:
                continue
            for source in node.sources:
                known = _known_truth(source, source.moves[phi.result or ""])
                if known is not None:
                    source.targets = [node.targets[known == bool(len(negations) % 2)]]
                    source.moves = {}
                    source.lines |= node.lines

    def _restore_edges(self) -> None:
        """Threading can give an edge node a second source."""
        for node in [each for each in self.nodes if each.is_branch]:
            node.targets = [self.add([t]) if len(t.sources) > 1 else t for t in node.targets]
        self.link()

    def _replace_phis(self) -> None:
        for node in self.nodes:
            for index, phi in enumerate(node.body):
                if phi.opcode != "phi":
                    continue
                slot = f"%phi{(phi.result or '')[1:]}"
                self.entry.body.insert(0, self.reader.read(f"{slot} = alloca {phi.type}"))
                node.body[index] = self.reader.read(f"{phi.result} = load {phi.type}, ptr {slot}")
                for source in node.sources:
                    value = source.moves[phi.result or ""]
                    source.body.append(self.reader.read(f"store {phi.type} {value}, ptr {slot}"))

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


def _known_truth(node: Node, value: str) -> bool | None:
    if value in ("true", "false"):
        return value == "true"
    while len(node.sources) == 1 and node.sources[0].end is None:
        node = node.sources[0]
    branch = node.sources[0] if len(node.sources) == 1 else None
    if branch and branch.is_branch and branch.end and branch.end.operands[0].value == value:
        return node is branch.targets[0] if branch.targets[0] is not branch.targets[1] else None
    return None


def _terminator(node: Node) -> Instruction:
    labels = tuple(f"b{target.number}" for target in node.targets)
    if node.end is None:
        return Instruction(f"br label %{labels[0]}", "br", labels=labels)
    each = iter(labels)
    text = _LABEL.sub(lambda _: f"label %{next(each)}", node.end.text)
    node.end.text, node.end.labels = text, labels
    return node.end
