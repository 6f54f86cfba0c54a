"""The checker's arithmetic against the provers' own meaning of each operator, and against Z3."""

import random

import operator_cases
import pytest

from pincers.clock import Deadline
from pincers.logic.evaluate import meaning
from pincers.program.expr import Op, symbol, walk
from pincers.target import host_target
from pincers.verification.symbolic import spans
from pincers.verification.symbolic.solver import Solver
from pincers.verification.symbolic.spans import Numbers
from pincers.verification.symbolic.terms import Terms


def machinery():
    solver = Solver(Deadline(600))
    return Terms(host_target(64), solver.fold, {}), solver


@pytest.mark.parametrize("op", [op for op in Op if op > Op.ADDRESS], ids=lambda op: op.name)
def test_folding_and_z3_give_each_operator_its_meaning(op):
    terms, solver = machinery()
    compared = 0
    for index, (width, widths, operands, value) in enumerate(
        operator_cases.cases(op, 14, (32, 64))
    ):
        expected = meaning(op, width, widths[-1], value)(*operands)
        constants = list(map(terms.const, operands, widths))
        folded = terms.apply(op, width, *constants, value=value)
        if folded.number is None:
            assert op >= Op.FADD, "only a NaN or a conversion out of range has no one value"
            continue
        assert folded.number == expected, (widths, operands, value)
        compared += 1
        if op < Op.FADD:
            symbols = [terms.symbol((index, at), size) for at, size in enumerate(widths)]
            differs = terms.not_(terms.eq(terms.apply(op, width, *symbols, value=value), folded))
            assert not solver.is_possible(differs, *map(terms.eq, symbols, constants))
    assert compared


def test_a_nan_may_have_any_payload():
    terms, solver = machinery()
    nan = terms.apply(Op.FDIV, 32, terms.const(0, 32), terms.const(0, 32))
    assert solver.is_possible(terms.eq(nan, terms.const(0xFFC00123, 32)))
    assert not solver.is_possible(terms.eq(nan, terms.const(0x7F800000, 32)))


def test_extended_floats_keep_their_leading_bit():
    terms, _ = machinery()
    three = terms.apply(Op.SINT_TO_FLOAT, 80, terms.const(3, 32))
    assert three.number == 0x4000C000000000000000
    assert terms.apply(Op.FADD, 80, three, three).number == 0x4001C000000000000000


def random_numbers(rng, width):
    ends = sorted(rng.randrange(1 << width) for _ in range(rng.choice((2, 4))))
    ranges = spans.united(zip(ends[::2], ends[1::2], strict=True))
    known = rng.choice((0, 0, 1, 3)) % (1 << width)
    return Numbers(ranges, rng.choice((1, 1, 2, 3)), known, ranges[0][0] & known)


def test_ranges_and_strides_hold_for_every_value():
    rng = random.Random(0)
    leaves = [symbol(f"x{width}.{n}", width) for width in (1, 2, 4, 8) for n in range(2)]
    terms, _ = machinery()
    for _ in range(2500):
        domains = {leaf: random_numbers(rng, leaf.width) for leaf in leaves}
        root, made = operator_cases.random_expression(rng, leaves, rng.choice((1, 8, 8)), 2), {}
        for part in walk(root):
            if part.args:
                args = map(made.get, part.args)
                made[part] = terms.apply(part.op, part.width, *args, value=part.value)
            elif part in domains:
                made[part] = terms.symbol(part, part.width, domains[part])
            else:
                made[part] = terms.const(part.value, part.width)
        used = {leaf: each for leaf, each in domains.items() if leaf in made}
        choices = {leaf: [*filter(d.has, spans.members(d.spans))] for leaf, d in used.items()}
        term, asked = made[root], random_numbers(rng, root.width)
        for _ in range(8):
            chosen = {leaf: rng.choice(each) for leaf, each in choices.items()}
            number = operator_cases.evaluate(root, chosen)
            assert spans.contains(term.spans, number), root
            assert (number - term.stride.residue) % (term.stride.modulus or 1 << 64) == 0, root
            assert terms.member(term, asked).number in (None, asked.has(number)), root
