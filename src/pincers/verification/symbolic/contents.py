"""The bytes of one block of memory, as immutable layers of what was written."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce

from pincers.program.expr import Op
from pincers.verification.symbolic import spans as sets
from pincers.verification.symbolic.terms import Term, Terms

_FEW_PLACES = 64


@dataclass(frozen=True, slots=True, eq=False)
class Arbitrary:
    """Unknown bytes. Those of the same name are the same."""

    name: Hashable


@dataclass(frozen=True, slots=True, eq=False)
class Uniform:
    """The same byte everywhere."""

    byte: Term


@dataclass(frozen=True, slots=True, eq=False)
class Cells:
    """Values at known offsets, which do not overlap."""

    cells: dict[int, Term]
    under: Contents
    widest: int

    def overlapping(self, offset: int, size: int) -> list[int]:
        nearby, cells = range(offset - self.widest + 1, offset + size), self.cells
        starts = nearby if len(nearby) < len(cells) else sorted(filter(nearby.__contains__, cells))
        return [at for at in starts if at in cells and at + cells[at].width // 8 > offset]


@dataclass(frozen=True, slots=True, eq=False)
class Copied:
    """A stretch of other contents, copied over earlier ones."""

    offset: Term
    size: Term
    source: Contents
    start: Term
    under: Contents


@dataclass(frozen=True, slots=True, eq=False)
class Choice:
    """The contents after paths have merged: one or the other, by a condition."""

    condition: Term
    then: Contents
    otherwise: Contents


@dataclass(frozen=True, slots=True, eq=False)
class Varying:
    """Stands for many blocks, so each read may find other contents."""

    pick: Callable[[], Contents]


Contents = Arbitrary | Uniform | Cells | Copied | Choice | Varying
_Question = tuple[Contents, Term, int]
_Reading = Generator[_Question, Term, Term]


class Bytes:
    """Reads and writes contents, and remembers what reads gave."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self.answers: dict[_Question, Term] = {}
        self._varied = False

    def read(self, contents: Contents, offset: Term, size: int) -> Term:
        if type(contents) is Cells and offset.number is not None:
            cell = contents.cells.get(offset.number)
            if cell and cell.width == 8 * size:
                return cell
        question = contents, offset, size
        answer = self.answers.get(question)
        pending = [] if answer else [(question, self._reading(*question))]
        while pending:
            try:
                inner = pending[-1][1].send(answer) if answer else next(pending[-1][1])
            except StopIteration as done:
                answer = self.answers[pending.pop()[0]] = done.value
            else:
                if (answer := self.answers.get(inner)) is None:
                    pending.append((inner, self._reading(*inner)))
        if self._varied:
            self.answers.clear()
            self._varied = False
        assert answer
        return answer

    def write(self, contents: Contents, offset: Term, value: Term) -> Contents:
        terms, size = self._terms, value.width // 8
        if offset.number is not None:
            return self.overwritten(contents, [(offset.number, value)])
        if sets.count(offset.spans, offset.step) > _FEW_PLACES:
            source = self.overwritten(Uniform(terms.const(0, 8)), [(0, value)])
            return Copied(offset, self.number(size), source, self.number(0), contents)
        for place in map(self.number, sets.members(offset.spans, offset.step)):
            old = self.read(contents, place, size)
            contents = self.write(contents, place, terms.ite(terms.eq(offset, place), value, old))
        return contents

    def overwritten(self, contents: Contents, values: Iterable[tuple[int, Term]]) -> Cells:
        values = list(values)
        old = contents if isinstance(contents, Cells) else Cells({}, contents, 1)
        widest = max([old.widest, *(value.width // 8 for _, value in values)])
        new = Cells(old.cells.copy(), old.under, widest)
        for offset, value in values:
            size, same = value.width // 8, new.cells.get(offset)
            for start in (
                () if same and same.width == value.width else new.overlapping(offset, size)
            ):
                cell = new.cells.pop(start)
                if start < offset:
                    new.cells[start] = self._slice(cell, 0, offset - start)
                if (rest := start + cell.width // 8 - offset - size) > 0:
                    new.cells[offset + size] = self._slice(cell, offset + size - start, rest)
            new.cells[offset] = value
        return new

    def choose(self, condition: Term, then: Contents, otherwise: Contents) -> Contents:
        if condition.number is not None or then is otherwise:
            return then if condition.number else otherwise
        first, second = (self.overwritten(each, ()) for each in (then, otherwise))
        if first.under is not second.under:
            return Choice(condition, then, otherwise)
        changes = []
        for one, other in ((first, second), (second, first)):
            for at, cell in one.cells.items():
                if other.cells.get(at) is not cell:
                    sides = (
                        self.read(c, self.number(at), cell.width // 8) for c in (first, second)
                    )
                    changes.append((at, self._terms.ite(condition, *sides)))
        return self.overwritten(first, changes)

    def number(self, number: int) -> Term:
        return self._terms.const(number, self._terms.pointer_bits)

    def _slice(self, value: Term, first: int, size: int) -> Term:
        return self._terms.apply(Op.EXTRACT, 8 * size, value, value=8 * first)

    def _joined(self, lowest_first: Iterable[Term]) -> Term:
        def concatenated(low: Term, high: Term) -> Term:
            return self._terms.apply(Op.CONCAT, low.width + high.width, high, low)

        return reduce(concatenated, lowest_first)

    def _reading(self, contents: Contents, offset: Term, size: int) -> _Reading:
        match contents:
            case Arbitrary(name):
                return self._terms.unknown_bytes(name, offset, size)
            case Uniform(byte):
                return self._joined([byte] * size)
            case Varying(pick):
                self._varied = True
                return (yield pick(), offset, size)
            case Choice(condition, then, otherwise):
                first, second = (yield then, offset, size), (yield otherwise, offset, size)
                return self._terms.ite(condition, first, second)
            case Copied():
                return (yield from self._read_copy(contents, offset, size))
        if offset.number is None:
            return (yield from self._read_anywhere(contents, offset, size))
        return (yield from self._read_cells(contents, offset.number, size))

    def _read_cells(self, contents: Cells, position: int, size: int) -> _Reading:
        parts, end = [], position + size
        for start in contents.overlapping(position, size):
            if start > position:
                parts.append((yield contents.under, self.number(position), start - position))
                position = start
            cell = contents.cells[start]
            stop = min(end, start + cell.width // 8)
            parts.append(self._slice(cell, position - start, stop - position))
            position = stop
        if position < end:
            parts.append((yield contents.under, self.number(position), end - position))
        return self._joined(parts)

    def _read_anywhere(self, contents: Cells, offset: Term, size: int) -> _Reading:
        places = [*map(self.number, sorted(set(_touching(contents, offset, size))))]
        exhaustive = places and len(places) == sets.count(offset.spans, offset.step)
        found = (
            yield (contents, places.pop(), size) if exhaustive else (contents.under, offset, size)
        )
        for place in places:
            there = yield contents, place, size
            found = self._terms.ite(self._terms.eq(offset, place), there, found)
        return found

    def _read_copy(self, copy: Copied, offset: Term, size: int) -> _Reading:
        terms = self._terms
        if any(each.step % size for each in (copy.offset, copy.size, offset)):
            parts = []
            for at in range(size):
                parts.append((yield copy, terms.plus(offset, at), 1))
            return self._joined(parts)
        distance = terms.apply(Op.SUB, terms.pointer_bits, offset, copy.offset)
        inside = terms.apply(Op.ULT, 1, distance, copy.size)
        if inside is terms.false:
            return (yield copy.under, offset, size)
        copied = yield (
            copy.source,
            terms.apply(Op.ADD, terms.pointer_bits, distance, copy.start),
            size,
        )
        if inside is terms.true:
            return copied
        return terms.ite(inside, copied, (yield copy.under, offset, size))


def _touching(contents: Cells, offset: Term, size: int) -> Iterator[int]:
    """The values of the offset at which a read shares bytes with a cell."""
    cells = contents.cells.items()
    near = sets.united((at - size + 1, at + cell.width // 8 - 1) for at, cell in cells)
    return sets.members(sets.common(near, offset.spans), offset.step)
