"""Sets of runs that have come to one place, and how they part and meet."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import reduce
from math import gcd
from typing import NamedTuple

from pincers.program.expr import Op
from pincers.verification.symbolic import spans as sets
from pincers.verification.symbolic.memory import Heap, Memory
from pincers.verification.symbolic.spans import Numbers, Spans
from pincers.verification.symbolic.strides import Stride
from pincers.verification.symbolic.terms import Extra, Term, Terms

_Consequences = tuple[dict[Term, Term], list[tuple[Term, Spans]]]


class Stay(NamedTuple):
    """The round that a path is in, of the loop with this head."""

    head: int
    round: int


class Frame(NamedTuple):
    """A call under way."""

    block: int
    stays: tuple[Stay, ...]
    matters: bool
    """Whether a claim depends on what happens after it returns."""


@dataclass(slots=True, eq=False)
class Path:
    """The runs under a guard that have come to a block, and their values."""

    block: int
    values: dict[Hashable, Term] = field(default_factory=dict)
    """By variable or other subject. A missing one is arbitrary."""
    heap: Heap = field(default_factory=dict)
    guard: tuple[Term, ...] = ()
    """Conditions that exclude those of every other path from the same start."""
    known: dict[Term, Term] = field(default_factory=dict)
    """Terms that equal simpler ones under the guard."""
    frames: tuple[Frame, ...] = ()
    stays: tuple[Stay, ...] = ()
    """In the loops of the present function, where rounds are counted."""

    def fork(self) -> Path:
        values, heap, known = self.values.copy(), self.heap.copy(), self.known.copy()
        return Path(self.block, values, heap, self.guard, known, self.frames, self.stays)


class Paths:
    """Narrows paths by assumptions, and merges them."""

    def __init__(self, terms: Terms, memory: Memory) -> None:
        self._terms, self._memory = terms, memory
        self._steps: dict[tuple[Term, Term, Spans], _Consequences | None] = {}
        self.blurs = False
        """Merged paths keep only the range of each value, and so stand for more runs."""

    def refined(self, path: Path, term: Term) -> Term:
        known, terms = path.known, self._terms
        while term in known:
            term = known[term]
        if len(term.places) > 1:
            left = [
                each for each in term.places.items() if known.get(each[1][0]) is not terms.false
            ]
            if len(left) == 1:
                base, (_, offset) = left[0]
                return terms.apply(Op.OFFSET, terms.pointer_bits, base, offset) if base else offset
        return term

    def assume(self, path: Path, condition: Term) -> bool:
        """False means that no run is left."""
        condition = path.known.get(condition, condition)
        if condition.number is not None:
            return bool(condition.number)
        path.guard += (condition,)
        pending: list[tuple[Term, Spans]] = [(condition, self._terms.true.spans)]
        while pending:
            term, spans = pending.pop()
            step = term, self.refined(path, term), spans
            if step not in self._steps:
                self._steps[step] = self._confined(*step)
            if (outcome := self._steps[step]) is None:
                return False
            path.known.update(outcome[0])
            pending += outcome[1]
        known = path.known
        for key, value in path.values.items():
            if value in known or value.places:
                path.values[key] = self.refined(path, value)
        return True

    def _confined(self, term: Term, old: Term, spans: Spans) -> _Consequences | None:
        """What follows if a term, which is known to equal `old`, lies in the spans."""
        if not (spans := old.stride.trimmed(sets.common(old.spans, spans))):
            return None
        if spans == old.spans or old.places:
            return {}, []
        known = {old: self._terms.narrowed(old, spans)}
        if term.width == 1 and old.op is not Op.NOT:
            known[self._terms.not_(old)] = self._terms.const(1 - spans[0][0], 1)
        return known, _operands_within(term, spans)

    def merge(self, paths: list[Path]) -> Path:
        """Those that parted last meet first, which keeps the guards small."""
        if self.blurs:
            return reduce(self._blurred, paths)
        numbers: dict[Term, int] = {}
        paths.sort(key=lambda path: [numbers.setdefault(c, len(numbers)) for c in path.guard])
        stack = [(0, paths[0])]
        for path in (*paths[1:], None):
            shared = _shared_length(stack[-1][1], path) if path else -1
            while len(stack) > 1 and stack[-1][0] > shared:
                _, last = stack.pop()
                self._absorb(stack[-1][1], last)
            if path:
                stack.append((shared, path))
        return stack[0][1]

    def _blurred(self, path: Path, other: Path) -> Path:
        terms, theirs, fresh = self._terms, other.values, self._memory.fresh
        path.guard = path.guard[: _shared_length(path, other)]
        path.known = {old: new for old, new in path.known.items() if other.known.get(old) is new}
        if path.heap != other.heap:
            self._memory.merge(fresh(1), path.heap, other.heap)
        for key, first in [
            each for each in path.values.items() if theirs.get(each[0]) is not each[1]
        ]:
            if (second := theirs.get(key)) is None:
                del path.values[key]
            elif first.places or second.places:
                path.values[key] = terms.ite(fresh(1), first, second)
            elif _root(first) is _root(second):
                path.values[key] = terms.narrowed(first, sets.either(first.spans, second.spans))
            else:
                (m, r), (n, s) = first.stride, second.stride
                stride = Stride(gcd(m, n, r - s) or 1, r)
                spans = stride.trimmed(sets.either(first.spans, second.spans))
                numbers = Numbers(spans, stride.modulus)
                path.values[key] = terms.symbol(next(self._memory.names), first.width, numbers)
        return path

    def _absorb(self, path: Path, other: Path) -> None:
        terms, shared = self._terms, _shared_length(path, other)
        own, others = terms.all(path.guard[shared:]), terms.all(other.guard[shared:])
        either = terms.any((own, others))
        path.guard = path.guard[:shared] + (() if either is terms.true else (either,))
        path.known = {old: new for old, new in path.known.items() if other.known.get(old) is new}
        self._memory.merge(own, path.heap, other.heap)
        ours, theirs = path.values, other.values
        differing = [key for key, value in ours.items() if theirs.get(key) is not value]
        for key in differing + [key for key in theirs if key not in ours]:
            width = (ours.get(key) or theirs[key]).width
            first, second = (each.get(key) or self._memory.fresh(width) for each in (ours, theirs))
            if _root(first) is _root(second):
                ours[key] = terms.narrowed(first, sets.either(first.spans, second.spans))
            else:
                ours[key] = terms.ite(own, first, second)


def _root(term: Term) -> Term:
    return term.args[0] if term.op is Extra.NARROWED else term


def _shared_length(path: Path, other: Path) -> int:
    pairs = enumerate(zip(path.guard, other.guard, strict=False))
    return next((at for at, (a, b) in pairs if a is not b), min(len(path.guard), len(other.guard)))


def _operands_within(term: Term, spans: Spans) -> list[tuple[Term, Spans]]:
    """Bounds on a term's operands that follow if it lies in the spans."""
    if not term.args:
        return []
    first, last, holds = term.args[0], term.args[-1], spans[0][0] == 1
    width = first.width
    match term.op:
        case Op.NOT:
            return [(first, sets.wrapped(((~high, ~low) for low, high in spans), width))]
        case Op.AND | Op.OR if width == 1 and holds == (term.op is Op.AND):
            return [(first, spans), (last, spans)]
        case Op.ZEXT:
            return [(first, spans)]
        case Op.SEXT:
            return [(first, sets.wrapped(sets.as_signed(spans, term.width), width))]
        case Op.ADD | Op.SUB if last.number is not None:
            shift = last.number if term.op is Op.SUB else -last.number
            return [(first, sets.wrapped(((a + shift, b + shift) for a, b in spans), width))]
        case Extra.MEMBER if holds:
            return [(first, term.value.spans)]
        case Op.EQ if holds:
            return [(first, last.spans), (last, first.spans)]
        case Op.EQ:
            pairs = (first, last), (last, first)
            return [(a, sets.complement(b.spans, width)) for a, b in pairs if b.number is not None]
        case Op.ULT | Op.SLT:
            lesser, greater = (first, last) if holds else (last, first)
            return _ordered(lesser, greater, holds, term.op is Op.SLT)
    return []


def _ordered(lesser: Term, greater: Term, gap: int, is_signed: bool) -> list[tuple[Term, Spans]]:
    width = lesser.width
    below, above = (
        sets.as_signed(each.spans, width) if is_signed else each.spans for each in (lesser, greater)
    )
    least, most = below[0][0], above[-1][1]
    return [
        (lesser, sets.wrapped([(least, most - gap)], width)),
        (greater, sets.wrapped([(least + gap, most)], width)),
    ]
