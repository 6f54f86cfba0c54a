"""What may still be read, from the start of a block on, before it is written."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pincers.analysis.callgraph import CallGraph
from pincers.analysis.loops import Loops
from pincers.analysis.steps import Reads, assigned
from pincers.program import ProofProgram
from pincers.program.expr import Variable
from pincers.program.flow import (
    Allocate,
    Block,
    Call,
    Clobber,
    Copy,
    Load,
    Return,
)
from pincers.program.memory import MemoryObject


class LiveLocals:
    """The live locals of each function, worked out when they are first asked for."""

    def __init__(self, program: ProofProgram, loops: Loops, reads: Reads) -> None:
        self._program, self._loops, self._reads = program, loops, reads
        self._live: dict[str, dict[int, frozenset[Variable]]] = {}

    def at(self, block: int) -> frozenset[Variable]:
        function = self._program.blocks[block].function
        if function not in self._live:
            self._live[function] = self._liveness(function)
        return self._live[function].get(block, frozenset())

    def _liveness(self, function: str) -> dict[int, frozenset[Variable]]:
        blocks = [self._program.blocks[block] for block in self._loops.order(function).blocks]
        predecessors: dict[int, list[Block]] = {block.id: [] for block in blocks}
        live: dict[int, frozenset[Variable]] = {}
        written: dict[int, set[Variable]] = {}
        for block in blocks:
            live[block.id], written[block.id] = self._reads_and_writes(block)
            for successor in block.successors:
                predecessors[successor].append(block)
        changed = dict.fromkeys(block.id for block in blocks)
        while changed:
            after, _ = changed.popitem()
            for before in predecessors[after]:
                if news := live[after] - written[before.id] - live[before.id]:
                    grown = live[before.id] | news
                    live[before.id] = live[after] if grown == live[after] else grown
                    changed.setdefault(before.id)
        return live

    def _reads_and_writes(self, block: Block) -> tuple[frozenset[Variable], set[Variable]]:
        read: set[Variable] = set()
        written: set[Variable] = set()
        for step in (*block.statements, block.end):
            used = self._reads.of(step)
            read.update(v for v in used if v.function is not None and v not in written)
            if target := assigned(step):
                written.add(target)
        return frozenset(read), written


class LiveGlobals:
    """The live global variables and objects, for any call stack. A set of them is a bit mask."""

    def __init__(self, program: ProofProgram, calls: CallGraph, loops: Loops, reads: Reads) -> None:
        self._program, self._reads = program, reads
        self._bits: dict[Variable | MemoryObject, int] = {}
        # From a block until its function returns: what may be read first, and what may survive.
        self._read = [0] * len(program.blocks)
        self._kept = [0] * len(program.blocks)
        for group in calls.groups:
            blocks = [program.blocks[each] for name in group for each in loops.order(name).blocks]
            effects = [(block, *self._reads_and_writes(block)) for block in reversed(blocks)]
            cyclic = group[0] in calls.recursive or loops.heads(group[0])
            while any([self._propagate(*each) for each in effects]) and cyclic:  # noqa: C419
                pass

    def bit(self, shared: Variable | MemoryObject) -> int:
        return self._bits.get(shared, 0)

    def at(self, continuations: Sequence[int]) -> int:
        """Those live where the functions on a stack go on at these blocks, the innermost first."""
        live = 0
        for block in reversed(continuations):
            live = self._read[block] | (self._kept[block] & live)
        return live

    def _propagate(self, block: Block, reads: int, writes: int) -> bool:
        read, kept = 0, -1 if isinstance(block.end, Return) else 0
        if isinstance(block.end, Call):
            after, entry = block.end.next, self._program.functions[block.end.callee].entry
            read = self._read[entry] | (self._kept[entry] & self._read[after])
            kept = self._kept[entry] & self._kept[after]
        else:
            for successor in block.successors:
                read |= self._read[successor]
                kept |= self._kept[successor]
        before = self._read[block.id], self._kept[block.id]
        self._read[block.id], self._kept[block.id] = now = reads | (read & ~writes), kept & ~writes
        return before != now

    def _reads_and_writes(self, block: Block) -> tuple[int, int]:
        reads = writes = 0
        for step in (*block.statements, block.end):
            used: list[Variable | MemoryObject] = [
                each for each in self._reads.of(step) if each.function is None
            ]
            if isinstance(step, Load):
                used += step.objects
            elif isinstance(step, Copy):
                used += step.sources
            elif isinstance(step, Allocate):
                used.append(step.site)
            if used:
                reads |= self._mask(used) & ~writes
            if isinstance(step, Clobber):
                writes |= self._mask(each for each in step.objects if each.single)
            elif step is not block.end and (target := assigned(step)) and not target.function:
                writes |= self._mask([target])
        return reads, writes

    def _mask(self, shared: Iterable[Variable | MemoryObject]) -> int:
        mask = 0
        for each in shared:
            mask |= self._bits.get(each) or self._bits.setdefault(each, 1 << len(self._bits))
        return mask
