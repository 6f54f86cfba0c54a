"""The loops of each function, by a weak topological order (Bourdoncle)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from pincers.analysis.graphs import components
from pincers.program import ProofProgram


@dataclass(frozen=True, slots=True)
class Order:
    """A weak topological order of the blocks that a function's entry reaches.

    Each edge goes forwards in `blocks`, or back to the head of a loop that holds its source. A
    loop is a stretch of `blocks` that starts with its head. If it is irreducible, forward edges
    also enter it elsewhere.
    """

    blocks: tuple[int, ...]
    position: Mapping[int, int]
    loop_ends: Mapping[int, int]
    """For each loop head, the position just after its loop."""

    def loop(self, head: int) -> tuple[int, ...]:
        return self.blocks[self.position[head] : self.loop_ends[head]]


def weak_topological_order(entry: int, successors: Callable[[int], Iterable[int]]) -> Order:
    def inner_parts(head: int, body: set[int]) -> list[list[int]]:
        def inside(block: int) -> list[int]:
            return [each for each in successors(block) if each in body]

        return components(inside(head), inside)

    blocks: list[int] = []
    loop_ends: dict[int, int] = {}
    parts = components([entry], successors)
    while parts:
        *body, head = parts.pop()  # the block at which the search entered it
        if body or head in successors(head):
            loop_ends[head] = len(blocks) + 1 + len(body)
            parts += inner_parts(head, set(body))
        blocks.append(head)
    return Order(tuple(blocks), {block: at for at, block in enumerate(blocks)}, loop_ends)


class Loops:
    """The order of each function of a program, worked out when it is first asked for."""

    def __init__(self, program: ProofProgram) -> None:
        self._program = program
        self._orders: dict[str, Order] = {}

    def order(self, function: str) -> Order:
        if function not in self._orders:
            found, blocks = self._program.functions[function], self._program.blocks
            successors = {block: blocks[block].successors for block in found.blocks}
            self._orders[function] = weak_topological_order(found.entry, successors.__getitem__)
        return self._orders[function]

    def heads(self, function: str) -> frozenset[int]:
        """Blocks that cut every cycle of the function."""
        return frozenset(self.order(function).loop_ends)

    def outermost(self, function: str) -> dict[int, int]:
        """For each of the function's blocks that is in a loop, the head of the outermost one."""
        order, around = self.order(function), dict[int, int]()
        for head in sorted(order.loop_ends, key=order.position.__getitem__):
            if head not in around:
                around.update(dict.fromkeys(order.loop(head), head))
        return around
