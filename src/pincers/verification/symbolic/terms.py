"""Terms that know bounds on their values, so that most conditions need no solver."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from enum import Enum, auto
from functools import reduce
from math import gcd, lcm
from typing import Any, NamedTuple

from pincers.certificates.subjects import Instance
from pincers.program.expr import Op
from pincers.program.memory import MemoryObject
from pincers.target import Target
from pincers.verification.symbolic import arithmetic
from pincers.verification.symbolic import spans as sets
from pincers.verification.symbolic.spans import Numbers, Spans, everything, mask
from pincers.verification.symbolic.strides import ANY_STRIDE, Stride, stride_of

_LARGEST_EXTENT = 1 << 24
_MOST_PLACES = 512
_MOST_SPANS = 256


class Extra(Enum):
    """The operators that terms have beyond those of expressions."""

    SYMBOL = auto()  # `value` is a name and the `Numbers` that it may be
    MEMBER = auto()  # whether the operand is one of the `Numbers` in `value`
    NARROWED = auto()  # the operand if that lies in the spans in `value`, else their least
    UNKNOWN_BYTES = auto()  # those at the operand's offset in the memory that `value` names


class PointerCase(NamedTuple):
    """When a pointer comes from a certain address, and how far it then is from there."""

    condition: Term
    offset: Term


class Term:
    """Equal terms are one object. What the attributes say holds whatever the symbols are."""

    __slots__ = ("args", "block", "number", "op", "places", "spans", "stride", "value", "width")

    def __init__(
        self, op: Op | Extra, width: int, args: tuple[Term, ...], value: Any, spans: Spans
    ) -> None:
        self.op, self.width, self.args, self.value, self.spans = op, width, args, value, spans
        self.number: int | None = spans[0][0] if spans[0][0] == spans[-1][1] else None
        self.stride = ANY_STRIDE if self.number is None else Stride(0, self.number)
        self.block: Instance | None = None
        """For a symbol that is the address of an instance, that instance."""
        self.places: dict[Term | None, PointerCase] = {}
        """If it may come from an address: for each, when and how far it is from there.

        Exactly one condition holds. The offset from None is a number of unknown origin.
        """

    @property
    def step(self) -> int:
        """A power of two that divides it."""
        return gcd(*self.stride, 1 << self.width)


def extent(site: MemoryObject) -> int:
    """How many addresses, from its own on, no other live object has."""
    if site.kind == "global" and site.size is None:  # the linker may put it anywhere
        return 0
    return 1 if site.kind == "function" or site.size is None else min(site.size, _LARGEST_EXTENT)


class Terms:
    """Makes terms, each only once, and simplifies them by their bounds."""

    def __init__(
        self, target: Target, fold: Callable[[Term], int | None], owners: Mapping[MemoryObject, str]
    ) -> None:
        """`fold` gives the value of a floating-point operation on numbers, if it has just one.

        `owners` names the function of each object on the stack.
        """
        self.pointer_bits, self.null_range = target.pointer_bits, target.null_range
        self._fold, self._owners = fold, owners
        self.is_running: Callable[[str], bool] = lambda _: False
        self.passing = 0
        """Counts the results that rest on which functions are running, and so are not kept."""
        self.made: dict[tuple[object, ...], Term] = {}
        self.false, self.true = self.const(0, 1), self.const(1, 1)

    def const(self, number: int, width: int) -> Term:
        number &= (1 << width) - 1
        if (found := self.made.get((number, width))) is None:
            found = self.made[number, width] = Term(Op.CONST, width, (), number, ((number,) * 2,))
        return found

    def symbol(self, name: Hashable, width: int, numbers: Numbers | None = None) -> Term:
        numbers = numbers or Numbers(everything(width))
        term = self._make(Extra.SYMBOL, width, (), (name, numbers), numbers.spans)
        if term.number is None:
            low, fixed = numbers.spans[0][0], (numbers.known + 1) & ~numbers.known
            has_low_bits = (low ^ numbers.bits) % fixed == 0
            term.stride = Stride(lcm(numbers.step, fixed if has_low_bits else 1), low)
        return term

    def address(self, instance: Instance, name: Hashable = None) -> Term:
        """Where an instance starts, or with a name, one of the blocks that it stands for."""
        key = "address", instance, name
        if (found := self.made.get(key)) is None:
            site = instance.site
            span = (
                max(self.null_range, site.align),
                mask(self.pointer_bits) - self.null_range - extent(site),
            )
            found = self.made[key] = self.symbol(
                key, self.pointer_bits, Numbers((span,), site.align)
            )
            found.block, found.places = (
                instance,
                {found: PointerCase(self.true, self.const(0, self.pointer_bits))},
            )
        return found

    def unknown_bytes(self, name: Hashable, offset: Term, size: int) -> Term:
        return self._make(Extra.UNKNOWN_BYTES, 8 * size, (offset,), name, everything(8 * size))

    def narrowed(self, term: Term, spans: Spans) -> Term:
        """A term that equals this one on the runs on which that lies in the spans."""
        root = term.args[0] if term.op is Extra.NARROWED else term
        spans = root.stride.trimmed(sets.common(root.spans, spans))
        if spans == root.spans or not spans or root.places:
            return root
        made = self._make(Extra.NARROWED, term.width, (root,), spans, spans)
        if made.number is None:
            made.stride = root.stride
        return made

    def member(self, term: Term, numbers: Numbers) -> Term:
        if term.number is not None:
            return self.true if numbers.has(term.number) else self.false
        shared = sets.common(term.spans, numbers.spans)
        if not shared:
            return self.false
        if term.op is Extra.SYMBOL and term.value[1] == numbers and numbers.has(shared[0][0]):
            return self.true
        on_step = term.stride.is_within(numbers.step, numbers.spans[0][0])
        has_bits = term.stride.is_within(1 << numbers.known.bit_length(), term.stride.residue)
        if (
            shared == term.spans
            and on_step
            and has_bits
            and term.stride.residue & numbers.known == numbers.bits
        ):
            return self.true
        return self._make(Extra.MEMBER, 1, (term,), numbers, everything(1))

    def not_(self, condition: Term) -> Term:
        return self.apply(Op.NOT, 1, condition)

    def all(self, conditions: Iterable[Term]) -> Term:
        return reduce(lambda a, b: self.apply(Op.AND, 1, a, b), conditions, self.true)

    def any(self, conditions: Iterable[Term]) -> Term:
        return reduce(lambda a, b: self.apply(Op.OR, 1, a, b), conditions, self.false)

    def eq(self, left: Term, right: Term) -> Term:
        return self.apply(Op.EQ, 1, left, right)

    def ite(self, condition: Term, then: Term, otherwise: Term) -> Term:
        return self.apply(Op.ITE, then.width, condition, then, otherwise)

    def plus(self, term: Term, amount: int) -> Term:
        return self.apply(Op.OFFSET, term.width, term, self.const(amount, term.width))

    def resized(self, term: Term, width: int) -> Term:
        return self.apply(Op.ZEXT if width > term.width else Op.EXTRACT, width, term)

    def places(self, pointer: Term) -> dict[Term | None, PointerCase]:
        return pointer.places or {None: PointerCase(self.true, pointer)}

    def apply(self, op: Op, width: int, *args: Term, value: int = 0) -> Term:
        key = op, width, args, value
        if (found := self.made.get(key)) is None:
            passing = self.passing
            found = self._simplified(op, width, args, value) or self._new(op, width, args, value)
            if passing == self.passing:
                self.made[key] = found
        return found

    def _make(
        self, op: Op | Extra, width: int, args: tuple[Term, ...], value: object, spans: Spans
    ) -> Term:
        if spans[0][0] == spans[-1][1]:
            return self.const(spans[0][0], width)
        key = op, width, args, value
        return self.made.get(key) or self.made.setdefault(key, Term(op, width, args, value, spans))

    def _new(self, op: Op, width: int, args: tuple[Term, ...], value: int) -> Term:
        if op is Op.ITE:
            spans = sets.either(args[1].spans, args[2].spans)
        else:
            spans = arithmetic.bounds(
                op, width, tuple([a.spans for a in args]), args[-1].width, value
            )
        if len(spans) > _MOST_SPANS:
            spans = ((spans[0][0], spans[-1][1]),)
        term = self._make(op, width, args, value, spans)
        if term.number is not None:
            return term
        if (
            all(each.number is not None for each in args)
            and (known := self._fold(term)) is not None
        ):
            return self.const(known, width)
        operands = [(each.stride, each.spans) for each in args]
        term.stride = stride_of(op, args[-1].width, width, operands)
        if any(each.places for each in args):
            term.places = self._traced(op, args)
        return term

    def _simplified(self, op: Op, width: int, args: tuple[Term, ...], value: int) -> Term | None:
        first, last = args[0], args[-1]
        match op:
            case Op.NE:
                return self.not_(self.eq(first, last))
            case Op.ULE | Op.SLE:
                return self.not_(self.apply(Op.ULT if op is Op.ULE else Op.SLT, 1, last, first))
            case Op.ITE if first.number is not None or args[1] is last:
                return args[1] if first.number else last
            case Op.NOT if first.op is Op.NOT:
                return first.args[0]
            case Op.ZEXT | Op.SEXT | Op.EXTRACT if first.width == width:
                return first
            case Op.EXTRACT if first.op is Op.EXTRACT:
                return self.apply(op, width, first.args[0], value=value + first.value)
            case Op.EXTRACT if first.op in (Op.ZEXT, Op.SEXT) and first.args[0].width == width:
                return None if value else first.args[0]
            case Op.CONCAT if first.op is Op.EXTRACT is last.op and first.args == last.args:
                if first.value == last.value + last.width:
                    return self.apply(Op.EXTRACT, width, first.args[0], value=last.value)
            case Op.ADD | Op.OFFSET | Op.SUB | Op.XOR if last.number == 0:
                return first
            case Op.ADD | Op.OFFSET if first.number == 0 and not last.places:
                return last
            case Op.AND | Op.OR:
                return self._bitwise(op, first, last)
            case Op.EQ | Op.ULT | Op.SLT | Op.SUB if first is last:
                return self.const(op is Op.EQ, width)
            case Op.EQ if first.places or last.places:
                return self._same_address(first, last)
            case Op.SUB | Op.ULT if len(first.places) == 1 and [*first.places] == [*last.places]:
                ((base, (_, left)),), ((_, right),) = first.places.items(), last.places.values()
                if op is Op.SUB or (base and _within(base, left, 1) and _within(base, right, 1)):
                    return self.apply(op, width, left, right)
        return None

    def _bitwise(self, op: Op, first: Term, last: Term) -> Term | None:
        neutral = mask(first.width) if op is Op.AND else 0
        for one, other in ((first, last), (last, first)):
            if one.number == neutral or one is other:
                return other
            if one.op is Op.NOT and one.args[0] is other:
                return self.const(~neutral, first.width)
        return None

    def _traced(self, op: Op, args: tuple[Term, ...]) -> dict[Term | None, PointerCase]:
        if op is Op.ITE:
            return self._chosen(*args)
        if op not in (Op.OFFSET, Op.ADD, Op.SUB):
            return {}
        pointer, distance = args[::-1] if op is Op.ADD and not args[0].places else args
        moved = {
            base: PointerCase(condition, self.apply(op, self.pointer_bits, offset, distance))
            for base, (condition, offset) in pointer.places.items()
        }
        # Arithmetic on an address as a number can lead from one object into another.
        stays = all(not base or _within(base, place.offset, 1) for base, place in moved.items())
        return moved if op is Op.OFFSET or stays else {}

    def _chosen(
        self, condition: Term, then: Term, otherwise: Term
    ) -> dict[Term | None, PointerCase]:
        first, second = self.places(then), self.places(otherwise)
        merged = {}
        for base in first | second:
            if base in first and base in second:
                pairs = zip(first[base], second[base], strict=True)
                merged[base] = PointerCase(*(self.ite(condition, *pair) for pair in pairs))
            else:
                side = condition if base in first else self.not_(condition)
                own, offset = first.get(base) or second[base]
                merged[base] = PointerCase(self.all((side, own)), offset)
        return merged if len(merged) <= _MOST_PLACES else {}

    def _same_address(self, left: Term, right: Term) -> Term | None:
        first, second = self.places(left), self.places(right)
        if len(first) * len(second) > 4 * _MOST_PLACES:
            return None
        return self.any(
            self.all((self._same_place(base, here, other, there), condition, other_condition))
            for base, (condition, here) in first.items()
            for other, (other_condition, there) in second.items()
        )

    def _same_place(self, base: Term | None, here: Term, other: Term | None, there: Term) -> Term:
        if base is other:
            return self.eq(here, there)
        inside = base and other and _within(base, here) and _within(other, there)
        if inside and base and other and self._are_apart(base, other):
            return self.false
        left, right = (
            self.apply(Op.OFFSET, self.pointer_bits, start, offset) if start else offset
            for start, offset in ((base, here), (other, there))
        )
        return self._new(Op.EQ, 1, (left, right), 0)

    def _are_apart(self, base: Term, other: Term) -> bool:
        """Short-lived objects may share a place, and so may constants."""
        assert base.block and other.block
        first, second = base.block.site, other.block.site
        if first in self._owners and second in self._owners:
            owners = {self._owners[first], self._owners[second]}
            self.passing += len(owners) > 1
            return len(owners) == 1 or all(map(self.is_running, owners))
        if first.constant and second.constant and "function" not in (first.kind, second.kind):
            return False
        return first.kind != second.kind or first.kind in ("global", "function")


def _within(base: Term, offset: Term, slack: int = 0) -> bool:
    return base.block is not None and offset.spans[-1][1] < extent(base.block.site) + slack
