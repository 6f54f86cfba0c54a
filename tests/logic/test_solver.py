import logging
import re

import pytest

from pincers.logic.build import and_, apply, eq, ite, not_
from pincers.logic.solver import Answer, Solver
from pincers.meter import Meter
from pincers.program.expr import Address, Op, const, symbol
from pincers.program.memory import MemoryObject

INFINITY = const(0x7F800000, 32)


def answer(*conditions):
    return Solver(Meter()).check(*conditions, seconds=30)


def address(name, kind="global", **details):
    return Address(Op.ADDRESS, 32, target=MemoryObject(name, kind, 8, True, 4, **details))


def test_models_and_cores():
    x, y = symbol("x", 32), symbol("y", 32)
    solver = Solver(Meter())
    solver.add(eq(apply(Op.MUL, 32, x, const(3, 32)), const(21, 32)))
    assert solver.check(seconds=30) is Answer.SAT
    assert solver.value(apply(Op.ADD, 32, x, const(1, 32))) == 8
    small = apply(Op.ULT, 1, x, const(7, 32))
    assert solver.check(eq(y, const(1, 32)), small, seconds=30) is Answer.UNSAT
    assert solver.core() == [small]
    assert solver.check(seconds=30) is Answer.SAT
    solver.add(small)
    assert solver.check(seconds=30) is Answer.UNSAT


def test_a_check_without_time_is_unknown_and_the_solver_stays_usable():
    x, y = symbol("x", 32), symbol("y", 32)
    product = apply(Op.MUL, 64, apply(Op.ZEXT, 64, x), apply(Op.ZEXT, 64, y))
    solver = Solver(Meter())
    result = solver.check(eq(product, const(4294967291 * 4294967279, 64)), seconds=0)
    assert result is Answer.UNKNOWN
    with pytest.raises(TypeError):
        bool(result)
    assert solver.check(eq(x, const(5, 32)), seconds=30) is Answer.SAT


def test_each_query_is_counted_and_logged_with_its_answer_time_and_limit(caplog):
    caplog.set_level(logging.DEBUG, "pincers.logic.solver")
    x, meter = symbol("x", 32), Meter()
    solver = Solver(meter)
    solver.check(eq(x, const(1, 32)), seconds=30)
    solver.check(eq(x, const(1, 32)), eq(x, const(2, 32)), seconds=20)
    assert meter.counts.solver_calls == 2
    assert [re.sub(r"\d+\.\d{4}", "T", line) for line in caplog.messages] == [
        "query 1, with 1 assumptions: SAT after T s, limit 30 s",
        "query 2, with 2 assumptions: UNSAT after T s, limit 20 s",
    ]


def test_the_bits_of_a_new_nan_are_open():
    nan = apply(Op.FSUB, 32, INFINITY, INFINITY)
    assert answer(eq(nan, const(0x7FC00000, 32))) is Answer.SAT
    assert answer(eq(nan, const(0xFFC00001, 32))) is Answer.SAT
    assert answer(eq(nan, INFINITY)) is Answer.UNSAT


def test_negation_and_choice_keep_the_bits_of_a_nan():
    x, choice = symbol("x", 32), symbol("choice", 1)
    chosen = ite(choice, apply(Op.FNEG, 32, x), apply(Op.FADD, 32, x, x))
    flipped = apply(Op.XOR, 32, x, const(1 << 31, 32))
    assert answer(choice, not_(eq(chosen, flipped))) is Answer.UNSAT


def test_a_conversion_out_of_range_is_open():
    whole = apply(Op.FLOAT_TO_SINT, 32, INFINITY)
    assert [answer(eq(whole, const(n, 32))) for n in (0, 5)] == [Answer.SAT] * 2


def test_the_bits_of_a_float_stay_defined_in_a_later_check():
    x = symbol("x", 32)
    double = apply(Op.FADD, 32, x, x)
    wrong = and_(eq(x, const(0x3F800000, 32)), not_(eq(double, const(0x40000000, 32))))
    solver = Solver(Meter())
    for _ in range(2):
        assert solver.check(wrong, seconds=30) is Answer.UNSAT


def test_addresses_are_aligned_and_apart_but_in_no_order():
    a, b, index = address("a"), address("b"), symbol("index", 32)
    moved = apply(Op.OFFSET, 32, a, index)
    assert answer(eq(moved, b), apply(Op.ULT, 1, index, const(8, 32))) is Answer.UNSAT
    assert answer(eq(apply(Op.OFFSET, 32, a, const(8, 32)), b)) is Answer.SAT
    assert answer(apply(Op.ULT, 1, a, b)) is answer(apply(Op.ULT, 1, b, a)) is Answer.SAT
    assert answer(apply(Op.EXTRACT, 1, a, value=1)) is Answer.UNSAT
    assert answer(apply(Op.EXTRACT, 1, a, value=2)) is Answer.SAT


def test_constants_and_stack_objects_may_share_an_address():
    assert answer(eq(address("a", constant=True), address("b", constant=True))) is Answer.SAT
    assert answer(eq(address("a", "stack"), address("b", "stack"))) is Answer.SAT
