"""Seeded operands and expressions, rich in the values at which operators go wrong."""

import random
from typing import NamedTuple

from pincers.logic.evaluate import meaning_of
from pincers.logic.floats import FORMATS, Number, of_integer
from pincers.program.expr import Op, const, node, walk

BINARY = [op for op in Op if Op.ADD <= op <= Op.OFFSET]
COMPARISONS = [op for op in Op if Op.EQ <= op <= Op.SLE]
INTEGER_WIDTHS = (8, 16, 32, 64)


class Case(NamedTuple):
    width: int
    widths: tuple
    operands: tuple
    value: int = 0


def integer(rng, width):
    half = 1 << (width - 1)
    edges = (0, 1, 2, -1, -2, half, half - 1, width, width - 1, rng.randrange(width))
    return rng.choice((rng.choice(edges), rng.getrandbits(width))) % (1 << width)


def real(rng, width):
    shape, negative = FORMATS[width], rng.random() < 0.5
    top = (1 << shape.exponent_bits) - 1
    fraction = rng.choice((0, 1, rng.getrandbits(shape.precision - 1)))
    near_a_limit = of_integer((1 << rng.choice((0, 7, 8, 31, 32, 63))) + rng.randint(-1, 1))
    return rng.choice((
        rng.getrandbits(width),
        shape.pack(negative, rng.choice((0, 1, top - 1, top)), fraction),
        shape.pack(negative, top // 2 + rng.randint(-3, 12), fraction),
        shape.encode(Number(negative, of_integer(rng.randrange(12)).magnitude / 2)),
        shape.encode(Number(negative, near_a_limit.magnitude)),
    ))  # fmt: skip


def cases(op, count, float_widths=tuple(FORMATS)):
    rng = random.Random(op.value)
    make = _float_case if op >= Op.FADD else _integer_case
    return [make(rng, op, float_widths) for _ in range(count)]


def _integer_case(rng, op, _):
    size = rng.choice((1, *INTEGER_WIDTHS, 128))
    low = rng.randrange(size)
    width, widths, value = {
        **dict.fromkeys(BINARY, (size, (size, size), 0)),
        **dict.fromkeys(COMPARISONS, (1, (size, size), 0)),
        **dict.fromkeys((Op.ZEXT, Op.SEXT), (2 * size, (size,), 0)),
        Op.EXTRACT: (rng.randint(1, size - low), (size,), low),
        Op.CONCAT: (size + 8, (size, 8), 0),
        Op.ITE: (size, (1, size, size), 0),
    }.get(op, (size, (size,), 0))
    return Case(width, widths, tuple(integer(rng, each) for each in widths), value)


def _float_case(rng, op, float_widths):
    size, whole = rng.choice(float_widths), rng.choice(INTEGER_WIDTHS)
    if op in (Op.SINT_TO_FLOAT, Op.UINT_TO_FLOAT):
        return Case(size, (whole,), (integer(rng, whole),))
    arity = 2 if Op.FADD <= op <= Op.FDIV or Op.FEQ <= op <= Op.FLE else 1
    width = {
        **dict.fromkeys((Op.FEQ, Op.FLT, Op.FLE, Op.FISNAN), 1),
        **dict.fromkeys((Op.FLOAT_TO_SINT, Op.FLOAT_TO_UINT), whole),
        Op.FCONVERT: rng.choice([other for other in float_widths if other != size]),
    }.get(op, size)
    operands = tuple(real(rng, size) for _ in range(arity))
    return Case(width, (size,) * arity, operands, rng.randrange(5) if op is Op.FROUND else 0)


def random_expression(rng, leaves, width, depth):
    """An integer expression of 1, 2, 4 or 8 bits that no constructor has simplified."""

    def part(size):
        return random_expression(rng, leaves, size, rng.randrange(depth))

    if depth == 0:
        variable = rng.choice([leaf for leaf in leaves if leaf.width == width])
        return rng.choice((variable, const(integer(rng, width), width)))
    other = rng.choice((1, 2, 4, 8))
    shape = rng.randrange(6)
    if shape == 0:
        return node(Op.ITE, width, part(1), part(width), part(width))
    if shape == 1 and other <= width:
        return node(rng.choice((Op.ZEXT, Op.SEXT)), width, part(other))
    if shape == 1:
        return node(Op.EXTRACT, width, part(other), value=rng.randint(0, other - width))
    if shape == 2 and width > 1:
        return node(Op.CONCAT, width, part(width // 2), part(width // 2))
    if shape in (2, 3) and width == 1:
        return node(rng.choice(COMPARISONS), 1, part(other), part(other))
    if shape == 3:
        return node(Op.NOT, width, part(width))
    return node(rng.choice(BINARY), width, part(width), part(width))


def evaluate(expr, leaves):
    """A possible value of the expression, given those of its variables and addresses."""
    values = {}
    for part in walk(expr):
        if part.args:
            values[part] = meaning_of(part)(*[values[arg] for arg in part.args])
        else:
            values[part] = part.value if part.op is Op.CONST else leaves[part]
    return values[expr]
