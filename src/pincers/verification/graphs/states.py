"""From a certificate's state to a path, and the condition under which a path is in a state."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping

from pincers.certificates.graphs import ANY, INITIAL
from pincers.certificates.subjects import Cell, Instance, Leaf, width_of
from pincers.errors import DamagedData
from pincers.program.expr import Expr, Op, Variable
from pincers.verification.graphs.model import Layout, State, Value
from pincers.verification.symbolic import spans as sets
from pincers.verification.symbolic.contents import Arbitrary, Cells, Contents, Uniform, Varying
from pincers.verification.symbolic.machine import Machine
from pincers.verification.symbolic.paths import Path
from pincers.verification.symbolic.spans import Numbers
from pincers.verification.symbolic.terms import Term


class States:
    """Symbols are named by an `epoch` and their subject, so that states share terms and queries."""

    def __init__(self, machine: Machine, meanings: Mapping[Variable, Leaf]) -> None:
        self._machine, self._meanings = machine, meanings
        self._terms, self._memory, self._bytes = machine.terms, machine.memory, machine.memory.bytes
        self._symbols: dict[tuple[Hashable, Value], Term] = {}
        self._contents: dict[tuple[Hashable, Instance, Layout], Contents] = {}
        self._origins: dict[Contents, Layout] = {}
        self._allowed: dict[tuple[Value | Layout, Term | Contents], Term] = {}

    def assume(self, path: Path, state: State, epoch: str) -> bool:
        """Put a path that knows nothing into the state. False if there is no run in it."""
        path.values = {
            subject: self.symbol((epoch, subject), value) for subject, value in state.values.items()
        }
        path.values.update(self._machine.fixed)
        written = self._machine.structure.written
        for instance, layout in state.memory.items():
            if instance.site in written:
                path.heap[instance] = self.contents(epoch, instance, layout)
        assume = self._machine.paths.assume
        return all(assume(path, self.truth(path, each, self._meanings)) for each in state.holds)

    def conditions(self, path: Path, state: State) -> list[Term] | None:
        """Those under which the path is in the state; None if it plainly is not."""
        found, true, false = [], self._terms.true, self._terms.false
        for condition in self._conditions(path, state):
            if condition is not true:
                if (condition := path.known.get(condition, condition)) is false:
                    return None
                found += [] if condition is true else [condition]
        return found

    def truth(self, path: Path, parts: list[Expr], meanings: Mapping[Variable, Leaf]) -> Term:
        return self._machine.computed(path, parts, lambda name: self._leaf(path, meanings[name]))

    def symbol(self, name: Hashable, value: Value) -> Term:
        if (found := self._symbols.get((name, value))) is None:
            terms = self._terms
            found = value.numbers and terms.symbol(name, value.width, value.numbers)
            for instance, offsets in value.targets.items():
                base = terms.address(instance, name if self._memory.is_many(instance) else None)
                offset = terms.symbol((name, instance), value.width, offsets)
                pointer = terms.apply(Op.OFFSET, value.width, base, offset)
                is_chosen = terms.symbol((name, instance, "chosen"), 1)
                found = terms.ite(is_chosen, pointer, found) if found else pointer
            assert found
            self._symbols[name, value] = found
        return found

    def contents(self, epoch: str, instance: Instance, layout: Layout) -> Contents:
        if (found := self._contents.get((epoch, instance, layout))) is None:
            if self._memory.is_many(instance):
                found = Varying(lambda: self._laid_out(next(self._memory.names), instance, layout))
            else:
                found = self._laid_out((epoch, instance), instance, layout)
            self._contents[epoch, instance, layout] = found
            self._origins[found] = layout
        return found

    def allows(self, value: Value, term: Term) -> Term:
        if (found := self._allowed.get((value, term))) is None:
            found = self._allowed[value, term] = self._terms.any(self._ways(value, term))
        return found

    def _conditions(self, path: Path, state: State) -> Iterator[Term]:
        held, terms = self._machine.held, self._terms
        for subject, value in state.values.items():
            term = path.values.get(subject) or held(path, subject, value.width)
            yield self._allowed.get((value, term)) or self.allows(value, term)
        for instance, layout in state.memory.items():
            contents = path.heap.get(instance) or self._memory.contents(path.heap, instance)
            if self._origins.get(contents) is layout:
                continue
            is_unmade = terms.not_(self._machine.is_made(path, instance))
            if is_unmade is not terms.true:
                yield terms.any((is_unmade, self._fits(path, instance, contents, layout)))
        for parts in state.holds:
            yield self.truth(path, parts, self._meanings)

    def _leaf(self, path: Path, leaf: Leaf) -> Term:
        if isinstance(leaf, Instance):
            is_many = self._memory.is_many(leaf)
            return self._terms.address(leaf, next(self._memory.names) if is_many else None)
        if isinstance(leaf, Cell):
            if leaf.instance.ordinal > (self._memory.told_apart or 0):
                raise DamagedData("leaves: a cell is in a block that is not told apart")
            contents = self._memory.contents(path.heap, leaf.instance)
            cell = self._read(path, contents, leaf.offset, leaf.width)
            # What a state says of a block that is not made yet is never checked.
            is_made = self._machine.is_made(path, leaf.instance)
            return self._terms.ite(is_made, cell, self._terms.const(0, leaf.width))
        return self._machine.held(path, leaf, width_of(leaf))

    def _read(self, path: Path, contents: Contents, offset: int, width: int) -> Term:
        term = self._bytes.read(contents, self._bytes.number(offset), width // 8)
        return self._machine.paths.refined(path, term) if path.known else term

    def _laid_out(self, name: Hashable, instance: Instance, layout: Layout) -> Contents:
        under: Contents = Arbitrary(name)
        if layout.rest == INITIAL:
            under = self._memory.initial(instance.site, name)
        elif layout.rest != ANY:
            under = Uniform(self._terms.const(layout.rest, 8))
        cells = enumerate(layout.cells)
        symbols = ((at, self.symbol((name, at, index), value)) for index, (at, value) in cells)
        return self._bytes.overwritten(under, symbols)

    def _ways(self, value: Value, term: Term) -> Iterator[Term]:
        terms = self._terms
        if value.numbers:
            yield terms.member(term, value.numbers)
        for base, (condition, offset) in terms.places(term).items() if value.targets else ():
            if base and base.block in value.targets:
                yield terms.all((condition, terms.member(offset, value.targets[base.block])))
            elif base is None:
                for instance, offsets in value.targets.items():
                    if instance.site.kind == "function" and offsets.has(0):
                        yield terms.all((condition, terms.eq(offset, terms.address(instance))))

    def _fits(self, path: Path, instance: Instance, contents: Contents, layout: Layout) -> Term:
        is_shared = contents in self._origins and instance.site.single
        if is_shared and self._allowed.get((layout, contents)) is self._terms.true:
            return self._terms.true
        found = self._terms.true
        for condition in self._cell_conditions(path, instance, contents, layout):
            if (found := self._terms.apply(Op.AND, 1, found, condition)) is self._terms.false:
                break
        if is_shared and not path.known:
            self._allowed[layout, contents] = found
        return found

    def _cell_conditions(
        self, path: Path, instance: Instance, contents: Contents, layout: Layout
    ) -> Iterator[Term]:
        for offset, value in layout.cells:
            yield self.allows(value, self._read(path, contents, offset, value.width))
        if layout.rest == ANY:
            return
        site, terms, byte = instance.site, self._terms, layout.rest
        listed = [(at, at + value.width // 8 - 1) for at, value in layout.cells]
        if layout.rest == INITIAL:
            first = self._memory.initial(site, None)
            yield from self._as_at_first(path, contents, first, sets.united(listed))
            listed += [(at, at + value.width // 8 - 1) for at, value in site.initial.items()]
            byte = 0 if site.zeroed else ANY
        listed += [(site.size, sets.mask(terms.pointer_bits))] if site.size else []
        if byte != ANY and (others := sets.complement(sets.united(listed), terms.pointer_bits)):
            anywhere = terms.symbol(
                ("elsewhere", instance, layout), terms.pointer_bits, Numbers(others)
            )
            yield terms.eq(self._bytes.read(contents, anywhere, 1), terms.const(byte, 8))

    def _as_at_first(
        self, path: Path, contents: Contents, first: Cells, listed: sets.Spans
    ) -> Iterator[Term]:
        terms = self._terms
        for start, cell in first.cells.items():
            span = start, start + cell.width // 8 - 1
            for low, high in sets.common((span,), sets.complement(listed, terms.pointer_bits)):
                then, now = (
                    self._read(path, c, low, 8 * (high - low + 1)) for c in (first, contents)
                )
                yield self._same(now, then)

    def _same(self, now: Term, then: Term) -> Term:
        """Equal, and known to come from the same object if the second does."""
        terms = self._terms
        if now is then or not then.places:
            return terms.eq(now, then)
        return terms.any(
            terms.all((condition, then.places[base].condition, terms.eq(at, then.places[base][1])))
            for base, (condition, at) in now.places.items()
            if base in then.places
        )
