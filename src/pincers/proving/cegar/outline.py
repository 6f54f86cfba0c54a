"""The shape of the program: where states are stored, what is live there, and what lies ahead."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from pincers.analysis.graphs import reachable
from pincers.program import ProofProgram
from pincers.program.expr import Variable
from pincers.program.flow import Allocate, Block, Call, Clobber, Copy, Load, Return, Stop
from pincers.program.memory import MemoryObject
from pincers.proving.callgraph import CallGraph, assigned

NO_LOOP = -1


class Place(NamedTuple):
    block: int
    stack: tuple[int, ...]
    """The blocks whose calls have not returned, the innermost last."""


class Live(NamedTuple):
    """What may still be read from a place on."""

    locals: frozenset[Variable]
    shared: int
    """A set of `Outline.bit`s, for global variables and objects."""


class Outline:
    def __init__(self, program: ProofProgram) -> None:
        self.program = program
        self.calls = CallGraph(program)
        self.loop_heads: set[int] = set()
        self._around: dict[int, int] = {}
        self._stakes = {NO_LOOP: len(program.blocks)}
        self._following: dict[int, tuple[int, ...]] = {}
        self._preceding: list[list[int]] = [[] for _ in program.blocks]
        self._bits: dict[Variable | MemoryObject, int] = {}
        # From a block until its function returns: what may be read first, and what may survive.
        self._read = [0] * len(program.blocks)
        self._kept = [0] * len(program.blocks)
        self._live: dict[Place, Live] = {}
        for group in self.calls.groups:
            self._survey(group)
        self.joins = self.loop_heads | {
            block for block, before in enumerate(self._preceding) if len(before) > 1
        }
        self.joins.difference_update(function.entry for function in program.functions.values())
        self.joins.update(self._after_several_returns())

    def bit(self, shared: Variable | MemoryObject) -> int:
        return self._bits.get(shared, 0)

    def continuations(self, place: Place) -> list[int]:
        """Where each function on the stack goes on, the innermost first."""
        return [place.block, *(self._following[call][0] for call in reversed(place.stack))]

    def outermost_loop(self, place: Place) -> int:
        """The head of the first loop around the calls on the stack, or around the block."""
        around = self._around
        return next(
            (around[each] for each in (*place.stack, place.block) if each in around), NO_LOOP
        )

    def stake(self, place: Place) -> int:
        """How many blocks lie ahead of the outermost loop around a place."""
        loop = self.outermost_loop(place)
        if loop not in self._stakes:
            self._stakes[loop] = len(self.ahead_of([place]))
        return self._stakes[loop]

    def live(self, place: Place) -> Live:
        if place not in self._live:
            blocks, shared = self.continuations(place), 0
            for block in reversed(blocks):
                shared = self._read[block] | (self._kept[block] & shared)
            self._live[place] = Live(frozenset().union(*map(self.calls.live, blocks)), shared)
        return self._live[place]

    def forget(self) -> None:
        """Places, unlike blocks, grow in number with the call stacks that are met."""
        self._live.clear()

    def ahead_of(self, places: Iterable[Place]) -> set[int]:
        """The blocks that a run from one of the places may enter, whatever its values."""
        starts = (block for place in places for block in self.continuations(place))
        return reachable(starts, self._following.__getitem__)

    def leading_to(self, blocks: Iterable[int]) -> set[int]:
        """The blocks from which a run may enter one of these before their function returns."""
        return reachable(blocks, self._preceding.__getitem__)

    def is_final(self, block: int) -> bool:
        """The run ends in this block, or just after the call with which it ends."""
        blocks = self.program.blocks
        end = blocks[block].end
        return isinstance(blocks[end.next].end if isinstance(end, Call) else end, Stop)

    def preceding(self, block: int) -> list[int]:
        return self._preceding[block]

    def _survey(self, group: list[str]) -> None:
        blocks = []
        for name in group:
            order = self.calls.order(name)
            for head in sorted(order.loop_ends, key=order.position.__getitem__):
                self.loop_heads.add(head)
                if head not in self._around:
                    self._around.update(dict.fromkeys(order.loop(head), head))
            blocks += [self.program.blocks[each] for each in order.blocks]
        for block in blocks:
            following = block.successors
            if isinstance(block.end, Call):
                following += (self.program.functions[block.end.callee].entry,)
            self._following[block.id] = following
            for successor in following:
                self._preceding[successor].append(block.id)
        effects = [(block, *self._reads_and_writes(block)) for block in reversed(blocks)]
        cyclic = group[0] in self.calls.recursive or self.calls.loop_heads(group[0])
        while any([self._propagate(*each) for each in effects]) and cyclic:  # noqa: C419
            pass

    def _propagate(self, block: Block, reads: int, writes: int) -> bool:
        following = self._following[block.id]
        read, kept = 0, -1 if isinstance(block.end, Return) else 0
        if isinstance(block.end, Call):
            after, entry = following
            read = self._read[entry] | (self._kept[entry] & self._read[after])
            kept = self._kept[entry] & self._kept[after]
        else:
            for successor in following:
                read |= self._read[successor]
                kept |= self._kept[successor]
        before = self._read[block.id], self._kept[block.id]
        self._read[block.id], self._kept[block.id] = now = reads | (read & ~writes), kept & ~writes
        return before != now

    def _reads_and_writes(self, block: Block) -> tuple[int, int]:
        reads = writes = 0
        for step in (*block.statements, block.end):
            used: list[Variable | MemoryObject] = [
                each for each in self.calls.reads(step) if each.function is None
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

    def _after_several_returns(self) -> Iterable[int]:
        blocks = self.program.blocks
        for function in self.program.functions.values():
            if sum(isinstance(blocks[each].end, Return) for each in function.blocks) > 1:
                yield from (self._following[call][0] for call in self._preceding[function.entry])
