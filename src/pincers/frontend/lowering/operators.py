"""LLVM's scalar operators as expressions. Where C leaves a result undefined, it is arbitrary."""

from __future__ import annotations

from collections.abc import Callable

from pincers.program.expr import Expr, Op, const, node

Arbitrary = Callable[[int], Expr]

_PLAIN = {"add": Op.ADD, "sub": Op.SUB, "mul": Op.MUL, "and": Op.AND, "or": Op.OR, "xor": Op.XOR}
_SHIFTS = {"shl": Op.SHL, "lshr": Op.LSHR, "ashr": Op.ASHR}
_DIVISIONS = {"udiv": Op.UDIV, "urem": Op.UREM, "sdiv": Op.SDIV, "srem": Op.SREM}
FLOAT_BINARY = {"fadd": Op.FADD, "fsub": Op.FSUB, "fmul": Op.FMUL, "fdiv": Op.FDIV}
_ORDERS = {"ult": Op.ULT, "ule": Op.ULE, "slt": Op.SLT, "sle": Op.SLE, "eq": Op.EQ, "ne": Op.NE}
_OPPOSITES = {"ugt": "ole", "uge": "olt", "ult": "oge", "ule": "ogt", "une": "oeq", "ueq": "one",
              "ord": "uno"}  # fmt: skip
_FLOAT_ORDERS = {"oeq": Op.FEQ, "olt": Op.FLT, "ole": Op.FLE}
_FRACTION_BITS = {32: 23, 64: 52}


def negate(truth: Expr) -> Expr:
    return truth.args[0] if truth.op is Op.NOT else node(Op.NOT, truth.width, truth)


def both(left: Expr, right: Expr) -> Expr:
    return node(Op.AND, left.width, left, right)


def either(left: Expr, right: Expr) -> Expr:
    return node(Op.OR, left.width, left, right)


def choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    if condition.op is Op.CONST:
        return then if condition.value else otherwise
    return node(Op.ITE, then.width, condition, then, otherwise)


def bits(value: Expr, low: int, width: int) -> Expr:
    if width == value.width:
        return value
    if value.op is Op.CONST:
        return const(value.value >> low, width)
    if value.op in (Op.ZEXT, Op.SEXT) and low == 0 and width == value.args[0].width:
        return value.args[0]
    return node(Op.EXTRACT, width, value, value=low)


def resize(value: Expr, width: int, signed: bool = False) -> Expr:
    if width <= value.width:
        return bits(value, 0, width)
    if value.op is Op.CONST:
        negative = signed and value.value >> (value.width - 1)
        return const(value.value - (1 << value.width if negative else 0), width)
    return node(Op.SEXT if signed else Op.ZEXT, width, value)


def join(parts: list[Expr]) -> Expr:
    """The parts side by side, the first one lowest."""
    if len(parts) == 1:
        return parts[0]
    low, high = join(parts[: len(parts) // 2]), join(parts[len(parts) // 2 :])
    return node(Op.CONCAT, low.width + high.width, high, low)


def replace_bits(whole: Expr, low: int, part: Expr) -> Expr:
    above = low + part.width
    before = [bits(whole, 0, low)] if low else []
    after = [bits(whole, above, whole.width - above)] if above < whole.width else []
    return join([*before, part, *after])


def offset(pointer: Expr, distance: Expr) -> Expr:
    if distance.op is Op.CONST and pointer.op is Op.OFFSET and pointer.args[1].op is Op.CONST:
        return offset(pointer.args[0], const(pointer.args[1].value + distance.value, pointer.width))
    if distance.op is Op.CONST and not distance.value:
        return pointer
    return node(Op.OFFSET, pointer.width, pointer, distance)


def integer_binary(opcode: str, left: Expr, right: Expr, arbitrary: Arbitrary) -> Expr:
    width = left.width
    if opcode in _PLAIN:
        if opcode == "xor" and right is const(-1, width):
            return negate(left)
        return node(_PLAIN[opcode], width, left, right)
    result = node((_SHIFTS | _DIVISIONS)[opcode], width, left, right)
    if opcode in _SHIFTS:
        if right.op is Op.CONST and right.value < width:
            return result
        return choose(compare("ult", right, const(width, width)), result, arbitrary(width))
    minus_one = const(-1, width)
    if right.op is Op.CONST and right.value and right is not minus_one:
        return result
    defined = compare("ne", right, const(0, width))
    if opcode[0] == "s":
        lowest = const(1 << (width - 1), width)
        defined = both(
            defined, either(compare("ne", left, lowest), compare("ne", right, minus_one))
        )
    return choose(defined, result, arbitrary(width))


def compare(predicate: str, left: Expr, right: Expr) -> Expr:
    if predicate[1] == "g":
        predicate, left, right = predicate.replace("g", "l"), right, left
    widened_truth = left.op is Op.ZEXT and left.args[0].width == 1
    if widened_truth and right is const(0, right.width) and predicate in ("eq", "ne"):
        return left.args[0] if predicate == "ne" else negate(left.args[0])
    return node(_ORDERS[predicate], 1, left, right)


def float_compare(predicate: str, left: Expr, right: Expr) -> Expr:
    if predicate in _OPPOSITES:
        return negate(float_compare(_OPPOSITES[predicate], left, right))
    if predicate in ("ogt", "oge"):
        return float_compare(predicate.replace("g", "l"), right, left)
    if predicate == "one":
        return either(float_compare("olt", left, right), float_compare("olt", right, left))
    if predicate == "uno":
        return either(node(Op.FISNAN, 1, left), node(Op.FISNAN, 1, right))
    if predicate in ("true", "false"):
        return const(predicate == "true", 1)
    return node(_FLOAT_ORDERS[predicate], 1, left, right)


def float_class(value: Expr, classes: int) -> Expr:
    """`llvm.is.fpclass`, whose bits run from the NaNs through -inf to +inf."""
    width, fraction = value.width, _FRACTION_BITS[value.width]
    infinity = (1 << (width - 1)) - (1 << fraction)
    quiet, sign = infinity + (1 << (fraction - 1)), 1 << (width - 1)
    sizes = [(0, 0), (1, (1 << fraction) - 1), (1 << fraction, infinity - 1), (infinity, infinity)]
    nans = [(infinity + 1, quiet - 1), (quiet, sign - 1)]
    negative = [(low + sign, high + sign) for low, high in (*nans, *reversed(sizes))]
    ranges = [*enumerate(negative), *enumerate(sizes, 6), *enumerate(nans)]
    found = const(0, 1)
    for low, high in (limits for bit, limits in ranges if classes >> bit & 1):
        above = compare("ule", const(low, width), value)
        found = either(found, both(above, compare("ule", value, const(high, width))))
    return found


def float_to_integer(value: Expr, width: int, signed: bool, arbitrary: Arbitrary) -> Expr:
    if width > 64:
        return arbitrary(width)
    limit = _power_of_two(width - signed, value.width)
    if signed:
        above = float_compare(
            "ole", const(limit.value | 1 << (value.width - 1), value.width), value
        )
    else:
        minus_one = _power_of_two(0, value.width).value | 1 << (value.width - 1)
        above = float_compare("olt", const(minus_one, value.width), value)
    converted = node(Op.FLOAT_TO_SINT if signed else Op.FLOAT_TO_UINT, width, value)
    return choose(both(above, float_compare("olt", value, limit)), converted, arbitrary(width))


def _power_of_two(exponent: int, width: int) -> Expr:
    fraction = _FRACTION_BITS[width]
    return const(((1 << (width - fraction - 2)) - 1 + exponent) << fraction, width)
