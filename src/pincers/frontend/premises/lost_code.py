"""The code after an assertion that always fails. It was compiled, but the graph lacks it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from pincers.analysis.graphs import reachable
from pincers.frontend.goals.counters import is_profiling
from pincers.frontend.goals.graph import Graph, Line, Node
from pincers.ir.instructions import Access, Alloca, Instruction
from pincers.ir.values import bits_in


@dataclass
class LostCode:
    """What runs in place of the failure where `NDEBUG` is defined."""

    lines: set[Line] = field(default_factory=set)
    symbols: set[str] = field(default_factory=set)
    """The functions and globals that it names."""
    rejoins: list[Node] = field(default_factory=list)
    """Where it leads back into the graph."""
    returns: bool = False
    is_trivial: bool = True
    """It at most chooses a constant to return, and rejoins the graph where nodes begin."""


class CompiledFunction:
    """One function, both as it was compiled and as its graph has it."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.blocks = {block.label: block for block in graph.function.blocks}
        self.nodes = {each: node for node in graph.nodes for each in (*node.body, node.end) if each}
        self.sources: defaultdict[Node, list[Node]] = defaultdict(list)
        for node in graph.nodes:
            for target in node.targets:
                self.sources[target].append(node)
        slots = (each.result for each in graph.entry.body if isinstance(each, Alloca))
        self.temporaries = set(slots) - graph.function.declared.keys()
        """The locals that the compiler made, and that are only ever loaded and stored."""
        self.lines: defaultdict[Line, list[Instruction]] = defaultdict(list)
        for each in graph.function.instructions():
            if each.position:
                self.lines[each.position[:2]].append(each)
            if not is_profiling(each):
                passed = each.operands[:-1] if each.opcode in ("load", "store") else each.operands
                self.temporaries.difference_update(passed)

    def lost_after(self, macro: Collection[Instruction]) -> LostCode:
        """Follow the compiled code from the macro's branches to where the graph has it again."""
        labels = [label for each in macro if each.operands for label in each.labels]
        if not labels:
            return LostCode(rejoins=self._graph.nodes, is_trivial=False)
        lost = LostCode()
        for label in reachable(labels, self._lost_successors):
            instructions = self.blocks[label].instructions
            if first := next(filter(self.nodes.__contains__, instructions), None):
                node = self.nodes[first]
                lost.rejoins.append(node)
                lost.is_trivial &= first in macro or first is next(iter(node.body), node.end)
                continue
            for each in instructions:
                lost.symbols.update(name for value in each.uses for name in value.symbols)
                lost.returns |= each.opcode == "ret"
                lost.is_trivial &= self._is_trivial(each)
                if each.position and each not in macro:
                    lost.lines.add(each.position[:2])
        return lost

    def _lost_successors(self, label: str) -> tuple[str, ...]:
        instructions = self.blocks[label].instructions
        return instructions[-1].labels if self.nodes.keys().isdisjoint(instructions) else ()

    def _is_trivial(self, instruction: Instruction) -> bool:
        """No address is passed on, since the points-to analysis has not seen this code."""
        if isinstance(instruction, Access) and instruction.address not in self.temporaries:
            return False
        if instruction.opcode in ("store", "ret"):
            return all(bits_in(value) is not None for value in instruction.operands[:1])
        return instruction.opcode in ("br", "load", "phi", "zext") or is_profiling(instruction)
