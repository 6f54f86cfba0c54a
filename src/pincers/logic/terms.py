"""Each operator on Bitwuzla's terms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from bitwuzla import Kind, RoundingMode, TermManager

from pincers.logic.addresses import extent, never_overlap
from pincers.logic.floats import FORMATS, of_integer
from pincers.program.expr import Op, Rounding
from pincers.program.memory import MemoryObject

Native = Any
"""A `bitwuzla.Term`."""

# Keeping objects apart takes a constraint for each pair, so only the first few get them.
_SEPARATED_OBJECTS = 24

_ARITHMETIC = {
    Op.ADD: Kind.BV_ADD, Op.OFFSET: Kind.BV_ADD, Op.SUB: Kind.BV_SUB, Op.MUL: Kind.BV_MUL,
    Op.UDIV: Kind.BV_UDIV, Op.SDIV: Kind.BV_SDIV, Op.UREM: Kind.BV_UREM, Op.SREM: Kind.BV_SREM,
    Op.SHL: Kind.BV_SHL, Op.LSHR: Kind.BV_SHR, Op.ASHR: Kind.BV_ASHR, Op.AND: Kind.BV_AND,
    Op.OR: Kind.BV_OR, Op.XOR: Kind.BV_XOR, Op.NOT: Kind.BV_NOT, Op.CONCAT: Kind.BV_CONCAT,
}  # fmt: skip
_CONNECTIVES = {
    Op.AND: Kind.AND, Op.OR: Kind.OR, Op.XOR: Kind.XOR, Op.NOT: Kind.NOT,
    Op.EQ: Kind.EQUAL, Op.NE: Kind.XOR,
}  # fmt: skip
_COMPARISONS = {
    Op.EQ: Kind.EQUAL, Op.NE: Kind.DISTINCT, Op.ULT: Kind.BV_ULT, Op.ULE: Kind.BV_ULE,
    Op.SLT: Kind.BV_SLT, Op.SLE: Kind.BV_SLE,
}  # fmt: skip
_FLOAT_TESTS = {
    Op.FEQ: Kind.FP_EQUAL, Op.FLT: Kind.FP_LT, Op.FLE: Kind.FP_LEQ, Op.FISNAN: Kind.FP_IS_NAN,
}  # fmt: skip
_ROUNDED = {
    Op.FADD: Kind.FP_ADD, Op.FSUB: Kind.FP_SUB, Op.FMUL: Kind.FP_MUL, Op.FDIV: Kind.FP_DIV,
    Op.FSQRT: Kind.FP_SQRT, Op.FROUND: Kind.FP_RTI,
}  # fmt: skip
_TO_FLOAT = {
    Op.FCONVERT: Kind.FP_TO_FP_FROM_FP,
    Op.SINT_TO_FLOAT: Kind.FP_TO_FP_FROM_SBV,
    Op.UINT_TO_FLOAT: Kind.FP_TO_FP_FROM_UBV,
}
_MODES = (RoundingMode.RNE, RoundingMode.RNA, RoundingMode.RTN, RoundingMode.RTP, RoundingMode.RTZ)


class Form(Enum):
    """The sort in which the solver holds a term."""

    TRUTH = auto()
    BITS = auto()
    FLOAT = auto()


@dataclass(slots=True, eq=False)
class Term:
    """A bit pattern, held in the solver's sort that suits the operator that made it."""

    native: Native
    width: int
    form: Form
    needs: int = 0
    """A bit for each of `Terms.definitions` that must be asserted along with this term."""
    converted: Term | None = None
    origin: tuple[Op, tuple[Term, ...]] | None = None
    """For a float that passes on the bits of its operands, even those of a NaN."""


