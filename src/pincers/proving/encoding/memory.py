"""Loads, stores and allocation.

Each instance of an allocation site becomes an object of its own. A pointer whose object is not
known may point anywhere: a load through it gives any value, and a store clobbers all it may hit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pincers.certificates.subjects import Instance
from pincers.logic.build import and_, apply, eq, implies, is_false, is_true, ite, not_, truth
from pincers.program.expr import Address, Expr, Op, const
from pincers.program.memory import MemoryObject
from pincers.proving.encoding.contents import (
    Arbitrary,
    Contents,
    Copied,
    Reader,
    Uniform,
    choice,
    with_cells,
    written,
)
from pincers.proving.encoding.footprint import Footprint, Write
from pincers.proving.encoding.pointers import Bare, Pointers
from pincers.proving.encoding.shapes import Shapes
from pincers.proving.encoding.state import Objects, State
from pincers.proving.encoding.unknowns import STRAY_ACCESS, Unknowns
from pincers.target import Target

_SMALL_ARRAY = 64
_LARGEST_SCALAR = 8
# Instances are named by how many came before them on the path, so that runs can be compared.
_RANKED_INSTANCES = 16


class Cell(NamedTuple):
    """Some bytes of an instance, at a constant offset."""

    instance: MemoryObject
    offset: int
    width: int


class Access(NamedTuple):
    """A load or a store that was executed."""

    instance: MemoryObject
    offset: Expr
    width: int
    loaded: Expr | None
    """None for a store."""


class Memory:
    """The instances of objects in one formula, and what accesses do to their contents."""

    def __init__(
        self, target: Target, shapes: Shapes, pointers: Pointers, unknowns: Unknowns
    ) -> None:
        self._pointer_bits, self._null_range = target.pointer_bits, target.null_range
        self._shapes = shapes
        self._pointers = pointers
        self._unknowns = unknowns
        self.reader = Reader(shapes, unknowns)
        self.loaded: list[Cell] = []
        """Every load from a constant offset so far."""
        self.accesses: list[Access] = []
        """Every load and store at another offset."""
        self.writes: list[Write] = []
        self._origins: dict[MemoryObject, Instance] = {}
        self._first: Objects = {}
        self._instances: dict[MemoryObject, list[MemoryObject]] = {}
        self._sizes: dict[MemoryObject, Expr] = {}

    def contents(self, objects: Objects, instance: MemoryObject) -> Contents:
        found = objects.get(instance) or self._first.get(instance)
        if found is None:
            blank = Uniform(const(0, 8)) if instance.zeroed else Arbitrary("uninitialised")
            found = self._first[instance] = with_cells(blank, instance.initial.items())
        return found

    def cell(self, state: State, cell: Cell) -> Expr:
        return self.at(state, cell.instance, const(cell.offset, self._pointer_bits), cell.width)

    def at(self, state: State, instance: MemoryObject, offset: Expr, width: int) -> Expr:
        """What these bytes hold, without an access by the program."""
        return self.reader.read(self.contents(state.objects, instance), offset, width // 8)

    def instances(self, state: State, sites: Iterable[MemoryObject]) -> Iterator[MemoryObject]:
        for site in sites:
            if site.single:
                yield site
            yield from (each for each in self._instances.get(site, ()) if each in state.objects)

    def origin(self, instance: MemoryObject) -> Instance:
        return self._origins.get(instance) or Instance(instance)

    def merge(self, condition: Expr, then: Objects, otherwise: Objects) -> Objects:
        if then == otherwise:
            return then
        merged = then | otherwise
        for instance in merged:
            first, second = then.get(instance), otherwise.get(instance)
            if first is not second and (instance not in self._sizes or (first and second)):
                first, second = self.contents(then, instance), self.contents(otherwise, instance)
                merged[instance] = choice(condition, first, second)
        return merged

    def allocate(self, state: State, site: MemoryObject, size: Expr) -> Expr:
        earlier = self._instances.setdefault(site, [])
        known_size = size.value if size.op is Op.CONST else None
        rank = sum(each in state.objects for each in earlier[-_RANKED_INSTANCES:])
        instance = replace(site, name=f"{site.name}#{rank}", size=known_size)
        earlier.append(instance)
        self._sizes[instance], self._origins[instance] = size, Instance(site, rank)
        state.objects[instance] = self.contents(state.objects, instance)
        return Address(Op.ADDRESS, self._pointer_bits, target=instance)

    def clobber(self, state: State, sites: Iterable[MemoryObject], cause: str | None) -> None:
        self._clobber_if(truth(True), state, sites, cause)

    def forget(self, state: State, footprint: Footprint) -> None:
        """Make these bytes arbitrary. It does not count as a write."""
        for site, spans in footprint.items():
            for instance in list(self.instances(state, [site])):
                contents: Contents = Arbitrary(None)
                if spans is not None:
                    contents = self.contents(state.objects, instance)
                for offset, size in sorted(spans or ()):
                    at, length = const(offset, self._pointer_bits), const(size, self._pointer_bits)
                    if size <= _LARGEST_SCALAR:
                        contents = written(contents, at, self._unknowns.fresh(8 * size))
                    else:
                        contents = Copied(at, length, Arbitrary(None), at, contents)
                state.objects[instance] = contents

    def is_null(self, pointer: Expr) -> Expr:
        case = self._pointers.cases(pointer).get(Bare.NULL)
        if case is None:
            return truth(False)
        return and_(
            case.condition,
            apply(Op.ULT, 1, case.offset, const(self._null_range, self._pointer_bits)),
        )

    def load(self, state: State, pointer: Expr, width: int) -> Expr:
        """The pointer must not be null."""
        result = None
        for base, (condition, offset) in self._pointers.cases(pointer).items():
            if isinstance(base, Address):
                value = self._read(state, base.target, offset, width // 8)
            elif base is Bare.NULL and self._shapes.at_most(offset, self._null_range - 1):
                continue
            else:
                value = self._stray(state, condition, width)
            result = value if result is None else ite(condition, value, result)
        return result or const(0, width)

    def store(
        self, state: State, pointer: Expr, value: Expr, sites: Sequence[MemoryObject]
    ) -> None:
        size = const(value.width // 8, self._pointer_bits)
        for base, (_, offset) in self._pointers.cases(pointer).items():
            if isinstance(base, Address) and offset.op is not Op.CONST:
                self.accesses.append(Access(base.target, offset, value.width, None))
        self._change(state, pointer, size, sites, lambda old, offset: written(old, offset, value))

    def fill(
        self, state: State, pointer: Expr, byte: Expr, size: Expr, sites: Sequence[MemoryObject]
    ) -> None:
        source = Uniform(byte)
        self._change(state, pointer, size, sites, lambda old, at: Copied(at, size, source, at, old))

    def copy(
        self, state: State, pointer: Expr, source: Expr, size: Expr, sites: Sequence[MemoryObject]
    ) -> None:
        origins: list[tuple[Expr, Contents, Expr]] = []
        for base, (condition, offset) in self._pointers.cases(source).items():
            origin: Contents = Arbitrary(STRAY_ACCESS)
            if isinstance(base, Address):
                fits = self._fits(base.target, offset, size)
                origin = choice(fits, self.contents(state.objects, base.target), origin)
            origins.append((condition, origin, offset))

        def copied(old: Contents, at: Expr) -> Contents:
            new = old
            for condition, origin, start in origins:
                new = choice(condition, Copied(at, size, origin, start, old), new)
            return new

        self._change(state, pointer, size, sites, copied)

    def _change(
        self,
        state: State,
        pointer: Expr,
        size: Expr,
        sites: Sequence[MemoryObject],
        change: Callable[[Contents, Expr], Contents],
    ) -> None:
        for base, (condition, offset) in self._pointers.cases(pointer).items():
            if isinstance(base, Address):
                old = self.contents(state.objects, base.target)
                state.objects[base.target] = choice(condition, change(old, offset), old)
                self._log_write(base.target, offset, size)
                fits = self._fits(base.target, offset, size)
                if not is_true(fits):
                    tidy = implies(and_(state.guard.expr, condition), fits)
                    self._unknowns.expect(STRAY_ACCESS, offset, tidy)
            elif base is Bare.UNKNOWN or not self._shapes.at_most(offset, self._null_range - 1):
                self._clobber_if(condition, state, sites, STRAY_ACCESS)

    def _log_write(self, instance: MemoryObject, offset: Expr, size: Expr) -> None:
        offsets = self._shapes.values(offset) if size.op is Op.CONST else None
        spans = frozenset((at, size.value) for at in offsets if size.value) if offsets else None
        self.writes.append((self.origin(instance).site, spans))

    def _clobber_if(
        self, condition: Expr, state: State, sites: Iterable[MemoryObject], cause: str | None
    ) -> None:
        for instance in list(self.instances(state, sites)):
            if not instance.constant:
                self.writes.append((self.origin(instance).site, None))
                old = self.contents(state.objects, instance)
                state.objects[instance] = choice(condition, Arbitrary(cause), old)

    def _read(self, state: State, instance: MemoryObject, offset: Expr, size: int) -> Expr:
        contents = self.contents(state.objects, instance)
        fits = self._fits(instance, offset, const(size, self._pointer_bits))
        if is_false(fits):
            return self._stray(state, truth(False), 8 * size)
        value = None
        for place in self._places(instance, offset, size):
            there = self.reader.read(contents, place, size)
            value = there if value is None else ite(eq(offset, place), there, value)
        value = value or self.reader.read(contents, offset, size)
        if not is_true(fits):
            value = ite(fits, value, self._stray(state, not_(fits), 8 * size))
        if offset.op is Op.CONST:
            self.loaded.append(Cell(instance, offset.value, 8 * size))
        else:
            self.accesses.append(Access(instance, offset, 8 * size, value))
        return value

    def _places(self, instance: MemoryObject, offset: Expr, size: int) -> list[Expr]:
        """Constants that include every offset at which the read fits, if a few do."""
        places: Iterable[int] = sorted(self._shapes.values(offset) or ())
        if not places and instance.size:
            step, residue = self._shapes.stride(offset)
            if instance.size <= _SMALL_ARRAY * step:
                places = range(residue, instance.size - size + 1, step)
        return [const(place, self._pointer_bits) for place in places]

    def _fits(self, instance: MemoryObject, offset: Expr, size: Expr) -> Expr:
        if instance in self._sizes:
            room = self._sizes[instance]
        elif instance.size:
            room = const(instance.size, self._pointer_bits)
        else:
            return truth(True)
        last = apply(Op.SUB, self._pointer_bits, room, size)
        if last.op is Op.CONST and self._shapes.at_most(offset, last.value):
            return apply(Op.ULE, 1, size, room)
        return and_(apply(Op.ULE, 1, size, room), apply(Op.ULE, 1, offset, last))

    def _stray(self, state: State, condition: Expr, width: int) -> Expr:
        """What a load gives that, under this condition, is not known to touch an object."""
        value = self._unknowns.fresh(width)
        self._unknowns.expect(STRAY_ACCESS, value, not_(and_(state.guard.expr, condition)))
        return value
