"""The evaluator, the simplifier and the solver must agree on every operator."""

import random

import pytest
from operator_cases import cases, evaluate, random_expression

from pincers.logic.build import eq, not_, substitute
from pincers.logic.evaluate import is_specified, meaning
from pincers.logic.solver import Answer, Solver
from pincers.meter import Meter
from pincers.program.expr import Op, const, node, symbol

OPERATORS = [op for op in Op if op >= Op.ADD]


@pytest.mark.parametrize("op", OPERATORS, ids=lambda op: op.name)
def test_bitwuzla_allows_the_evaluated_result_and_no_other(op):
    solver = Solver(Meter())
    for case in cases(op, 40):
        result = meaning(op, case.width, case.widths[-1], case.value)(*case.operands)
        expr = node(op, case.width, *map(const, case.operands, case.widths), value=case.value)
        same = node(Op.EQ, 1, expr, const(result, case.width))
        unique = is_specified(op, case.width, case.widths[-1], case.operands, result)
        assert solver.check(same, seconds=30) is Answer.SAT, case
        other = solver.check(not_(same), seconds=30)
        assert other is (Answer.UNSAT if unique else Answer.SAT), case


def test_simplifying_keeps_the_value():
    rng = random.Random(1)
    leaves = [symbol(f"v{width}{twin}", width) for width in (1, 2, 4, 8) for twin in "ab"]
    for _ in range(6000):
        expr = random_expression(rng, leaves, rng.choice((1, 4, 8)), depth=4)
        simple = substitute(expr, {})
        assert simple.width == expr.width
        for _ in range(4):
            values = {leaf: rng.getrandbits(leaf.width) for leaf in leaves}
            assert evaluate(simple, values) == evaluate(expr, values), expr


def test_substitution_is_simultaneous_and_copes_with_depth():
    x, y = symbol("x", 8), symbol("y", 8)
    deep = x
    for _ in range(5000):
        deep = node(Op.SUB, 8, deep, y)
    assert substitute(deep, {x: const(0, 8), y: const(1, 8)}) is const(-5000, 8)
    assert substitute(eq(x, y), {x: y, y: x}) is eq(y, x)
