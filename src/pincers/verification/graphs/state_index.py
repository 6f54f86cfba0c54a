"""The states at one location, indexed so that those that may cover a path are found at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from pincers.verification.graphs.model import Held, Node, State, Value
from pincers.verification.graphs.states import States
from pincers.verification.symbolic.paths import Path
from pincers.verification.symbolic.terms import Term

_FEW = 4


class StateIndex:
    """Finds states by their values. A set of the states is a number with a bit for each."""

    def __init__(self, states: Mapping[State, Node | None]) -> None:
        """Each state comes with the node, if any, that must be checked once it covers a run."""
        self._states = list(states.items())
        self._columns: dict[Held, dict[Value, int]] = defaultdict(lambda: defaultdict(int))
        self._excluded: dict[tuple[Held, Term], int] = {}
        for index, (state, _) in enumerate(self._states if len(self._states) > _FEW else ()):
            for subject, value in state.values.items():
                self._columns[subject][value] |= 1 << index

    def near(self, path: Path, states: States) -> Iterator[tuple[State, Node | None]]:
        excluded = 0
        for subject, column in self._columns.items():
            if term := path.values.get(subject):
                if (found := self._excluded.get((subject, term))) is None:
                    refusing = (v for v in column if states.allows(v, term).number == 0)
                    found = self._excluded[subject, term] = sum(map(column.__getitem__, refusing))
                excluded |= found
        left = (1 << len(self._states)) - 1 & ~excluded
        while left:
            index = left.bit_length() - 1
            yield self._states[index]
            left ^= 1 << index
