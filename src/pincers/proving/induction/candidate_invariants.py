"""Conditions that no sample refutes. Whether they are invariants is for the solver to say."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice, permutations

from pincers.logic.build import add, apply, eq, not_, or_
from pincers.logic.evaluate import meaning_of, signed
from pincers.program.expr import Expr, Op, const, variables_of
from pincers.proving.encoding.shapes import bottom_up
from pincers.proving.induction.equations import equations
from pincers.proving.induction.vocabulary import Vocabulary, Word

_FEW_VALUES = 8
_MOST_MODES = 40
_THRESHOLDS = 3
_RELATED_WORDS = 10
_SUMMED_WORDS = 6
_MULTIPLIED_WORDS = 6


class ScalarCandidates:
    """Proposes invariants over one relation's variables and cells, from their samples."""

    def __init__(self, vocabulary: Vocabulary, rows: Sequence[Sequence[int]], costly: bool) -> None:
        """Costly candidates hold products or remainders, which slow down every query."""
        self._costly = costly
        self._vocabulary = vocabulary
        self._count = len(rows)
        self._columns: dict[Expr, list[int]] = {
            word.name: [row[at] for row in rows] for at, word in enumerate(vocabulary.words)
        }
        self._numbers = [word for word in vocabulary.words if word.is_number]
        wide = [word for word in self._numbers if word.name.width > 1]
        self._varied = sorted(wide, key=lambda word: -min(len(set(self._column(word.name))), 4))
        self._changing = {word.name for word in vocabulary.words if word.changes}

    def candidates(self, most: int) -> list[Expr]:
        """The simplest first."""
        families = [
            self._unchanged(),
            *map(self._bounds, self._numbers),
            self._float_bounds(),
            (literal for atom in self._vocabulary.atoms for literal in (atom, not_(atom))),
            self._loop_limits(),
            self._equations(_RELATED_WORDS, 1),
            self._by_mode(),
            self._orders(),
            self._sums(),
            self._equations(_MULTIPLIED_WORDS, 2) if self._costly else (),
        ]
        found = (
            candidate
            for family in families
            for candidate in family
            if self._is_plausible(candidate)
        )
        simple = dict.fromkeys(islice(found, most))
        return [*simple, *islice(self._implications(most), most - len(simple))]

    def _column(self, expr: Expr) -> list[int]:
        def compute(part: Expr, operands: list[list[int]]) -> list[int]:
            if not operands:
                return [part.value] * self._count
            return list(map(meaning_of(part), *operands))

        return bottom_up(expr, self._columns, lambda part: part.args, compute)

    def _is_plausible(self, candidate: Expr) -> bool:
        return not self._changing.isdisjoint(variables_of(candidate)) and all(
            self._column(candidate)
        )

    def _seen(self, word: Word) -> list[int]:
        return [_number(bits, word) for bits in self._column(word.name)]

    def _unchanged(self) -> Iterator[Expr]:
        words = {word.quantity: word for word in self._vocabulary.words}
        for quantity, old in words.items():
            if quantity.old and (new := words.get(quantity._replace(old=False))):
                yield eq(new.name, old.name)
                if new.is_number:
                    yield from (_at_most(new, *pair) for pair in permutations((old.name, new.name)))

    def _bounds(self, word: Word) -> Iterator[Expr]:
        name, width, seen = word.name, word.name.width, sorted(set(self._seen(word)))
        if not word.changes:
            return
        if width == 1:
            yield from (name, not_(name))
            return
        compared = {_number(bits, word) for bits in self._vocabulary.constants.get(width, ())}
        marks = sorted({0, *seen[:1], *seen[-1:], *(c + d for c in compared for d in (-1, 0, 1))})
        lows = [mark for mark in reversed(marks) if not seen or mark <= seen[0]]
        highs = [mark for mark in marks if not seen or mark >= seen[-1]]
        for mark in {*lows[:_THRESHOLDS], *lows[-_THRESHOLDS:], 0}:
            yield _at_most(word, const(mark, width), name)
        for mark in {*highs[:_THRESHOLDS], *highs[-_THRESHOLDS:], 0}:
            yield _at_most(word, name, const(mark, width))
        yield from self._regularities(name, _FEW_VALUES)
        if constants := self._vocabulary.assigned.get(name):
            yield _among(name, constants)
            if len(seen) <= _MOST_MODES:
                yield _among(name, constants.union(self._column(name)))
            for others in self._vocabulary.assigned.values():
                if others and not constants.isdisjoint(others):
                    yield _among(name, constants | others)

    def _loop_limits(self) -> Iterator[Expr]:
        """A loop that goes on while `a < b` usually keeps `a <= b`."""
        for atom in self._vocabulary.atoms:
            if atom.op in (Op.ULT, Op.SLT) and Op.CONST not in (each.op for each in atom.args):
                yield not_(apply(atom.op, 1, *reversed(atom.args)))

    def _float_bounds(self) -> Iterator[Expr]:
        for word in self._vocabulary.words:
            name, width = word.name, word.name.width
            if word.is_float and word.changes:
                for bits in [0, *sorted(self._vocabulary.constants.get(width, ()))][:8]:
                    for mark in (const(bits, width), const(bits ^ 1 << (width - 1), width)):
                        yield from (apply(Op.FLE, 1, *pair) for pair in permutations((name, mark)))

    def _regularities(self, expr: Expr, few: int) -> Iterator[Expr]:
        """That the values are few, or a multiple of some step apart."""
        width = expr.width
        seen = sorted({signed(bits, width) for bits in self._column(expr)})
        if 0 < len(seen) <= few:
            yield _among(expr, seen)
        step = math.gcd(*(value - seen[0] for value in seen))
        for low in {1, (step & -step).bit_length() - 1} if step and step % 2 == 0 else ():
            mask = const((1 << low) - 1, width)
            yield eq(apply(Op.AND, width, expr, mask), const(seen[0] & mask.value, width))
        if self._costly and len(seen) > 3 and step & (step - 1) and step < 1 << 16:
            yield eq(apply(Op.UREM, width, expr, const(step, width)), const(seen[0] % step, width))

    def _by_mode(self) -> Iterator[Expr]:
        """For each value of a word that has few, the few values that another then has."""
        modes = [name for name, constants in self._vocabulary.assigned.items() if constants]
        for mode, other in permutations(modes[:_RELATED_WORDS], 2):
            seen: dict[int, set[int]] = {}
            for key, value in zip(self._column(mode), self._column(other), strict=True):
                seen.setdefault(key, set()).add(value)
            constants = self._vocabulary.assigned[other]
            for key, values in seen.items() if len(seen) <= _MOST_MODES else ():
                elsewhere = not_(eq(mode, const(key, mode.width)))
                if values <= constants and len(values) < len(set(self._column(other))):
                    yield or_(elsewhere, _among(other, values))
                    yield or_(elsewhere, _among(other, constants))

    def _orders(self) -> Iterator[Expr]:
        for first, second in permutations(self._varied[:_RELATED_WORDS], 2):
            if first.name.width == second.name.width:
                left, right = first.name, second.name
                yield _at_most(first, left, right)
                yield not_(_at_most(first, right, left))
                if not all(self._column(_at_most(first, left, right))):
                    yield _at_most(first, left, add(right, const(1, right.width)))

    def _sums(self) -> Iterator[Expr]:
        """Relations such as those between the indices and the length of a ring."""
        names = [word.name for word in self._varied[:_SUMMED_WORDS]]
        names = [name for name in names if len(set(self._column(name))) > 2]
        for first, second in combinations(names, 2):
            if (width := first.width) == second.width:
                yield from self._regularities(apply(Op.SUB, width, first, second), 2)
                for third in names:
                    if third.width == width and third not in (first, second):
                        total = apply(Op.SUB, width, add(first, second), third)
                        yield from self._regularities(total, 2)

    def _equations(self, most_words: int, degree: int) -> Iterator[Expr]:
        words = [word for word in self._varied[:most_words] if len(set(self._seen(word))) > 1]
        # The later words are solved for, and so the simpler ones should come first.
        words.sort(key=lambda word: (word.changes, max(map(abs, self._seen(word)))))
        yield from equations(words, list(zip(*map(self._seen, words), strict=True)), degree)

    def _implications(self, most: int) -> Iterable[Expr]:
        """Pairs of conditions, neither always true, of which one always holds."""
        everywhere = (1 << self._count) - 1
        flags = [word.name for word in self._numbers if word.name.width == 1]
        literals = []
        for atom in [*flags, *self._vocabulary.atoms][: 2 * math.isqrt(most)]:
            holds = sum(bit << at for at, bit in enumerate(self._column(atom)))
            subjects = frozenset(variables_of(atom))
            literals += [(atom, holds, subjects), (not_(atom), holds ^ everywhere, subjects)]
        pairs = [
            (everywhere in (rows, other_rows), first, second)
            for (first, rows, words), (second, other_rows, other_words) in combinations(literals, 2)
            if rows | other_rows == everywhere
            and words != other_words
            and not self._changing.isdisjoint(words | other_words)
        ]
        pairs.sort(key=lambda pair: pair[0])
        return (or_(first, second) for _, first, second in pairs)


def _among(expr: Expr, values: Iterable[int]) -> Expr:
    return or_(*(eq(expr, const(value, expr.width)) for value in sorted(values)))


def _number(bits: int, word: Word) -> int:
    return signed(bits, word.name.width) if word.signed else bits


def _at_most(word: Word, left: Expr, right: Expr) -> Expr:
    return apply(Op.SLE if word.signed else Op.ULE, 1, left, right)
