"""Which states stay apart when there are too many to keep them all.

States are told apart by features: variables and cells. A feature counts by its exact constant, or
by the outcomes of the tests on it, or not at all. Those with the fewest classes are served first.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator
from enum import IntEnum

from pincers.proving.intervals.domain.values import Instance, Value
from pincers.proving.intervals.domain.widening import regions
from pincers.proving.intervals.memory import CellAddress, Key
from pincers.proving.intervals.precision import Precision
from pincers.proving.intervals.states import Growth, Lattice, State, States

Feature = Key | CellAddress
Signature = tuple[int, frozenset[tuple[Feature, Hashable]]]


class Detail(IntEnum):
    """How far a variable keeps states apart: by its constant, by its tests, or not at all."""

    CONSTANT = 0
    OUTCOMES = 1
    IGNORED = 2


class Partition:
    """Sorts states into groups. It only ever gets coarser."""

    def __init__(self, lattice: Lattice, constants: int, sample: State) -> None:
        self._lattice = lattice
        self._constants = constants
        self._sample = sample
        self._details: dict[Feature, Detail] = {}
        self._default = Detail.CONSTANT if constants else Detail.IGNORED

    def signature(self, state: State) -> Signature:
        if self._default is Detail.IGNORED:
            return state.origin, frozenset()
        classes = []
        for feature, value, usual in self._differences(state):
            detail = self._details.get(feature, self._default)
            own = self._class(feature, value, detail)
            if own is not self._class(feature, usual, detail):
                classes.append((feature, own))
        return state.origin, frozenset(classes)

    def _differences(self, state: State) -> Iterator[tuple[Feature, Value | None, Value | None]]:
        """The features in which a state differs from the sample, with the values of both."""
        values, sample, memory = state.values, self._sample.values, self._lattice.memory
        keys = [key for key, value in values.items() if sample.get(key) is not value]
        for key in keys + [key for key in sample if key not in values]:
            if not isinstance(key, Instance):
                yield key, values.get(key), sample.get(key)
                continue
            own, usual = (
                held.cells if (held := memory.held(each, key)) else {} for each in (values, sample)
            )
            for offset in own.keys() | usual.keys():
                if own.get(offset) is not usual.get(offset):
                    yield CellAddress(key, offset), own.get(offset), usual.get(offset)

    def _class(self, feature: Feature, value: Value | None, detail: Detail) -> Value | None:
        if value is None or detail is Detail.IGNORED:
            return None
        if value.choices == 1 and detail is Detail.CONSTANT:
            return value
        key = feature.instance if isinstance(feature, CellAddress) else feature
        touched = regions(value, self._lattice.usage(key).outcomes)
        return None if touched.is_any else touched

    def coarsen(self, states: Collection[State], most: int) -> None:
        """Give up detail until these states fall into no more than so many groups."""
        columns: dict[Feature, list[Value | None]] = {}
        for row, state in enumerate(states):
            for feature, value, usual in self._differences(state):
                if self._details.get(feature) is not Detail.IGNORED:
                    if feature not in columns:
                        columns[feature] = [usual] * len(states)
                    columns[feature][row] = value
        groups: list[int] = [state.origin for state in states]
        most = max(most, len(set(groups)))
        for feature in sorted(columns, key=lambda each: self._rank(each, columns[each])):
            while (detail := self._details.get(feature, self._default)) is not Detail.IGNORED:
                classes = self._classes(feature, columns[feature], detail)
                finer = dict.fromkeys(zip(groups, classes, strict=True))
                too_varied = detail is Detail.CONSTANT and len(set(classes)) > self._constants
                if len(finer) <= most and not too_varied:
                    numbers = {pair: number for number, pair in enumerate(finer)}
                    groups = [numbers[pair] for pair in zip(groups, classes, strict=True)]
                    break
                self._details[feature] = Detail(detail + 1)

    def _classes(
        self, feature: Feature, column: list[Value | None], detail: Detail
    ) -> list[Value | None]:
        classes = {value: self._class(feature, value, detail) for value in set(column)}
        return [classes[value] for value in column]

    def _rank(self, feature: Feature, column: list[Value | None]) -> tuple[bool, float]:
        distinct = set(column)
        vague = sum(value is None or value.count > 1 for value in distinct) * 2 > len(distinct)
        tests = self._lattice.usage(
            feature.instance if isinstance(feature, CellAddress) else feature
        ).tests
        return vague, len(distinct) / (tests + 0.1)


def thinned(lattice: Lattice, states: States, precision: Precision) -> States:
    """Few enough states that together allow all of these."""
    partition = Partition(lattice, precision.constants, next(iter(states)))
    if precision.paths > 1:
        partition.coarsen(states, (precision.paths + 1) // 2)
    groups: dict[Signature, list[State]] = {}
    for state in states:
        groups.setdefault(partition.signature(state), []).append(state)
    return set(map(lattice.join_all, groups.values()))


class Head:
    """The states at the head of a loop."""

    def __init__(self, lattice: Lattice, precision: Precision) -> None:
        self._lattice = lattice
        self._precision = precision
        self._partition: Partition | None = None
        self._groups: dict[Signature, Growth] = {}
        self._review_at = min(precision.constants, precision.head_states)
        self.overflowed = False

    def absorb(self, states: Iterable[State]) -> States:
        """Take these in, and give the states that are new or have grown."""
        grown = self._insert(states)
        if self._partition and self._precision.constants and len(self._groups) > self._review_at:
            grown = self._review(self._partition, grown)
        return {growth.state for growth in grown}

    def _insert(self, states: Iterable[State]) -> dict[Growth, None]:
        grown: dict[Growth, None] = {}
        for state in states:
            if self._partition is None:
                self._partition = Partition(self._lattice, self._precision.constants, state)
            signature = self._partition.signature(state)
            growth = self._groups.get(signature)
            if growth is None:
                growth = Growth(
                    self._lattice, state, self._precision.delay, self._precision.threshold_steps
                )
                self._groups[signature] = growth
            elif not growth.absorb(state):
                continue
            grown[growth] = None
        return grown

    def _review(self, partition: Partition, grown: dict[Growth, None]) -> dict[Growth, None]:
        old, most = self._groups, self._precision.head_states
        partition.coarsen(
            [growth.state for growth in old.values()], most if len(old) <= most else most // 2
        )
        self._groups = {}
        for growth in old.values():
            kept = self._groups.setdefault(partition.signature(growth.state), growth)
            if kept is not growth:
                self.overflowed = True
                if kept.take_over(growth) or growth in grown:
                    grown[kept] = None
        self._review_at = max(min(2 * len(old), most), len(self._groups) + 1)
        return {growth: None for growth in self._groups.values() if growth in grown}

    def states(self) -> States:
        return {growth.state for growth in self._groups.values()}

    def narrow(self) -> bool:
        """Go back to what has arrived, without what widening added. False if that is nothing."""
        widened = [growth for growth in self._groups.values() if growth.exact is not growth.state]
        for growth in widened:
            growth.narrow()
        return bool(widened)