class Terms:
    """Makes terms. Several solvers can share them."""

    def __init__(self) -> None:
        self.manager = TermManager()
        self.definitions: list[Native] = []
        self._make = self.manager.mk_term
        self._modes = [self.manager.mk_rm_value(mode) for mode in _MODES]
        self._addresses: dict[MemoryObject, Term] = {}

    def constant(self, value: int, width: int) -> Term:
        if width == 1:
            return Term(self.manager.mk_true() if value else self.manager.mk_false(), 1, Form.TRUTH)
        return Term(self._number(value, width), width, Form.BITS)

    def symbol(self, width: int) -> Term:
        if width == 1:
            return Term(self.manager.mk_const(self.manager.mk_bool_sort()), 1, Form.TRUTH)
        return Term(self.manager.mk_const(self.manager.mk_bv_sort(width)), width, Form.BITS)

    def address(self, target: MemoryObject, width: int) -> Term:
        if target in self._addresses:
            return self._addresses[target]
        make, term = self._make, self.symbol(width)
        start, zero = term.native, self._number(0, width)
        facts = [
            make(Kind.DISTINCT, [start, zero]),
            make(Kind.BV_ULE, [start, self._number(~extent(target), width)]),
        ]
        low_bits = make(Kind.BV_AND, [start, self._number(max(target.align, 1) - 1, width)])
        facts.append(make(Kind.EQUAL, [low_bits, zero]))
        if len(self._addresses) < _SEPARATED_OBJECTS:
            for other, known in self._addresses.items():
                if never_overlap(target, other):
                    gap = make(Kind.BV_SUB, [start, known.native])
                    facts.append(make(Kind.BV_UGE, [gap, self._number(extent(other), width)]))
                    facts.append(make(Kind.BV_ULE, [gap, self._number(-extent(target), width)]))
        term.needs = self._define(make(Kind.AND, facts))
        self._addresses[target] = term
        return term

    def apply(self, op: Op, width: int, *args: Term, value: int = 0) -> Term:
        if op is Op.ITE:
            return self._choice(*args)
        if op >= Op.FADD:
            return self._float_operation(op, width, args, value)
        if args[0].width == 1 and op in _CONNECTIVES:
            return self._join(_CONNECTIVES[op], [self.truth(arg) for arg in args], 1, Form.TRUTH)
        operands = [arg if arg.form is Form.BITS else self.bits(arg) for arg in args]
        if op in _ARITHMETIC:
            return self._join(_ARITHMETIC[op], operands, width, Form.BITS)
        if op in _COMPARISONS:
            return self._join(_COMPARISONS[op], operands, 1, Form.TRUTH)
        if op is Op.EXTRACT:
            return self._join(Kind.BV_EXTRACT, operands, width, Form.BITS, value + width - 1, value)
        if op in (Op.ZEXT, Op.SEXT):
            kind = Kind.BV_ZERO_EXTEND if op is Op.ZEXT else Kind.BV_SIGN_EXTEND
            return self._join(kind, operands, width, Form.BITS, width - args[0].width)
        return self._count(op, width, operands[0])

    def truth(self, term: Term) -> Term:
        """A term of width 1 as a Boolean."""
        if term.form is Form.TRUTH:
            return term
        holds = self._make(Kind.EQUAL, [term.native, self._number(1, 1)])
        return Term(holds, 1, Form.TRUTH, term.needs, converted=term)

    def bits(self, term: Term) -> Term:
        pending = [term]
        while pending:
            top = pending[-1]
            if top.form is Form.BITS or top.converted:
                pending.pop()
                continue
            sources = top.origin[1] if top.origin else ()
            if floats := [s for s in sources if s.form is Form.FLOAT and not s.converted]:
                pending += floats
            else:
                top.converted = self._encode(top)
        return term if term.form is Form.BITS or not term.converted else term.converted

    def _encode(self, term: Term) -> Term:
        width = term.width
        if term.form is Form.TRUTH:
            bit = self._make(Kind.ITE, [term.native, self._number(1, 1), self._number(0, 1)])
            return Term(bit, 1, Form.BITS, term.needs)
        if term.origin:
            op, (first, *others) = term.origin
            if op is Op.ITE:
                return self._join(Kind.ITE, [first, *map(self.bits, others)], width, Form.BITS)
            sign = 1 << (width - 1)
            if op is Op.FNEG:
                return self.apply(Op.XOR, width, first, self.constant(sign, width))
            return self.apply(Op.AND, width, first, self.constant(sign - 1, width))
        # SMT-LIB has no function from floats to bits, since a NaN has many patterns.
        pattern = self.symbol(width)
        same = self._make(Kind.EQUAL, [self._real(pattern).native, term.native])
        if FORMATS[width].stores_leading_bit:
            leads, scaled = self._x87_flags(pattern.native)
            same = self._make(Kind.AND, [same, self._make(Kind.EQUAL, [leads, scaled])])
        return Term(pattern.native, width, Form.BITS, term.needs | self._define(same), term)

    def _real(self, term: Term) -> Term:
        if term.form is Form.FLOAT:
            return term
        if term.converted is None:
            shape = FORMATS[term.width]
            packed = self._pack_x87(term.native) if shape.stores_leading_bit else term.native
            indices = [shape.exponent_bits, shape.precision]
            real = self._make(Kind.FP_TO_FP_FROM_BV, [packed], indices)
            term.converted = Term(real, term.width, Form.FLOAT, term.needs, converted=term)
        return term.converted

    def _x87_flags(self, bits: Native) -> tuple[Native, Native]:
        """Whether the leading bit is set, and whether the exponent is not zero."""
        make = self._make
        return (
            make(Kind.EQUAL, [make(Kind.BV_EXTRACT, [bits], [63, 63]), self._number(1, 1)]),
            make(Kind.DISTINCT, [make(Kind.BV_EXTRACT, [bits], [78, 64]), self._number(0, 15)]),
        )

    def _pack_x87(self, bits: Native) -> Native:
        """Drop the leading bit. As in the processor, a wrongly clear one makes a NaN."""
        make = self._make
        leads, scaled = self._x87_flags(bits)
        sign, exponent, lead, fraction = (
            make(Kind.BV_EXTRACT, [bits], span) for span in ([79, 79], [78, 64], [63, 63], [62, 0])
        )
        exponent = make(Kind.ITE, [scaled, exponent, make(Kind.BV_ZERO_EXTEND, [lead], [14])])
        packed = make(Kind.BV_CONCAT, [sign, exponent, fraction])
        return make(Kind.ITE, [make(Kind.IMPLIES, [scaled, leads]), packed, self._number(-1, 79)])

    def _choice(self, condition: Term, then: Term, otherwise: Term) -> Term:
        condition, width = self.truth(condition), then.width
        if width == 1:
            arms = [self.truth(then), self.truth(otherwise)]
            return self._join(Kind.ITE, [condition, *arms], 1, Form.TRUTH)
        if then.form is otherwise.form is Form.BITS:
            return self._join(Kind.ITE, [condition, then, otherwise], width, Form.BITS)
        arms = [self._real(then), self._real(otherwise)]
        chosen = self._join(Kind.ITE, [condition, *arms], width, Form.FLOAT)
        chosen.origin = Op.ITE, (condition, then, otherwise)
        return chosen

    def _float_operation(self, op: Op, width: int, args: tuple[Term, ...], value: int) -> Term:
        mode = Term(self._modes[value], 0, Form.BITS)
        if op in _TO_FLOAT:
            shape = FORMATS[width]
            source = self._real(args[0]) if op is Op.FCONVERT else self.bits(args[0])
            indices = shape.exponent_bits, shape.precision
            return self._join(_TO_FLOAT[op], [mode, source], width, Form.FLOAT, *indices)
        operands = [self._real(arg) for arg in args]
        if op in _FLOAT_TESTS:
            return self._join(_FLOAT_TESTS[op], operands, 1, Form.TRUTH)
        if op in _ROUNDED:
            return self._join(_ROUNDED[op], [mode, *operands], width, Form.FLOAT)
        if op in (Op.FNEG, Op.FABS):
            kind = Kind.FP_NEG if op is Op.FNEG else Kind.FP_ABS
            result = self._join(kind, operands, width, Form.FLOAT)
            result.origin = op, args
            return result
        return self._truncate(operands[0], width, op is Op.FLOAT_TO_SINT)

    def _truncate(self, real: Term, width: int, with_sign: bool) -> Term:
        shape = FORMATS[real.width]
        least = -(1 << (width - 1)) if with_sign else 0
        below = self.constant(shape.encode(of_integer(least - 1), Rounding.DOWN), real.width)
        above = self.constant(shape.encode(of_integer(least + (1 << width))), real.width)
        fits = self.apply(
            Op.AND, 1, self.apply(Op.FLT, 1, below, real), self.apply(Op.FLT, 1, real, above)
        )
        mode = Term(self._modes[Rounding.TOWARD_ZERO], 0, Form.BITS)
        kind = Kind.FP_TO_SBV if with_sign else Kind.FP_TO_UBV
        whole = self._join(kind, [mode, real], width, Form.BITS, width)
        return self._choice(fits, whole, self.symbol(width))

    def _count(self, op: Op, width: int, operand: Term) -> Term:
        make, size = self._make, operand.width
        digits = [make(Kind.BV_EXTRACT, [operand.native], [at, at]) for at in range(size)]
        if op is Op.POPCOUNT:
            total = self._number(0, width)
            for digit in digits:
                total = make(Kind.BV_ADD, [total, make(Kind.BV_ZERO_EXTEND, [digit], [width - 1])])
        else:
            total = self._number(size, width)
            for seen, digit in enumerate(digits if op is Op.CLZ else reversed(digits), 1):
                is_set = make(Kind.EQUAL, [digit, self._number(1, 1)])
                total = make(Kind.ITE, [is_set, self._number(size - seen, width), total])
        return Term(total, width, Form.BITS, operand.needs)

    def _join(
        self, kind: Kind, operands: Sequence[Term], width: int, form: Form, *indices: int
    ) -> Term:
        needs = 0
        for operand in operands:
            needs |= operand.needs
        natives = [operand.native for operand in operands]
        return Term(self._make(kind, natives, list(indices)), width, form, needs)

    def _number(self, value: int, width: int) -> Native:
        digits = format(value & ((1 << width) - 1), "x")
        return self.manager.mk_bv_value(self.manager.mk_bv_sort(width), digits, 16)

    def _define(self, fact: Native) -> int:
        self.definitions.append(fact)
        return 1 << (len(self.definitions) - 1)
