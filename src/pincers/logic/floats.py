"""Exact IEEE 754 arithmetic on bit patterns, for every format that a target has."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from pincers.program.expr import Rounding


class Number(NamedTuple):
    """A float that is not a NaN. `magnitude` is None for an infinity."""

    negative: bool
    magnitude: Fraction | None

    @property
    def real(self) -> Fraction | float:
        size = math.inf if self.magnitude is None else self.magnitude
        return -size if self.negative else size


def round_to_integer(magnitude: Fraction, negative: bool, mode: Rounding) -> int:
    if mode is Rounding.NEAREST_EVEN:
        return round(magnitude)
    if mode is Rounding.NEAREST_AWAY:
        return math.floor(magnitude + Fraction(1, 2))
    away = mode is (Rounding.DOWN if negative else Rounding.UP)
    return math.ceil(magnitude) if away else math.floor(magnitude)


@dataclass(frozen=True)
class Format:
    """A binary floating-point format. In each method, None stands for a NaN."""

    width: int
    exponent_bits: int
    precision: int

    @property
    def stores_leading_bit(self) -> bool:
        """True of x87's extended format alone."""
        return self.width > self.exponent_bits + self.precision

    @property
    def _top(self) -> int:
        return (1 << self.exponent_bits) - 1

    @property
    def _least_scale(self) -> int:
        return 2 - (self._top >> 1) - self.precision

    def pack(self, negative: bool, exponent: int, fraction: int) -> int:
        if self.stores_leading_bit and exponent:
            fraction |= 1 << (self.precision - 1)
        return (negative << self.exponent_bits | exponent) << (
            self.width - 1 - self.exponent_bits
        ) | fraction

    def decode(self, bits: int) -> Number | None:
        negative = bool(bits >> (self.width - 1))
        exponent = bits >> (self.width - 1 - self.exponent_bits) & self._top
        one = 1 << (self.precision - 1)
        fraction = bits & (one - 1)
        leading = bool(bits & one if self.stores_leading_bit else exponent)
        if exponent and not leading:
            return None
        if exponent == self._top:
            return None if fraction else Number(negative, None)
        scale = Fraction(2) ** (max(exponent - 1, 0) + self._least_scale)
        return Number(negative, (leading * one + fraction) * scale)

    def encode(self, number: Number | None, mode: Rounding = Rounding.NEAREST_EVEN) -> int:
        """The rounded number. Beyond the largest finite float it is infinite, in every mode."""
        one = 1 << (self.precision - 1)
        if number is None:
            return self.pack(False, self._top, one >> 1)
        negative, size = number
        if size is None:
            return self.pack(negative, self._top, 0)
        if not size:
            return self.pack(negative, 0, 0)
        log = size.numerator.bit_length() - size.denominator.bit_length()
        log -= size < Fraction(2) ** log
        scale = max(log + 1 - self.precision, self._least_scale)
        digits = round_to_integer(size / Fraction(2) ** scale, negative, mode)
        exponent, fraction = divmod((scale - self._least_scale) * one + digits, one)
        if exponent >= self._top:
            return self.pack(negative, self._top, 0)
        return self.pack(negative, exponent, fraction)


FORMATS = {
    16: Format(16, 5, 11),
    32: Format(32, 8, 24),
    64: Format(64, 11, 53),
    80: Format(80, 15, 64),
    128: Format(128, 15, 113),
}


def of_integer(value: int) -> Number:
    return Number(value < 0, Fraction(abs(value)))


def add(left: Number, right: Number) -> Number | None:
    if left.magnitude is None:
        return None if right.magnitude is None and left.negative != right.negative else left
    if right.magnitude is None:
        return right
    total = Fraction(left.real + right.real)
    return Number(total < 0 or (left.negative and right.negative), abs(total))


def subtract(left: Number, right: Number) -> Number | None:
    return add(left, Number(not right.negative, right.magnitude))


def multiply(left: Number, right: Number) -> Number | None:
    negative = left.negative != right.negative
    if left.magnitude is None or right.magnitude is None:
        return None if 0 in (left.magnitude, right.magnitude) else Number(negative, None)
    return Number(negative, left.magnitude * right.magnitude)


def divide(left: Number, right: Number) -> Number | None:
    size = right.magnitude
    inverse = Fraction(0) if size is None else 1 / size if size else None
    return multiply(left, Number(right.negative, inverse))


_ROOT_BITS = 256


def square_root(number: Number) -> Number | None:
    """The root, or a number so close to it that every format rounds both alike."""
    negative, size = number
    if size == 0:
        return number
    if negative or size is None:
        return None if negative else number
    scaled = size.numerator * size.denominator << 2 * _ROOT_BITS
    root = math.isqrt(scaled)
    inexact = root * root != scaled
    return Number(False, Fraction(2 * root + inexact, size.denominator << (_ROOT_BITS + 1)))


def integral(number: Number, mode: Rounding) -> Number:
    negative, size = number
    if size is None:
        return number
    return Number(negative, Fraction(round_to_integer(size, negative, mode)))


def truncate(number: Number | None, width: int, signed: bool) -> int | None:
    """The integer towards zero; None if the type cannot hold it."""
    if number is None or number.magnitude is None:
        return None
    whole = math.trunc(number.real)
    least = -(1 << (width - 1)) if signed else 0
    return whole if least <= whole < least + (1 << width) else None
