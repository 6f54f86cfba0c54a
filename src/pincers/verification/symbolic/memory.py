"""Accesses through pointers. One whose origin is unknown may lead into any object of the access.

Bounds are not checked, since proofs speak only of runs without memory errors.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from collections.abc import Set as AbstractSet
from itertools import count

from pincers.certificates.subjects import COUNT_WIDTH, Instance
from pincers.program.expr import Expr, Op
from pincers.program.memory import MemoryObject, Objects
from pincers.verification.symbolic.contents import (
    Arbitrary,
    Bytes,
    Cells,
    Choice,
    Contents,
    Copied,
    Uniform,
    Varying,
)
from pincers.verification.symbolic.spans import Numbers, mask
from pincers.verification.symbolic.terms import Term, Terms

Heap = dict[Instance, Contents]
"""A missing instance is arbitrary, unless nothing in the program writes to it."""


class Memory:
    """The instances of the program's objects, and what accesses do to a heap."""

    def __init__(
        self,
        terms: Terms,
        constant: Callable[[Expr], Term],
        written: AbstractSet[MemoryObject],
        told_apart: int | None,
    ) -> None:
        """One instance stands for a site's blocks after those told apart. None means all are."""
        self._terms, self._constant, self._written = terms, constant, written
        self.told_apart = told_apart
        self.bytes = Bytes(terms)
        self.names = count()
        self._defaults: Heap = {}
        self._made: dict[MemoryObject, list[Instance]] = {}
        top, near = mask(terms.pointer_bits), terms.null_range
        self._near_null = Numbers(((0, near - 1), (top - near + 1, top)) if near else ())

    def fresh(self, width: int) -> Term:
        return self._terms.symbol(next(self.names), width)

    def is_many(self, instance: Instance) -> bool:
        return not instance.site.single and instance.ordinal == self.told_apart

    def instances(self, site: MemoryObject) -> list[Instance]:
        if site not in self._made:
            number = 1 if site.single else 0 if self.told_apart is None else self.told_apart + 1
            self._made[site] = [Instance(site, ordinal) for ordinal in range(number)]
        return self._made[site]

    def initial(self, site: MemoryObject, name: Hashable) -> Cells:
        blank = Uniform(self._terms.const(0, 8)) if site.zeroed else Arbitrary(name)
        cells = ((offset, self._constant(value)) for offset, value in site.initial.items())
        return self.bytes.overwritten(blank, cells)

    def contents(self, heap: Heap, instance: Instance) -> Contents:
        found = heap.get(instance) or self._defaults.get(instance)
        if found is None:
            name = "first", instance
            if instance.site not in self._written:
                found = self.initial(instance.site, name)
            else:
                found = self._arbitrary(instance) if self.is_many(instance) else Arbitrary(name)
            self._defaults[instance] = found
        return found

    def is_null(self, pointer: Term) -> Term:
        if (bare := self._terms.places(pointer).get(None)) is None:
            return self._terms.false
        return self._terms.all((bare.condition, self._terms.member(bare.offset, self._near_null)))

    def load(self, heap: Heap, pointer: Term, width: int, objects: Objects) -> Term:
        """The value, if the pointer is not null."""
        found = None
        for base, (condition, offset) in self._terms.places(pointer).items():
            if base and base.block and base.block.site in objects:
                value = self.bytes.read(self.contents(heap, base.block), offset, width // 8)
            elif base or self._may_be_address(offset):
                value = self.fresh(width)
            else:
                continue
            found = self._terms.ite(condition, value, found) if found else value
        return found or self.fresh(width)

    def store(self, heap: Heap, pointer: Term, value: Term, objects: Objects) -> None:
        self._change(heap, pointer, objects, lambda old, at: self.bytes.write(old, at, value))

    def fill(self, heap: Heap, pointer: Term, byte: Term, size: Term, objects: Objects) -> None:
        source = Uniform(byte)
        self._change(heap, pointer, objects, lambda old, at: Copied(at, size, source, at, old))

    def copy(
        self, heap: Heap, pointer: Term, source: Term, size: Term, objects: Objects, of: Objects
    ) -> None:
        origins = [
            (condition, self.contents(heap, base.block), offset)
            if base and base.block and base.block.site in of
            else (condition, Arbitrary(next(self.names)), offset)
            for base, (condition, offset) in self._terms.places(source).items()
            if base or self._may_be_address(offset)
        ]

        def copied(old: Contents, at: Term) -> Contents:
            new = old
            for condition, origin, start in origins:
                new = self.bytes.choose(condition, Copied(at, size, origin, start, old), new)
            return new

        self._change(heap, pointer, objects, copied)

    def clobber(self, heap: Heap, sites: Iterable[MemoryObject], when: Term | None = None) -> None:
        for site in sites:
            for instance in self.instances(site) if site in self._written else ():
                new = self._arbitrary(instance)
                heap[instance] = Choice(when, new, self.contents(heap, instance)) if when else new

    def allocate(self, heap: Heap, site: MemoryObject, made: Term) -> tuple[Term, Term]:
        """The address of a site's next block, and how many it has then made."""
        terms, instances = self._terms, self.instances(site)
        more = terms.plus(made, 1)
        if self.told_apart is None or site.single:
            if not site.single:
                instances.append(Instance(site, len(instances)))
            heap[instances[-1]] = self.initial(site, next(self.names))
            return terms.address(instances[-1]), more
        last = terms.const(self.told_apart, COUNT_WIDTH)
        is_exact = terms.apply(Op.ULT, 1, made, last)
        pointer = terms.address(instances[-1], next(self.names))
        if is_exact is not terms.true:
            new = Varying(lambda: self.initial(site, next(self.names)))
            several = self._weakly(new, self.contents(heap, instances[-1]))
            either = self.bytes.choose(terms.eq(made, last), new, several)
            old = self.contents(heap, instances[-1])
            heap[instances[-1]] = self.bytes.choose(is_exact, old, either)
        for instance in instances[:-1]:
            is_next = terms.eq(made, terms.const(instance.ordinal, COUNT_WIDTH))
            if is_next is not terms.false:
                blank, old = self.initial(site, next(self.names)), self.contents(heap, instance)
                heap[instance] = self.bytes.choose(is_next, blank, old)
                pointer = terms.ite(is_next, terms.address(instance), pointer)
        return pointer, terms.ite(is_exact, more, terms.plus(last, 1))

    def merge(self, condition: Term, then: Heap, otherwise: Heap) -> None:
        """Changes the first."""
        for instance in then | otherwise if then != otherwise else ():
            first, second = then.get(instance), otherwise.get(instance)
            is_new = self.told_apart is None and not instance.site.single
            if is_new and not (first and second):
                then[instance] = first or otherwise[instance]
            elif first is not second:
                sides = self.contents(then, instance), self.contents(otherwise, instance)
                then[instance] = self.bytes.choose(condition, *sides)

    def _may_be_address(self, number: Term) -> bool:
        return self._terms.member(number, self._near_null) is not self._terms.true

    def _arbitrary(self, instance: Instance) -> Contents:
        if self.is_many(instance):
            return Varying(lambda: Arbitrary(next(self.names)))
        return Arbitrary(next(self.names))

    def _weakly(self, new: Contents, old: Contents) -> Contents:
        return Varying(lambda: Choice(self.fresh(1), new, old))

    def _change(
        self,
        heap: Heap,
        pointer: Term,
        objects: Objects,
        change: Callable[[Contents, Term], Contents],
    ) -> None:
        for base, (condition, offset) in self._terms.places(pointer).items():
            if base is None and self._may_be_address(offset):
                self.clobber(heap, objects, None if condition.number else condition)
            elif (
                base
                and base.block
                and base.block.site in objects
                and base.block.site in self._written
            ):
                old = self.contents(heap, base.block)
                new = change(old, offset)
                new = self._weakly(new, old) if self.is_many(base.block) else new
                heap[base.block] = self.bytes.choose(condition, new, old)
