"""Writing inductive invariants and closed graphs: sets of states that no run can leave."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pincers.certificates import Certificate, heading
from pincers.certificates.subjects import Count, Instance, Returned, Saved
from pincers.certificates.tables import Table, TermWriter
from pincers.program.expr import Variable

Span = tuple[int, int]
"""Unsigned, with both ends included."""

ANY, INITIAL = -1, -2
"""What the bytes outside the listed cells may hold, besides one byte's value."""


@dataclass(eq=False)
class Context:
    """The runs of one function from the state of its first node."""

    number: int
    nodes: list[tuple[object, ...]] = field(default_factory=list)
    exits: list[int] = field(default_factory=list)
    """The states in which it returns."""

    def add_state(
        self,
        block: int,
        state: int | None,
        stack: Sequence[int] = (),
        following: Sequence[int] | None = None,
    ) -> None:
        """A node at the start of a block, under the calls that end the blocks on the `stack`.

        Runs from it go on until they meet the place of a node that is `following`, by default any
        in the context, and one of those covers them. The program starts in the state None.
        """
        self.nodes.append((block, stack, state, None, following))

    def add_call(self, block: int, state: int, callee: Context) -> None:
        """A node just before the call that ends a block, which the callee's exits sum up."""
        self.nodes.append((block, (), state, callee.number, None))


class GraphWriter(TermWriter):
    """The methods give numbers, which equal things share."""

    def __init__(self, instances: int, recursion: int = 0) -> None:
        """So many blocks of a site are told apart; the next ordinal stands for all later ones.

        Calls without a node are followed while fewer than `recursion` calls of the function wait.
        """
        super().__init__()
        self._limits = {"instances": instances, "recursion": recursion}
        self._values: Table[tuple[object, ...]] = Table()
        self._contents: Table[tuple[int, ...]] = Table()
        self._memories: Table[tuple[int, ...]] = Table()
        self._states: Table[tuple[object, ...]] = Table()
        self._contexts: list[Context] = []

    def value(
        self,
        width: int,
        spans: Iterable[Span] = (),
        targets: Iterable[tuple[Instance, int]] = (),
        step: int = 1,
        known: int = 0,
        bits: int = 0,
    ) -> int:
        """The addresses at some offsets (a value) in the targets, and the numbers in the spans.

        Those are a multiple of `step` above the least, and have the `bits` in the mask `known`.
        """
        places = tuple((self.leaves[instance], offsets) for instance, offsets in targets)
        return self._values[width, tuple(spans), step or 1, known, bits, places]

    def contents(self, cells: Iterable[tuple[int, int]], rest: int = ANY) -> int:
        """Cells are pairs of an offset and a value. They may overlap."""
        return self._contents[rest, *(part for cell in sorted(cells) for part in cell)]

    def state(
        self,
        values: Iterable[tuple[Variable | Saved | Count | Returned, int]],
        memory: Iterable[tuple[Instance, int]] = (),
        holds: Iterable[int] = (),
    ) -> int:
        """Whatever is left out is arbitrary, except for objects that nothing ever writes."""
        leaves = self.leaves
        held = tuple([part for subject, value in values for part in (leaves[subject], value)])
        stored = tuple([part for instance, each in memory for part in (leaves[instance], each)])
        return self._states[held, self._memories[stored], tuple(holds)]

    def context(self) -> Context:
        """The first one made is the program's start."""
        self._contexts.append(Context(len(self._contexts)))
        return self._contexts[-1]

    def finish(self, kind: str, blocks: Iterable[int], rests_on: Iterable[int] = ()) -> Certificate:
        return {
            **heading(kind, blocks, rests_on),
            **self._limits,
            **self.tables(),
            "values": list(self._values),
            "contents": list(self._contents),
            "memories": list(self._memories),
            "states": list(self._states),
            "contexts": [{"nodes": each.nodes, "exits": each.exits} for each in self._contexts],
        }
