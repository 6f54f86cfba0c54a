"""What the solver's layers are asked, and what they answer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pincers.errors import DamagedData
from pincers.logic.solver import Answer
from pincers.logic.terms import Term
from pincers.native.tracing.trace import Trace
from pincers.program.inputs import Inputs
from pincers.testing.concolic.paths import Exclusion

QUICK_SECONDS = 0.15
"""The time for a first attempt: enough for nearly all queries, and little lost on a hard one."""


class Query(NamedTuple):
    """Asks for inputs under which a run gets to a record as before, and decides the other way."""

    trace: Trace
    position: int
    """Of the record in the trace."""
    inputs: Inputs
    """What the traced run read."""
    seconds: float = QUICK_SECONDS
    excluded: Sequence[Exclusion] = ()
    is_optimistic: bool = False
    """Earlier conditions that are in the way may be dropped."""
    kept: NDArray[np.intp] | None = None
    """The positions of the earlier records that must hold, once a layer has chosen some."""
    guesses: Sequence[Term] = ()
    """Further conditions, with which a layer repeats the query that it has just passed on."""

    @property
    def prefix(self) -> NDArray[np.intp]:
        """The positions of the earlier records that must hold."""
        if self.kept is None:
            return np.flatnonzero(self.trace.records["binding"][: self.position])
        return self.kept

    @property
    def digest(self) -> int:
        """The tracer's hash of the flipped condition and of those that share inputs with it."""
        return int(self.trace.records["query"][self.position])


class Solution(NamedTuple):
    """The answer to a query, with what the layers above and the search need to know of it."""

    answer: Answer
    values: Sequence[tuple[int, int]] = ()
    """Pairs of an input's label and its new bits."""
    core: Sequence[int] = ()
    """For a refuted optimistic query, the indices into its prefix that suffice to refute it."""
    was_easy: bool = False
    """Bitwuzla answered so fast that asking it for a better model costs little."""
    seconds: float = 0.0
    """What all layers below the caches took."""


class SolverLayer(Protocol):
    """Answers a query by itself, or with the help of the layer below it."""

    def solve(self, query: Query) -> Solution:
        """Raises `DamagedData` if the program has overwritten a part of the trace that it needs."""


def with_values(trace: Trace, inputs: Inputs, values: Sequence[tuple[int, int]]) -> Inputs:
    """The inputs of a run, with those of a solution in their places."""
    data = bytearray(inputs.data)
    for label, value in values:
        slot = int(trace.nodes["value"][label])
        if slot >= len(inputs) or value >> 64:
            raise DamagedData("a trace names an input that the run did not read")
        data[8 * slot : 8 * slot + 8] = value.to_bytes(8, "little")
    return Inputs(bytes(data), inputs.kinds)
