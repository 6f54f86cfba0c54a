"""Whatever an operator does to numbers, it must do to every set that holds them."""

import random

import pytest
from operator_cases import cases, integer, real

from pincers.logic.evaluate import is_specified, meaning
from pincers.logic.floats import FORMATS
from pincers.program.expr import Op
from pincers.program.memory import MemoryObject
from pincers.proving.intervals.domain.inverse import meet, operands_for
from pincers.proving.intervals.domain.operators import apply
from pincers.proving.intervals.domain.values import (
    FALSE,
    TRUE,
    Instance,
    anything,
    exactly,
    includes,
    join,
    nothing,
    one_of,
    ranges,
    with_targets,
    wrapped,
)
from pincers.proving.intervals.domain.widening import Thresholds, widen

OPERATORS = [op for op in Op if op >= Op.ADD]


def set_around(rng, number, width, floating=False):
    """A set of a random shape that holds the number."""

    def other():
        return (real if floating and width in FORMATS else integer)(rng, width)

    def reach():
        return rng.getrandbits(rng.choice((0, 2, 7, rng.randrange(width + 1))))

    step = rng.choice((1, 1, 1, 2, 3, 4, 12, 256))
    known = rng.choice((0, 0, 0, rng.getrandbits(width) & rng.getrandbits(width)))
    near = wrapped(width, [(number - reach(), number + reach())], step, number, known, number)
    far = sorted((other(), other()))
    value = rng.choice((
        exactly(number, width),
        one_of(width, [number, *(other() for _ in range(rng.choice((1, 3, 50))))]),
        near,
        near,
        join(near, ranges(width, [tuple(far)])),
        ranges(width, [(min(number, far[0]), max(number, far[0]))]),
        anything(width),
    ))  # fmt: skip
    assert value.has(number)
    return value


@pytest.mark.parametrize("op", OPERATORS, ids=lambda op: op.name)
def test_results_and_operands_stay_in_their_sets(op):
    rng = random.Random(op.value)
    for case in cases(op, 150 if op >= Op.FADD else 700):
        result = meaning(op, case.width, case.widths[-1], case.value)(*case.operands)
        if not is_specified(op, case.width, case.widths[-1], case.operands, result):
            result = another_result(op, case.width, result)
        sets = [
            set_around(rng, *pair, op >= Op.FADD)
            for pair in zip(case.operands, case.widths, strict=True)
        ]
        forward = apply(op, case.width, case.value, *sets)
        assert forward.has(result), (case, sets)
        bound = meet(forward, set_around(rng, result, case.width, op >= Op.FADD))
        backward = operands_for(op, bound, case.value, *sets)
        assert all(map(lambda value, number: value.has(number), backward, case.operands)), (
            case,
            sets,
            bound,
        )


def another_result(op, width, result):
    """A different one of the results that are possible where none is specified."""
    return 77 if op in (Op.FLOAT_TO_SINT, Op.FLOAT_TO_UINT) else result ^ 1 ^ 1 << width - 1


def test_join_meet_and_widening_lose_no_member():
    rng = random.Random(1)
    for _ in range(3000):
        width = rng.choice((1, 8, 32, 64))
        one, other = integer(rng, width), integer(rng, width)
        first, second = set_around(rng, one, width), set_around(rng, other, width)
        widened = widen(first, second, Thresholds([integer(rng, width)], rng.random() < 0.5))
        for both in (join(first, second), widened):
            assert both.has(one)
            assert both.has(other)
        assert meet(first, set_around(rng, one, width)).has(one)
        assert first.has(other) or not includes(first, second)


@pytest.mark.parametrize("op", [Op.ADD, Op.SUB, Op.MUL])
def test_widening_ends_a_counter_in_few_rounds(op):
    value, rounds = exactly(5, 64), 0
    while (
        wider := widen(value, apply(op, 64, 0, value, exactly(3, 64)), Thresholds())
    ) is not value:
        value, rounds = wider, rounds + 1
        assert rounds < 12
    assert value.has(meaning(op, 64, 64)(5, 3))


def test_ranges_strides_and_bits_decide_what_each_is_for():
    unknown, word = anything(32), lambda number: exactly(number, 32)
    assert apply(Op.SREM, 32, 0, unknown, word(10)) is wrapped(32, [(-9, 9)])
    assert apply(
        Op.UREM, 32, 0, apply(Op.MUL, 32, 0, ranges(32, [(0, 999)]), word(12)), word(6)
    ) is word(0)
    assert apply(Op.AND, 32, 0, apply(Op.OR, 32, 0, unknown, word(64)), word(64)) is word(64)
    assert apply(Op.EQ, 1, 0, one_of(32, [3, 8466, 12292]), word(8467)) is FALSE


def test_addresses_agree_with_every_layout():
    rng = random.Random(2)
    blocks = [
        Instance(MemoryObject(name, "global", 16, True, align=4), serial, null_range=4096)
        for serial, name in enumerate("abc")
    ]
    for _ in range(4000):
        first = rng.choice((0x8000, 0x7FFFFFF0, 0x80000000))
        starts = dict(zip(rng.sample(blocks, 3), (first, first + 16, first + 64), strict=True))
        numbers, sets = zip(*(pointer_among(rng, starts) for _ in range(2)), strict=True)
        op = rng.choice((Op.ADD, Op.SUB, Op.OFFSET, Op.AND, Op.EQ, Op.NE, Op.ULT, Op.ULE, Op.SLT))
        width = 1 if op >= Op.EQ else 32
        result = meaning(op, width, 32)(*numbers)
        assert allows(apply(op, width, 0, *sets), result, starts), (op, sets)
        if width == 1:
            backward = operands_for(op, TRUE if result else FALSE, 0, *sets)
            assert all(allows(*pair, starts) for pair in zip(backward, numbers, strict=True))


def pointer_among(rng, starts):
    block, offset = rng.choice(list(starts)), rng.choice((0, 0, 4, 15, 16))
    if rng.random() < 0.25:
        number = rng.choice((0, 4, starts[block] + offset))
        return number, set_around(rng, number, 32)
    offsets = rng.choice((exactly(offset, 32), ranges(32, [(0, 16)]), set_around(rng, offset, 32)))
    return starts[block] + offset, with_targets(
        rng.choice((nothing(32), exactly(0, 32))), [(block, offsets)]
    )


def allows(value, number, starts):
    places = (offsets.has((number - starts[at]) % 2**32) for at, offsets in value.targets)
    return value.has(number) or any(places)
