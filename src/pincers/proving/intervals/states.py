"""Abstract states, and how two become one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial, reduce
from itertools import count

from pincers.program.expr import Expr, Variable
from pincers.proving.intervals.domain import contents
from pincers.proving.intervals.domain.contents import Combine
from pincers.proving.intervals.domain.values import Instance, anything, join
from pincers.proving.intervals.domain.widening import NO_LANDMARKS, widen
from pincers.proving.intervals.memory import CellAddress, Key, Memory, Values
from pincers.proving.intervals.usage import Usage, Usages

Links = dict[Variable, Expr | CellAddress]
"""Variables that still equal what they were computed or loaded from, the oldest first."""

_MOST_POOLED = 1_500_000
"""Entries of pooled states and of caches, at some 50 bytes each."""


class State(int):
    """Immutable. It is its own serial number, so sets of states are fast and have a fixed order."""

    values: Values
    links: Links
    origin: int
    """Which of the entry states, for which its function is being analysed, it comes from."""

    def __repr__(self) -> str:
        return f"{self.values} {self.links or ''}"


States = set[State]


class Lattice:
    """Makes states, so that equal ones are nearly always the same object, and joins them."""

    def __init__(self, memory: Memory, usages: Usages) -> None:
        self.memory = memory
        self._usages = usages
        self._serials = count(1)
        self._pool: dict[int, State] = {}
        self._joins: dict[tuple[State, State], State] = {}
        self.weight = 0
        """Grows with all that is pooled or cached."""

    def make(self, values: Values, links: Links, origin: int) -> State:
        digest = hash((origin, frozenset(values.items()), len(links)))
        if links:
            digest ^= hash(frozenset(links.items()))
        known = self._pool.get(digest)
        if known and known.origin == origin and known.values == values and known.links == links:
            return known
        self.weight += len(values) + 10
        state = self._pool[digest] = State(next(self._serials))
        state.values, state.links, state.origin = values, links, origin
        return state

    def forget_if_full(self) -> bool:
        if self.weight < _MOST_POOLED:
            return False
        self._pool.clear()
        self._joins.clear()
        self.weight = 0
        return True

    def usage(self, key: Key) -> Usage:
        return self._usages.of(key.object if isinstance(key, Instance) else key)

    def join(self, first: State, second: State) -> State:
        pair = first, second
        if pair not in self._joins:
            self.weight += 3
            self._joins[pair] = self.combine(first, second, lambda _: join)
        return self._joins[pair]

    def join_all(self, states: Iterable[State]) -> State:
        return reduce(self.join, states)

    def combine(self, first: State, second: State, how: Callable[[Key], Combine]) -> State:
        """A state that allows both: `first` itself if `second` adds nothing."""
        ours, theirs = first.values, second.values
        differing = [key for key, value in ours.items() if theirs.get(key) is not value]
        differing += [key for key in theirs.keys() - ours.keys() if isinstance(key, Instance)]
        values = dict(ours)
        for key in differing:
            if isinstance(key, Instance):
                own, other = self.memory.held(ours, key), self.memory.held(theirs, key)
                both = contents.combine(own, other, how(key)) if own and other else own or other
                if both is not own:
                    values[key] = both
            elif key in theirs and not (value := how(key)(ours[key], theirs[key])).is_any:
                values[key] = value
            else:
                del values[key]
        links = {key: link for key, link in first.links.items() if second.links.get(key) == link}
        if values == ours and len(links) == len(first.links):
            return first
        return self.make(values, links, first.origin)


class Growth:
    """A state that takes in others, and widens so that it cannot grow for ever."""

    def __init__(self, lattice: Lattice, state: State, delay: int, threshold_steps: int) -> None:
        self.state = state
        self.exact = state
        """The plain join of all that it took in."""
        self._lattice = lattice
        self._delay = delay
        self._threshold_steps = threshold_steps
        self._grown: Counter[Key] = Counter()

    def absorb(self, state: State) -> bool:
        """Whether it grew."""
        old = self.state
        self.exact = self._lattice.join(self.exact, state)
        self.state = self._lattice.combine(old, state, self._widening)
        if self.state is old:
            return False
        self._grown.update(k for k, v in self.state.values.items() if old.values.get(k) is not v)
        return True

    def narrow(self) -> None:
        self.state = self.exact
        self._delay = max(self._delay, 2)
        self._grown.clear()

    def take_over(self, other: Growth) -> bool:
        """Whether it grew."""
        old = self.state
        self.state = self._lattice.join(old, other.state)
        self.exact = self._lattice.join(self.exact, other.exact)
        return self.state is not old

    def _widening(self, key: Key) -> Combine:
        times = self._grown[key] - self._delay
        if times < 0:
            return join
        if times < self._threshold_steps // 8:
            return partial(widen, landmarks=self._lattice.usage(key).round_thresholds)
        if times < self._threshold_steps:
            return partial(widen, landmarks=self._lattice.usage(key).thresholds)
        if times < 2 * self._threshold_steps + 16:
            return partial(widen, landmarks=NO_LANDMARKS)
        return lambda old, new: old if join(old, new) is old else anything(old.width)
