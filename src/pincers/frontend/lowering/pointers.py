"""Which objects each value may point into, regardless of order and field (Andersen's analysis).

Integers carry pointers too. All memory that the program does not own, together with every object
that has escaped to it, is one more object: `OUTSIDE`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator

from pincers.program.expr import Address, Expr, Op, Variable
from pincers.program.memory import MemoryObject, Objects

OUTSIDE = MemoryObject("outside", "heap", None, single=False)
_Rule = Callable[[MemoryObject], None]


class PointsTo:
    """A place is a variable, an object standing for its contents, or any other key."""

    def __init__(self) -> None:
        self._objects = [OUTSIDE]
        self._bits = {OUTSIDE: 1}
        self._sets: defaultdict[Hashable, int] = defaultdict(int)
        self._edges: defaultdict[Hashable, set[Hashable]] = defaultdict(set)
        self._rules: defaultdict[Hashable, list[_Rule]] = defaultdict(list)
        self._fresh: dict[Hashable, int] = {}
        self._carriers: dict[Expr, tuple[Expr, ...]] = {}
        self._listed: dict[int, Objects] = {}
        self.read_addresses: set[Expr] = set()
        self.each(OUTSIDE, self._escaped)
        self.add(OUTSIDE, OUTSIDE)

    def add(self, place: Hashable, target: MemoryObject) -> None:
        self._grow(place, self._bit(target))

    def flow(self, value: Expr, place: Hashable) -> None:
        for carrier in self._carriers_of(value):
            if isinstance(carrier, Address):
                self.add(place, carrier.target)
            else:
                self.connect(carrier, place)

    def connect(self, source: Hashable, place: Hashable) -> None:
        if place not in self._edges[source]:
            self._edges[source].add(place)
            self._grow(place, self._sets[source])

    def escape(self, value: Expr) -> None:
        self.flow(value, OUTSIDE)

    def load(self, address: Expr, place: Hashable) -> None:
        def read(source: MemoryObject) -> None:
            if source is OUTSIDE:
                self.add(place, OUTSIDE)
            else:
                self.connect(source, place)

        self.read_addresses.add(address)
        self.each_target(address, read)

    def store(self, place: Hashable, address: Expr) -> None:
        self.each_target(address, lambda target: self.connect(place, target))

    def store_value(self, value: Expr, address: Expr) -> None:
        if self._carriers_of(value):
            self.each_target(address, lambda target: self.flow(value, target))

    def each_target(self, value: Expr, rule: _Rule) -> None:
        for carrier in self._carriers_of(value):
            if isinstance(carrier, Address):
                rule(carrier.target)
            else:
                self.each(carrier, rule)

    def each(self, place: Hashable, rule: _Rule) -> None:
        """Apply the rule to all that the place points to, now and later."""
        self._rules[place].append(rule)
        for target in self._members(self._sets[place]):
            rule(target)

    def solve(self) -> None:
        while self._fresh:
            place, bits = self._fresh.popitem()
            for successor in tuple(self._edges[place]):
                self._grow(successor, bits)
            for rule in tuple(self._rules[place]):
                for target in self._members(bits):
                    rule(target)

    def targets(self, value: Expr) -> Objects:
        """With `OUTSIDE` come all escaped objects."""
        bits = self._bits_of(value)
        return self._list(bits | self._sets[OUTSIDE] if bits & 1 else bits)

    def own_targets(self, value: Expr) -> Objects:
        """Those whose address the program itself passed on to the value."""
        return self._list(self._bits_of(value) & ~1)

    def escaped(self) -> Objects:
        return self._list(self._sets[OUTSIDE])

    def reachable_from(self, places: Iterable[Hashable]) -> set[MemoryObject]:
        """The objects at the end of any chain of pointers that starts in one of the places."""
        found, work = 0, list(places)
        while work:
            new = self._sets[work.pop()] & ~found
            found |= new
            work += self._members(new)
        return set(self._members(found))

    def handed_over(self, values: Iterable[Expr], places: Iterable[Hashable]) -> set[MemoryObject]:
        """The objects that the program itself made reachable from the values, or in the places."""
        found, new = 1, 0
        for value in values:
            new |= self._bits_of(value)
        for place in places:
            new |= self._sets[place]
        while new := new & ~found:
            found |= new
            for target in tuple(self._members(new)):
                new |= self._sets[target]
        return set(self._members(found & ~1))

    def _escaped(self, target: MemoryObject) -> None:
        self.connect(target, OUTSIDE)
        if not target.constant:
            self.add(target, OUTSIDE)

    def _bits_of(self, value: Expr) -> int:
        bits = 0
        for carrier in self._carriers_of(value):
            bits |= (
                self._bit(carrier.target) if isinstance(carrier, Address) else self._sets[carrier]
            )
        return bits

    def _list(self, bits: int) -> Objects:
        if bits not in self._listed:
            self._listed[bits] = tuple(sorted(self._members(bits), key=lambda each: each.name))
        return self._listed[bits]

    def _bit(self, target: MemoryObject) -> int:
        if target not in self._bits:
            self._bits[target] = 1 << len(self._objects)
            self._objects.append(target)
        return self._bits[target]

    def _members(self, bits: int) -> Iterator[MemoryObject]:
        while bits:
            index = bits.bit_length() - 1
            bits ^= 1 << index
            yield self._objects[index]

    def _grow(self, place: Hashable, bits: int) -> None:
        if new := bits & ~self._sets[place]:
            self._sets[place] |= new
            self._fresh[place] = self._fresh.get(place, 0) | new

    def _carriers_of(self, value: Expr) -> tuple[Expr, ...]:
        """The variables and addresses whose pointers the value may hold."""
        if isinstance(value, Variable | Address):
            return (value,)
        if value not in self._carriers:
            parts = value.args[:1] if value.op is Op.OFFSET else value.args
            found = (each for part in parts if part.width > 1 for each in self._carriers_of(part))
            self._carriers[value] = tuple(dict.fromkeys(found)) if value.width > 1 else ()
        return self._carriers[value]
