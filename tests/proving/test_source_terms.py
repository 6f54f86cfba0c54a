import struct

import pytest

from pincers.ir.ctype import CType, Member
from pincers.program.expr import Op, Variable, const, node, symbol
from pincers.program.memory import MemoryObject
from pincers.proving.source_terms import conjunction_text, source_text

INT, UNSIGNED = CType("int", "int", 4, signed=True), CType("int", "unsigned", 4)


def named(name, ctype):
    return Variable(Op.VARIABLE, 8 * ctype.size, name=name, source_name=name, ctype=ctype)


def word(number):
    return const(number, 32)


def single(number):
    return word(int.from_bytes(struct.pack("<f", number), "little"))


i, u, f = named("i", INT), named("u", UNSIGNED), named("f", CType("float", "float", 4))
c = named("c", CType("int", "unsigned char", 1))
NEGATIVE = node(Op.SLT, 1, i, word(0))


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (node(Op.SLE, 1, word(-4), i), "-4 <= i"),
        (node(Op.EQ, 1, u, word(-1)), "u == 4294967295u"),
        (node(Op.ULT, 1, i, u), "(unsigned int)i < u"),
        (node(Op.NOT, 1, NEGATIVE), "0 <= i"),
        (node(Op.MUL, 32, node(Op.ADD, 32, i, word(-1)), i), "(i - 1) * i"),
        (node(Op.SUB, 32, i, node(Op.SUB, 32, i, word(2))), "i - (i - 2)"),
        (node(Op.EQ, 1, node(Op.AND, 32, u, word(3)), word(0)), "(u & 3) == 0"),
        (node(Op.SLT, 1, node(Op.ZEXT, 32, c), word(200)), "c < 200"),
        (node(Op.ADD, 8, c, const(1, 8)), "(unsigned char)(c + 1)"),
        (node(Op.ITE, 32, NEGATIVE, word(-1), i), "i < 0 ? -1 : i"),
        (node(Op.NOT, 1, node(Op.FLT, 1, f, single(0.1))), "!(f < 0.1f)"),
        (node(Op.EQ, 1, symbol("temporary", 32), i), None),
        (node(Op.EQ, 1, f, word(0)), None),
    ],
)
def test_text(expr, text):
    assert source_text(expr) == text


def test_cells_take_the_names_of_their_members_and_unnamed_conjuncts_are_left_out():
    pair = CType("array", size=8, target=INT, length=2)
    shape = CType("struct", size=12, members=[Member("n", INT, 0), Member("ends", pair, 32)])
    owner = MemoryObject("main:r", "stack", 12, True, source_name="r", ctype=shape)
    cell, unnamed = symbol("cell", 32), symbol("unnamed", 1)
    either = node(Op.OR, 1, NEGATIVE, node(Op.EQ, 1, i, word(3)))
    conditions = [node(Op.SLE, 1, cell, word(5)), unnamed, either]
    assert conjunction_text(conditions, {cell: (owner, 8)}) == "r.ends[1] <= 5 && (i < 0 || i == 3)"
