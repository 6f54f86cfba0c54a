"""Terms in Z3. Those of width 1 become its truth values."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import z3

from pincers.clock import Deadline
from pincers.program.expr import Op
from pincers.verification.failures import Undecided
from pincers.verification.symbolic.floats import Floats
from pincers.verification.symbolic.spans import Numbers, everything, mask
from pincers.verification.symbolic.terms import Extra, Term

_OPERATORS: dict[Op | Extra, Callable[..., Any]] = {
    Op.ADD: operator.add,
    Op.OFFSET: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.UDIV: z3.UDiv,
    Op.SDIV: operator.truediv,
    Op.UREM: z3.URem,
    Op.SREM: z3.SRem,
    Op.SHL: operator.lshift,
    Op.LSHR: z3.LShR,
    Op.ASHR: operator.rshift,
    Op.AND: operator.and_,
    Op.OR: operator.or_,
    Op.XOR: operator.xor,
    Op.NOT: operator.invert,
    Op.EQ: operator.eq,
    Op.ULT: z3.ULT,
    Op.SLT: operator.lt,
    Op.CONCAT: z3.Concat,
}
_CONNECTIVES = {Op.AND: z3.And, Op.OR: z3.Or, Op.XOR: z3.Xor, Op.NOT: z3.Not}


class Translation:
    """The Z3 expression of each term."""

    def __init__(self, deadline: Deadline, widths: Mapping[Term, int] | None = None) -> None:
        """With other `widths` for some symbols, a narrowed term also becomes just its operand.

        The two are equal on the runs of the path that narrowed it, which its guard selects.
        """
        self._deadline, self._widths = deadline, widths
        self._floats = Floats()
        self._translated: dict[Term, Any] = {}
        self._names: dict[Hashable, str] = {}

    def of(self, root: Term) -> Any:
        done, pending = self._translated, [root]
        while pending:
            term = pending[-1]
            if missing := [each for each in term.args if each not in done]:
                pending += missing
            elif pending.pop() not in done:
                made = self._node(term, [done[each] for each in term.args])
                done[term] = made == 1 if term.width == 1 and not z3.is_bool(made) else made
                if self._deadline.passed():
                    raise Undecided("time ran out")
        return done[root]

    def _node(self, term: Term, args: list[Any]) -> Any:
        op, width, value = term.op, term.width, term.value
        if op is Op.ITE:
            return z3.If(*args)
        if width == 1 and isinstance(op, Op) and op in _CONNECTIVES:
            return _CONNECTIVES[op](*args)
        if any(each.width == 1 for each in term.args):
            args = [as_bits(each) for each in args]
        if op in _OPERATORS:
            return _OPERATORS[op](*args)
        if isinstance(op, Extra):
            return self._extra(term, args)
        match op:
            case Op.CONST:
                return z3.BitVecVal(value, width)
            case Op.ZEXT | Op.SEXT:
                extend = z3.ZeroExt if op is Op.ZEXT else z3.SignExt
                return extend(width - args[0].size(), args[0])
            case Op.EXTRACT:
                return z3.Extract(value + width - 1, value, args[0])
            case Op.POPCOUNT | Op.CLZ | Op.CTZ:
                return _counted_bits(op, args[0], width)
        return self._floats.apply(op, width, args, value)

    def _extra(self, term: Term, args: list[Any]) -> Any:
        if term.op is Extra.MEMBER:
            return _is_member(args[0], term.value)
        if term.op is Extra.NARROWED:
            return _confined(args[0], Numbers(term.value)) if self._widths is None else args[0]
        if term.op is Extra.SYMBOL:
            name, numbers = term.value
            if self._widths and term in self._widths:
                return z3.FreshConst(z3.BitVecSort(self._widths[term]))
            return _confined(z3.BitVec(self._name(name), term.width), numbers)
        memory = z3.Function(self._name(term.value), args[0].sort(), z3.BitVecSort(8))
        parts = [memory(args[0] + at) for at in reversed(range(term.width // 8))]
        return z3.Concat(*parts) if len(parts) > 1 else parts[0]

    def _name(self, name: Hashable) -> str:
        return self._names.setdefault(name, f"s{len(self._names)}")


def as_bits(made: Any) -> Any:
    return z3.If(made, z3.BitVecVal(1, 1), z3.BitVecVal(0, 1)) if z3.is_bool(made) else made


def _confined(bits: Any, numbers: Numbers) -> Any:
    """Unlike an axiom, this cannot make a query unsatisfiable."""
    if numbers == Numbers(everything(bits.size())):
        return bits
    return z3.If(_is_member(bits, numbers), bits, z3.BitVecVal(numbers.spans[0][0], bits.size()))


def _is_member(bits: Any, numbers: Numbers) -> Any:
    spans, step, known, fixed = numbers
    ranges = (bits == low if low == high else z3.ULE(bits - low, high - low) for low, high in spans)
    parts = [z3.Or(*ranges)]
    if step > 1:
        above = bits - spans[0][0]
        parts.append(above == 0 if step > mask(bits.size()) else z3.URem(above, step) == 0)
    if known:
        parts.append(bits & known == fixed)
    return z3.And(*parts)


def _counted_bits(op: Op, bits: Any, width: int) -> Any:
    size = bits.size()
    ones = [z3.Extract(at, at, bits) for at in range(size)]
    if op is Op.POPCOUNT:
        return sum(z3.ZeroExt(width - 1, each) for each in ones)
    found = z3.BitVecVal(size, width)
    for zeros, bit in enumerate(ones if op is Op.CLZ else ones[::-1]):
        found = z3.If(bit == 1, z3.BitVecVal(size - 1 - zeros, width), found)
    return found
