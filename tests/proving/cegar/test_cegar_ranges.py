"""Ranges and constraints against plain enumeration, on narrow values."""

import random
from itertools import product

import pytest
from operator_cases import evaluate

from pincers.logic.evaluate import meaning_of
from pincers.program.expr import Op, const, node, symbol
from pincers.proving.cegar.post.arithmetic import image, preimage
from pincers.proving.cegar.post.constraints import Constraints
from pincers.proving.cegar.post.ranges import FALSE, TRUE, common, complement, members, united
from pincers.proving.cegar.post.terms import Terms, as_value

WIDTH = 5
ARITHMETIC = [op for op in Op if Op.ADD <= op <= Op.XOR]
COMPARISONS = [Op.EQ, Op.NE, Op.ULT, Op.ULE, Op.SLT, Op.SLE]
X, Y, C = symbol("x", WIDTH), symbol("y", WIDTH), symbol("c", 1)
TERMS = [
    *(node(op, WIDTH, X, Y) for op in ARITHMETIC),
    *(node(op, 1, X, Y) for op in (Op.EQ, Op.ULT, Op.SLT)),
    node(Op.NOT, WIDTH, X),
    node(Op.ZEXT, 8, X),
    node(Op.SEXT, 8, X),
    node(Op.EXTRACT, 3, X),
    node(Op.EXTRACT, 2, X, value=2),
    node(Op.ITE, WIDTH, C, X, Y),
]


def some_ranges(rng, width):
    starts = [rng.randrange(1 << width) for _ in range(rng.choice([1, 1, 2, 6]))]
    return united((s, min(s + rng.choice([0, 0, 2, 9, 30]), (1 << width) - 1)) for s in starts)


@pytest.mark.parametrize("term", TERMS, ids=repr)
def test_images_and_preimages_lose_no_value(term):
    rng, meaning = random.Random(1), meaning_of(term)
    for _ in range(150):
        operands = [some_ranges(rng, arg.width) for arg in term.args]
        table = {values: meaning(*values) for values in product(*map(members, operands))}
        possible = image(term, operands)
        assert set(table.values()) <= set(members(possible))

        wanted = common(possible, some_ranges(rng, term.width))
        if wanted and wanted != possible:
            demands, exact = preimage(term, wanted, operands)
            allowed = {term.args.index(arg): set(members(ranges)) for arg, ranges in demands}
            kept = {v for v in table if all(v[at] in each for at, each in allowed.items())}
            results = set(members(wanted))
            fitting = {values for values, result in table.items() if result in results}
            assert fitting == kept if exact else fitting <= kept


@pytest.mark.parametrize("seed", range(60))
def test_constraints_keep_exactly_the_solutions(seed):
    rng, terms = random.Random(seed), Terms(32)
    constraints = Constraints(terms)
    x, y = (constraints.fresh(WIDTH, some_ranges(rng, WIDTH)) for _ in range(2))
    points = [{x: a, y: b} for a, b in product(members(x.ranges), members(y.ranges))]
    solutions = points

    def operand():
        return rng.choice([x, y, const(rng.randrange(32), WIDTH), const(rng.randrange(4), WIDTH)])

    for _ in range(4):
        inner = (rng.choice(ARITHMETIC), WIDTH, rng.choice([x, y]), operand())
        op, right, holds = rng.choice(COMPARISONS), operand(), rng.randrange(2)
        plain = node(op, 1, node(*inner), right)
        solutions = [point for point in solutions if evaluate(plain, point) == holds]
        condition = as_value(terms.apply(op, 1, terms.apply(*inner), right))
        if not constraints.assume(condition, TRUE if holds else FALSE):
            assert not solutions
            return
        said = [*constraints.residual, *constraints.bounds(x, y)]
        assert [p for p in points if all(evaluate(each, p) for each in said)] == solutions


def test_the_complement_has_all_other_values():
    assert complement(((0, 2), (7, 7), (31, 31)), WIDTH) == ((3, 6), (8, 30))
