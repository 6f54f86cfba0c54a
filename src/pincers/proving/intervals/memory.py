"""Accesses to memory through pointers that may lead to several places."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from pincers.analysis.steps import operands
from pincers.program import ProofProgram
from pincers.program.expr import Address, Expr, Op, Variable, symbol, walk
from pincers.program.memory import MemoryObject, Objects
from pincers.proving.intervals.domain import contents
from pincers.proving.intervals.domain.contents import Contents
from pincers.proving.intervals.domain.operators import apply
from pincers.proving.intervals.domain.pointers import as_numbers, may_be_address
from pincers.proving.intervals.domain.values import (
    Instance,
    Value,
    anything,
    exactly,
    join,
    join_all,
    limited_to,
    mask,
    nothing,
    one_of,
    start_of,
)

Key = Variable | Instance
Values = dict[Key, Any]
"""A `Value` for each variable and `Contents` for each instance.

A missing variable holds anything. A missing instance has its first contents, or if it comes from
an allocation, does not exist yet.
"""

_LONGEST_EXACT = 1024
"""Longer copies and fills lose the values, unless they cover a whole object."""


class CellAddress(NamedTuple):
    """Where a cell begins: a known offset in one instance."""

    instance: Instance
    offset: int

    def overlaps(self, width: int, other: CellAddress, other_width: int) -> bool:
        distance = 8 * (other.offset - self.offset)
        return other.instance is self.instance and -other_width < distance < width


class Memory:
    """The instances of a program's objects, and what accesses do to them.

    An access through a pointer that may be null considers the other places alone, as null ends the
    run. If null is all there is, or it may go out of bounds, a load gives anything and a store to
    there is lost: code after a fault is not thereby dead.
    """

    def __init__(
        self, program: ProofProgram, frames: dict[MemoryObject, str], told_apart: int
    ) -> None:
        self._pointer_bits, self._null_range = (
            program.target.pointer_bits,
            program.target.null_range,
        )
        self.instances: dict[MemoryObject, list[Instance]] = {}
        self.counters: dict[MemoryObject, Variable] = {}
        """For each site, how many blocks it has made, counted up to the number told apart."""
        self._initial: dict[Instance, Contents] = {}
        serial = 0
        for target in program.objects:
            count = 1 if target.single else told_apart + 1
            self.instances[target] = [
                Instance(
                    target,
                    serial + index,
                    self._null_range,
                    index == told_apart,
                    frames.get(target),
                )
                for index in range(count)
            ]
            serial += count
            if not target.single:
                self.counters[target] = symbol(f"{target.name}.count", 8)

    def keys(self, objects: Iterable[MemoryObject]) -> Iterator[Key]:
        for target in objects:
            yield from self.instances[target]
            if not target.single:
                yield self.counters[target]

    def address(self, target: MemoryObject) -> Value:
        return start_of(self.instances[target][0], self._pointer_bits)

    def constant(self, root: Expr) -> Value:
        """The value of an expression without variables."""
        found: dict[Expr, Value] = {}
        for expr in walk(root):
            if expr.args:
                found[expr] = apply(expr.op, expr.width, expr.value, *map(found.get, expr.args))
            elif isinstance(expr, Address):
                found[expr] = self.address(expr.target)
            else:
                found[expr] = exactly(expr.value, expr.width)
        return found[root]

    def initial(self, instance: Instance) -> Contents | None:
        """What a state means by not holding the instance."""
        target = instance.object
        if target.single and instance not in self._initial:
            self._initial[instance] = self._fresh(target, target.size or 0)
        return self._initial.get(instance)

    def _fresh(self, target: MemoryObject, size: int) -> Contents:
        blank = contents.uniform(size, exactly(0, 8) if target.zeroed else anything(8))
        cells = ((offset, self.constant(value)) for offset, value in target.initial.items())
        return contents.overwrite(blank, cells)

    def held(self, values: Values, instance: Instance) -> Contents | None:
        return values.get(instance) or self.initial(instance)

    def allocate(self, values: Values, site: MemoryObject, size: Value) -> Value:
        instances, counter = self.instances[site], self.counters[site]
        last = len(instances) - 1
        counts = list(limited_to(values.get(counter) or anything(8), [(0, last)]).numbers())
        fresh = self._fresh(site, as_numbers(size).low)
        for count in counts:
            instance = instances[count]
            alone = len(counts) == 1 and not instance.many
            old = None if alone else values.get(instance)
            values[instance] = contents.combine(old, fresh) if old else fresh
        values[counter] = one_of(8, (min(count + 1, last) for count in counts))
        return join_all(
            self._pointer_bits, (start_of(instances[count], self._pointer_bits) for count in counts)
        )

    def place(self, pointer: Value, objects: Objects) -> CellAddress | None:
        """The one place that an access goes to, if there is one."""
        if len(pointer.targets) != 1 or may_be_address(pointer, self._null_range):
            return None
        instance, offsets = pointer.targets[0]
        if instance.many or offsets.constant is None or instance.object not in objects:
            return None
        return CellAddress(instance, offsets.constant)

    def load(self, values: Values, pointer: Value, width: int, objects: Objects) -> Value:
        found = nothing(width)
        for instance, offsets in pointer.targets:
            if instance.object not in objects:
                return anything(width)
            if held := self.held(values, instance):
                found = join(found, contents.load(held, offsets, width // 8))
        return (
            anything(width) if found.empty or may_be_address(pointer, self._null_range) else found
        )

    def store(self, values: Values, pointer: Value, value: Value, objects: Objects) -> None:
        certain = self.place(pointer, objects) is not None
        for instance, held, offsets in self._written(values, pointer, objects):
            values[instance] = contents.store(held, offsets, value, certain)

    def _written(
        self, values: Values, pointer: Value, objects: Objects
    ) -> Iterator[tuple[Instance, Contents, Value]]:
        """Where a write may start. Objects that it may hit at an unknown place are clobbered."""
        if may_be_address(pointer, self._null_range):
            self.clobber(values, objects)
            return
        for instance, offsets in pointer.targets:
            if instance.object in objects and (held := self.held(values, instance)):
                size = instance.object.size or mask(self._pointer_bits)
                inside = limited_to(offsets, [(0, size - 1)])
                if not inside.empty:
                    yield instance, held, inside

    def clobber(self, values: Values, objects: Objects) -> None:
        for target in objects:
            for instance in self.instances[target]:
                if not target.constant and (held := self.held(values, instance)):
                    values[instance] = contents.unknown(held.least_size)

    def fill(self, values: Values, pointer: Value, byte: Value, size: Value, to: Objects) -> None:
        place = self.place(pointer, to)
        if place and (held := self._covered(values, place, size)):
            values[place.instance] = contents.uniform(held.least_size, byte)
        elif size.constant is not None and size.constant <= _LONGEST_EXACT:
            spans = self._pieces(size.constant, {})
            self._store_all(
                values, pointer, [(at, contents.repeated(byte, n)) for at, n in spans], to
            )
        else:
            self._scramble(values, pointer, size, to)

    def copy(
        self, values: Values, pointer: Value, source: Value, size: Value, to: Objects, of: Objects
    ) -> None:
        place, origin = self.place(pointer, to), self.place(source, of)
        whole = origin and self._covered(values, origin, size)
        if whole and place and self._covered(values, place, size):
            values[place.instance] = whole
        elif size.constant is not None and size.constant <= _LONGEST_EXACT:
            parts = [
                (at, self.load(values, self._moved(source, at), 8 * length, of))
                for at, length in self._pieces(size.constant, self._seams(values, source))
            ]
            self._store_all(values, pointer, parts, to)
        else:
            self._scramble(values, pointer, size, to)

    def _covered(self, values: Values, place: CellAddress, size: Value) -> Contents | None:
        """The contents of the object, if these bytes are all of it."""
        whole = place.offset == 0 and size.constant and size.constant == place.instance.object.size
        return self.held(values, place.instance) if whole else None

    def _seams(self, values: Values, source: Value) -> dict[int, int]:
        """The sizes of the cells after a pointer, by their distance from it."""
        for instance, offsets in source.targets:
            if held := self.held(values, instance):
                return {at - offsets.low: cell.width // 8 for at, cell in held.cells.items()}
        return {}

    def _pieces(self, size: int, cells: dict[int, int]) -> list[tuple[int, int]]:
        """The offsets and sizes of whole cells, and of words between them, that cover the size."""
        cuts = {*range(0, size, 4), size}
        for start, length in cells.items():
            if 0 <= start <= size - length:
                cuts.difference_update(range(start, start + length))
                cuts.update((start, start + length))
        return [(start, end - start) for start, end in pairwise(sorted(cuts))]

    def _moved(self, pointer: Value, distance: int) -> Value:
        return apply(
            Op.OFFSET, self._pointer_bits, 0, pointer, exactly(distance, self._pointer_bits)
        )

    def _store_all(
        self, values: Values, pointer: Value, parts: list[tuple[int, Value]], objects: Objects
    ) -> None:
        place = self.place(pointer, objects)
        if place and (held := self.held(values, place.instance)):
            cells = [(place.offset + at, value) for at, value in parts]
            values[place.instance] = contents.compact(contents.overwrite(held, cells))
        else:
            for at, value in parts:
                self.store(values, self._moved(pointer, at), value, objects)

    def _scramble(self, values: Values, pointer: Value, size: Value, objects: Objects) -> None:
        if longest := as_numbers(size).high:
            for instance, held, offsets in self._written(values, pointer, objects):
                values[instance] = contents.scramble(held, offsets.low, offsets.high + longest - 1)


def stack_frames(program: ProofProgram) -> dict[MemoryObject, str]:
    """The function that each stack object with a single instance belongs to."""
    users: dict[MemoryObject, set[str]] = {}
    if any(target.kind == "stack" and target.single for target in program.objects):
        for name, function in program.functions.items():
            blocks = (program.blocks[block] for block in function.blocks)
            steps = (step for block in blocks for step in (*block.statements, block.end))
            for expr in walk(*{operand for step in steps for operand in operands(step)}):
                if isinstance(expr, Address) and expr.target.kind == "stack":
                    users.setdefault(expr.target, set()).add(name)
    return {target: names.pop() for target, names in users.items() if len(names) == 1}
