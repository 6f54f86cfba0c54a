"""The quantities, conditions and constants from which one relation's invariants are guessed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from pincers.analysis.graphs import reachable
from pincers.ir.ctype import CType
from pincers.logic.build import apply, eq
from pincers.logic.floats import FORMATS
from pincers.program.expr import Expr, Op, Variable, const, symbol
from pincers.program.memory import MemoryObject
from pincers.proving.encoding.executor import Executor
from pincers.proving.encoding.memory import Cell
from pincers.proving.encoding.shapes import bottom_up
from pincers.proving.induction.relations import Quantity, Relation
from pincers.proving.source_terms import cell_name

_MOST_CHANGING = 80
_MOST_FIXED = 8
_MOST_OLD = 24
_LATER_CONDITIONS = 40
_MOST_NODES = 20_000
_LARGEST_ATOM = 12
_TESTS = frozenset({Op.EQ, Op.ULT, Op.SLT, Op.FEQ, Op.FLT, Op.FLE, Op.FISNAN})


@dataclass(frozen=True, eq=False)
class Word:
    """A quantity, and the variable that stands for it in candidates."""

    name: Variable
    quantity: Quantity
    changes: bool
    ctype: CType | None

    @property
    def is_float(self) -> bool:
        return bool(self.ctype and self.ctype.kind == "float" and self.name.width in FORMATS)

    @property
    def is_number(self) -> bool:
        return not (self.ctype and self.ctype.kind in ("float", "pointer"))

    @property
    def signed(self) -> bool:
        return self.name.width > 1 and (self.ctype is None or self.ctype.signed)


class Vocabulary:
    """What the candidate invariants of one relation may speak of."""

    def __init__(self, relation: Relation, executor: Executor) -> None:
        self._relation = relation
        self._executor = executor
        self._moment = relation.uses[0].moment
        if relation.cutpoint.kind == "exit" and relation.obligations:
            self._moment = relation.obligations[0]
        self.words = self._choose_words()
        self.constants: dict[int, set[int]] = {}
        """By width, those that the program compares with."""
        self.assigned = {
            word.name: self._assigned(word)
            for word in self.words
            if word.changes and word.is_number
        }
        """The constants that each word is set to."""
        states = [
            eq(name, const(value, name.width))
            for name, values in self.assigned.items()
            for value in sorted(values)
        ]
        self.atoms = list(dict.fromkeys([*self._compared(), *states]))
        """Conditions on the words that the program tests or makes true."""

    def _value(self, quantity: Quantity) -> Expr:
        return self._moment.value(quantity, self._executor.machine)

    def _choose_words(self) -> list[Word]:
        kind = self._relation.cutpoint.kind
        changing, fixed, olds = [], [], []
        for subject in self._subjects():
            now = Quantity(subject, subject.width)
            old = now._replace(old=True)
            if kind == "exit" and isinstance(subject, Variable) and subject.function:
                fixed.append(old)
            elif kind == "entry" or self._value(now) is not self._value(old):
                changing += [now] if self._value(now).op is not Op.CONST or kind == "exit" else []
                olds += [old] if kind != "entry" and self._value(old).op is not Op.CONST else []
            elif self._value(now).op is not Op.CONST:
                fixed.append(now)
        if self._moment.result:
            changing.insert(0, Quantity(None, self._moment.result.width))
        changing = changing[:_MOST_CHANGING]
        olds = [old for old in olds if old._replace(old=False) in changing][:_MOST_OLD]
        return [_word(each, each in changing) for each in changing + fixed[:_MOST_FIXED] + olds]

    def _subjects(self) -> list[Variable | Cell]:
        cutpoint, executor = self._relation.cutpoint, self._executor
        program, state, loaded = executor.program, self._moment.now, executor.machine.memory.loaded
        name = program.blocks[cutpoint.block].function
        own = executor.structure.live_locals.at(cutpoint.block)
        if cutpoint.kind != "loop":
            own = frozenset(program.functions[name].parameters)
        before = self._moment.before.objects
        elsewhere = (
            cell
            for cell in loaded
            if state.objects.get(cell.instance) is not before.get(cell.instance)
        )
        cells = dict.fromkeys([*loaded[self._relation.loads], *elsewhere])
        read = executor.structure.calls.effects(
            program.start if cutpoint.kind == "loop" else name
        ).reads
        return [
            *sorted(own, key=lambda variable: variable.name),
            *(variable for variable in state.globals if variable in read),
            *islice((c for c in cells if self.exists(c.instance)), 2 * _MOST_CHANGING),
        ]

    def exists(self, instance: MemoryObject) -> bool:
        """Whether the object is one and the same at all of the relation's moments."""
        if instance.single:
            return instance in self._moment.now.objects
        relation = self._relation
        return relation.cutpoint.kind == "loop" and instance in relation.obligations[0].now.objects

    def _compared(self) -> Iterable[Expr]:
        span = self._relation.conditions
        conditions = self._executor.conditions[span.start : span.stop + _LATER_CONDITIONS]
        named: dict[Expr, tuple[Expr, int] | None] = {}
        for word in reversed(self.words):
            if (value := self._value(word.quantity)).op is not Op.CONST:
                named[value] = word.name, 1
        for test in tests_in(conditions):
            for operand in test.args:
                if operand.op is Op.CONST:
                    self.constants.setdefault(operand.width, set()).add(operand.value)
            if len(named) < _MOST_NODES and (atom := bottom_up(test, named, _parts, _rename)):
                yield atom[0]

    def _assigned(self, word: Word) -> set[int]:
        machine = self._executor.machine
        values = [
            obligation.value(word.quantity, machine)
            for obligation in self._relation.obligations[:12]
        ]
        outcomes = reachable(values, lambda value: value.args[1:] if value.op is Op.ITE else ())
        return {value.value for value in outcomes if value.op is Op.CONST}


def _word(quantity: Quantity, changes: bool) -> Word:
    subject = quantity.subject
    if isinstance(subject, Variable):
        name = symbol(f"old {subject.name}", subject.width) if quantity.old else subject
        return Word(name, quantity, changes, subject.ctype)
    if subject is None:
        return Word(symbol("result", quantity.width), quantity, changes, None)
    text = f"{'old ' * quantity.old}{subject.instance.name}+{subject.offset}"
    named = cell_name(subject.instance, subject.offset, quantity.width)
    return Word(symbol(text, quantity.width), quantity, changes, named[1] if named else None)


def tests_in(conditions: Sequence[Expr]) -> Iterable[Expr]:
    seen: set[Expr] = set()
    pending = list(reversed(conditions))
    while pending and len(seen) < _MOST_NODES:
        expr = pending.pop()
        if expr not in seen:
            seen.add(expr)
            if expr.op in _TESTS:
                yield expr
            elif expr.width == 1:
                pending += expr.args


def _parts(expr: Expr) -> Sequence[Expr]:
    return () if expr.op is Op.ITE else expr.args


def _rename(expr: Expr, parts: list[tuple[Expr, int] | None]) -> tuple[Expr, int] | None:
    """The expression over the words, with its size; None if it needs more than those."""
    if expr.op is Op.CONST:
        return expr, 1
    known = [part for part in parts if part]
    size = 1 + sum(size for _, size in known)
    if not parts or len(known) < len(parts) or size > _LARGEST_ATOM:
        return None
    return apply(expr.op, expr.width, *(part for part, _ in known), value=expr.value), size
