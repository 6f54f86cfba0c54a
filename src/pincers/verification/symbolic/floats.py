"""Floating-point operators in Z3, on the bits that encode their operands."""

from __future__ import annotations

from typing import Any

import z3

from pincers.program.expr import Op, Rounding

FORMATS = {16: (5, 11), 32: (8, 24), 64: (11, 53), 80: (15, 64), 128: (15, 113)}
"""The bits of the exponent and of the significand."""
_X87 = 80
_DIRECTIONS = {
    Rounding.NEAREST_EVEN: z3.RNE,
    Rounding.NEAREST_AWAY: z3.RNA,
    Rounding.DOWN: z3.RTN,
    Rounding.UP: z3.RTP,
    Rounding.TOWARD_ZERO: z3.RTZ,
}
_TESTS = {Op.FEQ: z3.fpEQ, Op.FLT: z3.fpLT, Op.FLE: z3.fpLEQ, Op.FISNAN: z3.fpIsNaN}
_ROUNDED = {
    Op.FADD: z3.fpAdd,
    Op.FSUB: z3.fpSub,
    Op.FMUL: z3.fpMul,
    Op.FDIV: z3.fpDiv,
    Op.FSQRT: z3.fpSqrt,
}
_FROM_INTEGER = {Op.SINT_TO_FLOAT: z3.fpSignedToFP, Op.UINT_TO_FLOAT: z3.fpUnsignedToFP}
_TO_INTEGER = {Op.FLOAT_TO_SINT: z3.fpToSBV, Op.FLOAT_TO_UINT: z3.fpToUBV}


class Floats:
    """Translates operations on floats into Z3's theory of them."""

    def __init__(self) -> None:
        self._decoded: dict[int, tuple[Any, Any]] = {}
        """Results and their bits by the id of those, so that a chain of operations stays one."""

    def apply(self, op: Op, width: int, args: list[Any], value: int) -> Any:
        if op in (Op.FNEG, Op.FABS):
            sign = 1 << width - 1
            return args[0] ^ sign if op is Op.FNEG else args[0] & sign - 1
        if op in _FROM_INTEGER:
            return self._encoded(_FROM_INTEGER[op](z3.RNE(), args[0], _sort(width)), width)
        operands = [self._float(each) for each in args]
        if op in _TESTS:
            return _TESTS[op](*operands)
        if op in _TO_INTEGER:
            return _TO_INTEGER[op](z3.RTZ(), operands[0], z3.BitVecSort(width))
        if op is Op.FROUND:
            result = z3.fpRoundToIntegral(_DIRECTIONS[Rounding(value)](), operands[0])
        elif op is Op.FCONVERT:
            result = z3.fpFPToFP(z3.RNE(), operands[0], _sort(width))
        else:
            result = _ROUNDED[op](z3.RNE(), *operands)
        return self._encoded(result, width)

    def _float(self, bits: Any) -> Any:
        if bits.get_id() in self._decoded:
            return self._decoded[bits.get_id()][0]
        sort = _sort(bits.size())
        if bits.size() != _X87:
            return z3.fpBVToFP(bits, sort)
        packed = z3.Concat(z3.Extract(79, 64, bits), z3.Extract(62, 0, bits))
        is_valid = z3.Extract(63, 63, bits) == _leading_bit(packed)
        return z3.If(is_valid, z3.fpBVToFP(packed, sort), z3.FreshConst(sort))

    def _encoded(self, result: Any, width: int) -> Any:
        exponent, significand = FORMATS[width]
        fraction = (1 << significand - 1) - 1
        nan = z3.FreshConst(z3.BitVecSort(exponent + significand))
        nan = z3.If(nan & fraction == 0, nan | 1, nan) | (1 << exponent) - 1 << significand - 1
        bits = z3.If(z3.fpIsNaN(result), nan, z3.fpToIEEEBV(result))
        if width == _X87:
            bits = z3.Concat(z3.Extract(78, 63, bits), _leading_bit(bits), z3.Extract(62, 0, bits))
        self._decoded[bits.get_id()] = result, bits
        return bits


def _sort(width: int) -> Any:
    return z3.FPSort(*FORMATS[width])


def _leading_bit(packed: Any) -> Any:
    return z3.BVRedOr(z3.Extract(77, 63, packed))
