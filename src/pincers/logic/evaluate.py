"""What each operator computes. All numbers here are unsigned bit patterns."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cache

from pincers.logic import floats
from pincers.logic.floats import FORMATS, Number
from pincers.program.expr import Expr, Op, Rounding

Meaning = Callable[..., int]

_ARITHMETIC: dict[Op, Callable[..., Number | None]] = {
    Op.FADD: floats.add,
    Op.FSUB: floats.subtract,
    Op.FMUL: floats.multiply,
    Op.FDIV: floats.divide,
    Op.FSQRT: floats.square_root,
    Op.FCONVERT: lambda number: number,
}
_ORDERS = {Op.FEQ: operator.eq, Op.FLT: operator.lt, Op.FLE: operator.le}
_TO_INTEGER = (Op.FLOAT_TO_SINT, Op.FLOAT_TO_UINT)
PARTLY_SPECIFIED = frozenset({*_ARITHMETIC, *_TO_INTEGER, Op.FROUND})
"""The operators that leave their result open for some operands."""


def signed(bits: int, width: int) -> int:
    return bits - (bits >> (width - 1) << width)


@cache
def meaning(op: Op, width: int, operand_width: int, value: int = 0) -> Meaning:
    """The operator as a function of its operands, of which the last has `operand_width` bits.

    Where the result is unspecified it gives one of the possible ones; see `is_specified`.
    """
    if op >= Op.FADD:
        return _float_meaning(op, width, operand_width, value)
    mask, sign = (1 << width) - 1, 1 << (operand_width - 1)

    def size(bits: int) -> int:
        return -bits & mask if bits & sign else bits

    def quotient(a: int, b: int) -> int:
        return a // b if b else mask

    def remainder(a: int, b: int) -> int:
        return a % b if b else a

    meanings: dict[Op, Meaning] = {
        Op.ADD: lambda a, b: (a + b) & mask,
        Op.OFFSET: lambda a, b: (a + b) & mask,
        Op.SUB: lambda a, b: (a - b) & mask,
        Op.MUL: lambda a, b: (a * b) & mask,
        Op.UDIV: quotient,
        Op.UREM: remainder,
        Op.SDIV: lambda a, b: quotient(size(a), size(b)) * (-1 if (a ^ b) & sign else 1) & mask,
        Op.SREM: lambda a, b: remainder(size(a), size(b)) * (-1 if a & sign else 1) & mask,
        Op.SHL: lambda a, b: (a << min(b, width)) & mask,
        Op.LSHR: lambda a, b: a >> min(b, width),
        Op.ASHR: lambda a, b: ((a ^ sign) - sign) >> min(b, width) & mask,
        Op.AND: operator.and_,
        Op.OR: operator.or_,
        Op.XOR: operator.xor,
        Op.EQ: lambda a, b: int(a == b),
        Op.NE: lambda a, b: int(a != b),
        Op.ULT: lambda a, b: int(a < b),
        Op.ULE: lambda a, b: int(a <= b),
        Op.SLT: lambda a, b: int(a ^ sign < b ^ sign),
        Op.SLE: lambda a, b: int(a ^ sign <= b ^ sign),
        Op.NOT: lambda a: a ^ mask,
        Op.ZEXT: lambda a: a,
        Op.SEXT: lambda a: ((a ^ sign) - sign) & mask,
        Op.EXTRACT: lambda a: a >> value & mask,
        Op.CONCAT: lambda high, low: high << operand_width | low,
        Op.ITE: lambda condition, then, otherwise: then if condition else otherwise,
        Op.POPCOUNT: lambda a: a.bit_count() & mask,
        Op.CLZ: lambda a: (operand_width - a.bit_length()) & mask,
        Op.CTZ: lambda a: ((a & -a).bit_length() - 1 if a else operand_width) & mask,
    }
    return meanings[op]


def _float_meaning(op: Op, width: int, operand_width: int, value: int) -> Meaning:
    sign = 1 << (operand_width - 1)
    if op is Op.FNEG:
        return lambda a: a ^ sign
    if op is Op.FABS:
        return lambda a: a & ~sign
    if op is Op.SINT_TO_FLOAT:
        return lambda a: FORMATS[width].encode(floats.of_integer(signed(a, operand_width)))
    if op is Op.UINT_TO_FLOAT:
        return lambda a: FORMATS[width].encode(floats.of_integer(a))
    decode = FORMATS[operand_width].decode

    def convert(a: int) -> int:
        whole = floats.truncate(decode(a), width, op is Op.FLOAT_TO_SINT)
        return 1 << (width - 1) if whole is None else whole & ((1 << width) - 1)

    def compare(a: int, b: int) -> int:
        left, right = decode(a), decode(b)
        return int(left is not None and right is not None and _ORDERS[op](left.real, right.real))

    def calculate(*operands: int) -> int:
        numbers = [number for number in map(decode, operands) if number is not None]
        if len(numbers) < len(operands):
            return FORMATS[width].encode(None)
        if op is Op.FROUND:
            return FORMATS[width].encode(floats.integral(numbers[0], Rounding(value)))
        return FORMATS[width].encode(_ARITHMETIC[op](*numbers))

    if op is Op.FISNAN:
        return lambda a: int(decode(a) is None)
    return convert if op in _TO_INTEGER else compare if op in _ORDERS else calculate


def meaning_of(expr: Expr) -> Meaning:
    return meaning(expr.op, expr.width, expr.args[-1].width, expr.value)


def is_specified(
    op: Op, width: int, operand_width: int, operands: Sequence[int], result: int
) -> bool:
    """Whether `result`, which `meaning` gave, is the only possible one. A proof needs that."""
    if op not in PARTLY_SPECIFIED:
        return True
    if op in _TO_INTEGER:
        number = FORMATS[operand_width].decode(operands[0])
        return floats.truncate(number, width, op is Op.FLOAT_TO_SINT) is not None
    return FORMATS[width].decode(result) is not None
