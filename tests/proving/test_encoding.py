"""Each shortcut that the encoding takes must keep the meaning of an expression."""

import itertools
import random

from operator_cases import evaluate, random_expression

from pincers.logic.build import add, and_, apply, eq, ite, not_, substitute
from pincers.logic.solver import Answer
from pincers.meter import Meter
from pincers.program.expr import Op, const, node, symbol
from pincers.proving.encoding.algebra import Algebra
from pincers.proving.encoding.contents import Copied, Reader, Uniform, choice, written
from pincers.proving.encoding.guards import Guard, join
from pincers.proving.encoding.lifting import Lifter
from pincers.proving.encoding.queries import BoundedSolver, Sweep
from pincers.proving.encoding.shapes import Shapes
from pincers.proving.encoding.unknowns import Unknowns

LEAVES = [symbol(f"v{width}{twin}", width) for width in (1, 2, 4, 8) for twin in "ab"]
FLAGS, NIBBLES, BYTES = LEAVES[:2], LEAVES[4:6], LEAVES[6:]


def assignments(rng, count=8):
    return [{leaf: rng.getrandbits(leaf.width) for leaf in LEAVES} for _ in range(count)]


def arithmetic(rng, depth):
    if depth == 0:
        return rng.choice((*NIBBLES, const(rng.randrange(16), 4)))
    left, right = (arithmetic(rng, rng.randrange(depth)) for _ in range(2))
    op = rng.choice((Op.ADD, Op.ADD, Op.SUB, Op.MUL, Op.ITE, Op.ITE))
    if op is Op.ITE:
        return ite(random_expression(rng, LEAVES, 1, 1), left, right)
    return apply(op, 4, left, right)


def test_values_and_strides_hold_every_value():
    rng, shapes = random.Random(2), Shapes()
    for _ in range(3000):
        expr = substitute(random_expression(rng, LEAVES, 8, 3), {})
        step, residue = shapes.stride(expr)
        for value in (evaluate(expr, each) for each in assignments(rng, 4)):
            assert value % step == residue, expr
            assert value in (shapes.values(expr) or {value}), expr


def test_lifting_and_algebra_keep_the_truth_of_comparisons():
    rng = random.Random(3)
    lifters = Lifter(), Lifter(Algebra())
    for _ in range(1200):
        op = rng.choice((Op.EQ, Op.EQ, Op.ULT, Op.SLT))
        comparison = node(op, 1, arithmetic(rng, 6), arithmetic(rng, 3))
        for values in assignments(rng):
            lifted = {evaluate(lifter.lift(comparison), values) for lifter in lifters}
            assert lifted == {evaluate(comparison, values)}, comparison


def test_an_equation_that_a_step_preserves_keeps_its_node():
    algebra, (x, y) = Algebra(), BYTES

    def total(x, y):
        return algebra.equation(add(x, apply(Op.MUL, 8, y, const(2, 8))), const(9, 8))

    assert total(add(x, const(-2, 8)), add(y, const(1, 8))) is total(x, y) is not None


def test_algebra_knows_when_an_extended_sum_wraps():
    narrow, wide = NIBBLES[0], BYTES[0]
    for op, amount in itertools.product((Op.SEXT, Op.ZEXT), range(1, 16)):
        extended = apply(op, 8, add(narrow, const(amount, 4)))
        equation = Algebra().equation(add(extended, extended), wide)
        for value in range(16):
            twice = 2 * evaluate(extended, {narrow: value}) % 256
            assert evaluate(equation, {narrow: value, wide: twice})
            assert not evaluate(equation, {narrow: value, wide: twice ^ 32})


def test_a_guard_shrinks_back_when_all_paths_have_joined():
    a, b, c = (eq(BYTES[0], const(n, 8)) for n in range(3))
    root = Guard().under(FLAGS[0])
    both = root.under(a).under(b)
    failed, _ = join([(root.under(not_(a)), 0), (root.under(a).under(not_(b)), 0)], max_payload)
    passed, _ = join([(both.under(c), 0), (both.under(not_(c)), 0)], max_payload)
    assert failed.expr is and_(FLAGS[0], not_(and_(a, b)))
    assert join([(failed, 1), (passed, 2)], max_payload) == (root, 2)


def max_payload(_, first, second):
    return max(first, second)


def random_offset(rng):
    index = apply(Op.ZEXT, 8, rng.choice(LEAVES[2:4]))
    scaled = apply(Op.MUL, 8, index, const(rng.choice((0, 0, 1, 2, 4)), 8))
    return add(scaled, const(rng.randrange(6), 8))


def random_change(rng, contents, values, data):
    """New contents, and the same change made to the bytes that they have under these values."""
    offset, flag, new = random_offset(rng), rng.choice([*FLAGS, const(1, 1)]), data.copy()
    at = evaluate(offset, values)
    if rng.random() < 0.6:
        size = rng.choice((1, 2, 4))
        number = rng.randbytes(size)
        changed = written(contents, offset, const(int.from_bytes(number, "little"), 8 * size))
        new[at : at + size] = number
    else:
        length, source = random_offset(rng), random_offset(rng)
        changed = Copied(offset, length, contents, source, contents)
        size, start = evaluate(length, values), evaluate(source, values)
        new[at : at + size] = data[start : start + size]
    return choice(flag, changed, contents), new if evaluate(flag, values) else data


def test_reads_agree_with_an_array_of_bytes():
    rng = random.Random(4)
    for values in assignments(rng, 250):
        reader = Reader(Shapes(), Unknowns())
        contents, data = Uniform(const(7, 8)), bytearray([7] * 64)
        for _ in range(4):
            contents, data = random_change(rng, contents, values, data)
            offset, size = random_offset(rng), rng.choice((1, 2, 4))
            at = evaluate(offset, values)
            expected = int.from_bytes(data[at : at + size], "little")
            assert evaluate(reader.read(contents, offset, size), values) == expected


def test_a_goal_that_is_covered_during_a_query_takes_no_other_with_it():
    solver, x, wanted = BoundedSolver(Meter(), seed=0, cores=False), symbol("x", 8), {1, 2}
    odd = node(Op.EQ, 1, node(Op.AND, 8, x, const(1, 8)), const(1, 8))
    never = node(Op.EQ, 1, node(Op.AND, 8, x, const(1, 8)), const(2, 8))

    def ask(condition):
        wanted.discard(1)
        return solver.check(condition, seconds=60)

    sweep = Sweep(solver, {1: odd, 2: never}, ask, wanted.__contains__)
    assert list(sweep.verdicts()) == [(Answer.SAT, [1]), (Answer.UNSAT, [2])]
