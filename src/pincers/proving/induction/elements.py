"""Candidates about all elements of an array that a loop has passed, such as `a[K] == b[K]`.

They come from the formula and not from samples, since runs rarely get to the end of a long array.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from pincers.ir.ctype import CType
from pincers.logic.build import and_, apply, eq, implies, not_, or_, substitute
from pincers.program.expr import Expr, Op, Variable, const, variables_of
from pincers.proving.encoding.memory import Access
from pincers.proving.encoding.shapes import bottom_up
from pincers.proving.induction.abstraction import Abstraction
from pincers.proving.induction.positions import position_of, solved
from pincers.proving.induction.relations import Element, Quantity, Relation
from pincers.proving.induction.vocabulary import Vocabulary, tests_in
from pincers.proving.source_terms import cell_name

_MOST_ACCESSES = 48
_MOST_STRETCHES = 3
_MOST_INDICES = 14
_MOST_CONDITIONS = 60
_MOST_FAULTS = 12
_LARGEST_CANDIDATE = 80

_Sized = tuple[Expr, int] | None


class ElementCandidates:
    """Proposes invariants about the arrays of one loop, from what a round does to them."""

    def __init__(self, relation: Relation, abstraction: Abstraction, words: Vocabulary) -> None:
        self._relation, self._abstraction = relation, abstraction
        self._machine, self._index = abstraction.machine, abstraction.index
        self._head, self._end = relation.uses[0].moment, relation.obligations[-1]
        self.quantities = {word.name: word.quantity for word in words.words}
        self._names = {quantity: name for name, quantity in self.quantities.items()}
        self._named: dict[Expr, Expr] = {
            value: name
            for name, quantity in reversed(self.quantities.items())
            if (value := self._head.value(quantity, self._machine)).op is not Op.CONST
        }
        self._changing = {word.name: word.quantity for word in words.words if word.changes}
        span = relation.accesses
        onward = self._machine.memory.accesses[span.start : span.start + _MOST_ACCESSES]
        self._onward = {
            access: position
            for access in onward
            if words.exists(access.instance) and (position := position_of(access.offset))
        }
        self._own = [each for each in onward[: span.stop - span.start] if each in self._onward]
        self._written = {access.instance for access in self._own if access.loaded is None}

    def candidates(self) -> Iterator[Expr]:
        stores_first = sorted(self._own, key=lambda access: access.loaded is not None)
        indices = dict.fromkeys(self._onward[access].index for access in stores_first)
        stretches = ((index, self._passed(index)) for index in indices)
        found = list(islice(((i, passed) for i, passed in stretches if passed), _MOST_STRETCHES))
        for index, passed in found:
            yield from self._effects(index, passed)
        claims = list(dict.fromkeys([*self._absent_faults(), *self._tested()])) if found else []
        yield from (implies(passed, claim) for claim in claims for _, passed in found)

    def indices(self) -> list[Expr]:
        """Where candidates are assumed: the arbitrary index, and those that the program reads."""
        elements = [q.subject for q in self.quantities.values() if isinstance(q.subject, Element)]
        memory, pointer_bits = self._machine.memory, self._index.width
        loads = [(each.instance, each.offset) for each in self._onward if each.loaded]
        later = memory.loaded[self._relation.loads.start :][:_MOST_CONDITIONS]
        loads += [(cell.instance, const(cell.offset, pointer_bits)) for cell in later]
        found: dict[Expr, None] = {self._index: None}
        for instance, offset in loads:
            position = position_of(offset)
            for stride in sorted({each.stride for each in elements if each.instance is instance}):
                quotient = apply(Op.UDIV, pointer_bits, offset, const(stride, pointer_bits))
                found[position.index if position and position.stride == stride else quotient] = None
        return list(found)[:_MOST_INDICES]

    def _passed(self, index: Expr) -> Expr | None:
        """That the bound index lies between this one's first value and its present one."""
        now = self._in_words(index, {})
        if now is None or self._changing.keys().isdisjoint(variables_of(now)):
            return None
        moving = [name for name in variables_of(now) if name in self._changing]
        first = substitute(now, {name: self._at_first(self._changing[name]) for name in moving})
        moves = (self._changing[name] for name in moving)
        after = {
            self._head.value(q, self._machine): self._end.value(q, self._machine) for q in moves
        }
        if _falls(index, after):
            return and_(_less(now, self._index), not_(_less(first, self._index)))
        return and_(not_(_less(self._index, first)), _less(self._index, now))

    def _effects(self, index: Expr, passed: Expr) -> Iterator[Expr]:
        """Passed elements hold what a round stores there, and the others are as they were."""
        memory, here = self._machine.memory, self._at(index, self._own)
        meanings = self._counter(index)
        for access in here:
            name = self._element(access, old=access.instance in self._written)
            meanings[memory.at(self._head.now, access.instance, access.offset, access.width)] = name
            meanings |= {access.loaded: name} if access.loaded else {}
        for access in (each for each in here if each.loaded is None):
            now = self._element(access)
            stored = memory.at(self._end.now, access.instance, access.offset, access.width)
            if value := self._in_words(stored, meanings):
                yield implies(passed, eq(now, value))
            stride = self._onward[access].stride
            if stride.bit_count() == 1:  # with other strides the solver takes too long
                last = const(((1 << index.width) - 1) // stride, index.width)
                wraps = apply(Op.ULT, 1, last, self._index)
                yield or_(passed, wraps, eq(now, self._element(access, old=True)))

    def _tested(self) -> Iterator[Expr]:
        """The program's tests of elements, each way."""
        start = self._relation.conditions.start
        tests = list(tests_in(self._abstraction.conditions[start : start + _MOST_CONDITIONS]))
        for meanings in self._readings():
            for test in tests:
                if (atom := self._in_words(test, meanings)) and self._has_element(atom):
                    yield from (atom, not_(atom))

    def _absent_faults(self) -> Iterator[Expr]:
        """That no element meets all the conditions on the way from the loop to a goal."""
        holds = self._relation.uses[0].holds
        guards = (guard for each in self._abstraction.arrivals.values() for guard in each)
        ways = list(islice(filter(None, (_since(holds, each) for each in guards)), _MOST_FAULTS))
        counters = self._counters()
        for meanings in self._readings():
            for way in ways:
                said = [each for part in way if (each := self._in_words(part, meanings))]
                kept = [each for each in said if counters.isdisjoint(variables_of(each))]
                if any(map(self._has_element, kept)):
                    yield not_(and_(*kept))

    def _counters(self) -> set[Variable]:
        indices = (self._in_words(self._onward[access].index, {}) for access in self._own)
        return self._changing.keys() & variables_of(*filter(None, indices))

    def _readings(self) -> Iterator[dict[Expr, Expr]]:
        """For each index at which the program loads, its loads as elements at the bound one."""
        loads = [each for each in self._onward if each.loaded]
        for index in islice(dict.fromkeys(self._onward[a].index for a in loads), _MOST_INDICES):
            elements = {a.loaded: self._element(a) for a in self._at(index, loads) if a.loaded}
            yield self._counter(index) | elements

    def _at(self, index: Expr, accesses: Iterable[Access]) -> list[Access]:
        return [access for access in accesses if self._onward[access].index is index]

    def _counter(self, index: Expr) -> dict[Expr, Expr]:
        """The symbol that moves the index, in terms of the bound index."""
        for each in variables_of(index):
            if each not in self._named or self._named[each] in self._changing:
                value = solved(index, each, self._index)
                if value and (value := self._in_words(value, {self._index: self._index})):
                    return {each: value}
        return {}

    def _element(self, access: Access, old: bool = False) -> Variable:
        position = self._onward[access]
        element = Element(access.instance, position.stride, position.offset)
        return self._name(Quantity(element, access.width, old))

    def _at_first(self, quantity: Quantity) -> Expr:
        old = quantity._replace(old=True)
        value = self._head.value(old, self._machine)
        return value if value.op is Op.CONST else self._name(old)

    def _name(self, quantity: Quantity) -> Variable:
        if quantity not in self._names:
            text, ctype = _spelling(quantity) or (None, None)
            name = Variable(Op.VARIABLE, quantity.width, name="word", source_name=text, ctype=ctype)
            self._names[quantity] = name
            self.quantities[name] = quantity
        return self._names[quantity]

    def _has_element(self, condition: Expr) -> bool:
        quantities = filter(None, map(self.quantities.get, variables_of(condition)))
        return any(isinstance(each.subject, Element) for each in quantities)

    def _in_words(self, value: Expr, meanings: dict[Expr, Expr]) -> Expr | None:
        """None if it needs more than the words and these meanings, or is large."""
        known: dict[Expr, _Sized] = {v: (name, 1) for v, name in (self._named | meanings).items()}
        limit = len(known) + 4 * _LARGEST_CANDIDATE
        found = bottom_up(value, known, lambda e: e.args if len(known) < limit else (), _rebuilt)
        return found[0] if found else None


def _spelling(quantity: Quantity) -> tuple[str, CType] | None:
    """Such as `table[K].next`, if the source declares the array."""
    element, width, old = quantity
    if old or not isinstance(element, Element):
        return None
    first, second = (
        cell_name(element.instance, at * element.stride + element.offset, width) for at in (0, 1)
    )
    if first and second and first[0].replace("[0]", "[1]", 1) == second[0]:
        return first[0].replace("[0]", "[K]", 1), first[1]
    return None


def _rebuilt(expr: Expr, parts: list[_Sized]) -> _Sized:
    if expr.op is Op.CONST:
        return expr, 1
    if expr.op is Op.ITE and parts and parts[1:].count(None) == 1:
        return parts[1] or parts[2]  # the other arm is likely to be that of a faulty access
    known = [part for part in parts if part]
    size = 1 + sum(size for _, size in known)
    if not parts or len(known) < len(parts) or size > _LARGEST_CANDIDATE:
        return None
    return apply(expr.op, expr.width, *(part for part, _ in known), value=expr.value), size


def _since(holds: Expr, guard: Expr) -> list[Expr]:
    """The conditions that a guard has gained since it assumed this one."""
    found: list[Expr] = []
    while guard.op is Op.AND and len(found) < _MOST_CONDITIONS:
        guard, last = guard.args
        if last is holds:
            return found
        found.append(last)
    return found if guard is holds else []


def _falls(index: Expr, after: dict[Expr, Expr]) -> bool:
    """Whether one round lowers the index, judged with every unknown at the same small number."""
    change = apply(Op.SUB, index.width, substitute(index, after), index)
    unknowns = variables_of(change)
    step = substitute(change, {each: const(16, each.width) for each in unknowns})
    return step.op is Op.CONST and step.value >> step.width - 1 == 1


def _less(left: Expr, right: Expr) -> Expr:
    return apply(Op.SLT, 1, left, right)
