"""What LLVM's intrinsics mean, above all those that compute a value from scalars alone."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pincers.frontend.lowering.operators import (
    Arbitrary,
    bits,
    choose,
    compare,
    either,
    float_class,
    integer_binary,
    join,
    resize,
)
from pincers.program.expr import Expr, Op, Rounding, const, node

_EXTREMES = {"smax": "sgt", "smin": "slt", "umax": "ugt", "umin": "ult"}
_ROUNDINGS = {
    "floor": Rounding.DOWN,
    "ceil": Rounding.UP,
    "trunc": Rounding.TOWARD_ZERO,
    "round": Rounding.NEAREST_AWAY,
    "rint": Rounding.NEAREST_EVEN,
    "nearbyint": Rounding.NEAREST_EVEN,
    "roundeven": Rounding.NEAREST_EVEN,
}
_CHECKED = re.compile(r"([su])(add|sub|mul)\.with\.overflow")
_IDENTITIES = ("expect", "threadlocal", "annotation", "launder")
_COMPILED_TO_CALLS = re.compile(
    r"llvm\.(floor|ceil|trunc|round|roundeven|rint|nearbyint|fma|minnum|maxnum)\.f(\d+)"
)

SETJMP = "llvm.eh.sjlj.setjmp"
STOPPING = frozenset(("llvm.trap", "llvm.ubsantrap", "llvm.eh.sjlj.longjmp"))
SET_ROUNDING = "llvm.x86.sse.ldmxcsr"
ROUNDING_ASSEMBLY = frozenset(
    ("ldmxcsr", "vldmxcsr", "fldcw", "fldenv", "fxrstor", "xrstor", "fpcr", "FPCR")
)
LEAVING_ASSEMBLY = frozenset(("call", "callq", "calll", "bl", "blr", "blx"))


def called_for(intrinsic: str) -> str | None:
    """The math function that compiled code calls in its place, which may be the program's own."""
    found = _COMPILED_TO_CALLS.fullmatch(intrinsic)
    if not found:
        return None
    name = {"minnum": "fmin", "maxnum": "fmax"}.get(found[1], found[1])
    return name + {"32": "f", "64": ""}.get(found[2], "l")


def integer_intrinsic(
    name: str, arguments: Sequence[Expr], width: int, arbitrary: Arbitrary
) -> Expr | None:
    """`name` is what follows `llvm.`. None if the meaning is not known."""
    base, value = name.partition(".")[0], arguments[0]
    if base in _IDENTITIES:
        return value
    if checked := _CHECKED.match(name):
        signed = checked[1] == "s"
        left, right = (resize(each, 2 * value.width, signed) for each in arguments)
        exact = integer_binary(checked[2], left, right, arbitrary)
        wrapped = integer_binary(checked[2], arguments[0], arguments[1], arbitrary)
        overflowed = compare("ne", exact, resize(wrapped, exact.width, signed))
        # Operands of mixed signs get 33 or 65 bits. The flag fills the padding after those too.
        padded = value.width.bit_count() > 1
        return join([wrapped, resize(overflowed, width - value.width, signed=padded)])
    if base in _EXTREMES:
        return choose(compare(_EXTREMES[base], value, arguments[1]), value, arguments[1])
    if base == "abs":
        return absolute(value)
    if base == "ctpop":
        return node(Op.POPCOUNT, width, value)
    if base in ("ctlz", "cttz"):
        count = node(Op.CLZ if base == "ctlz" else Op.CTZ, width, value)
        if not arguments[1].value:
            return count
        return choose(compare("ne", value, const(0, width)), count, arbitrary(width))
    if base in ("bswap", "bitreverse"):
        step = 8 if base == "bswap" else 1
        return join([bits(value, low, step) for low in reversed(range(0, width, step))])
    if base in ("fshl", "fshr"):
        amount = resize(node(Op.UREM, width, arguments[2], const(width, width)), 2 * width)
        shift = Op.SHL if base == "fshl" else Op.LSHR
        shifted = node(shift, 2 * width, join([arguments[1], value]), amount)
        return bits(shifted, width if base == "fshl" else 0, width)
    return None


def float_intrinsic(name: str, arguments: Sequence[Expr]) -> Expr | None:
    """For `float` and `double` in the default rounding mode."""
    base, value = name.partition(".")[0], arguments[0]
    width = value.width
    if base in _ROUNDINGS:
        return node(Op.FROUND, width, value, value=_ROUNDINGS[base])
    if base in ("fabs", "sqrt"):
        return node(Op.FABS if base == "fabs" else Op.FSQRT, width, value)
    if base == "copysign":
        sign = node(Op.AND, width, arguments[1], const(1 << (width - 1), width))
        return either(node(Op.FABS, width, value), sign)
    if name.startswith("is.fpclass"):
        return float_class(value, arguments[1].value)
    return None


def absolute(value: Expr) -> Expr:
    zero = const(0, value.width)
    return choose(compare("slt", value, zero), node(Op.SUB, value.width, zero, value), value)
