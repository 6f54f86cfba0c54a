"""Pure, total expressions over bit-vectors.

Every value is a bit pattern: a truth value has width 1, a float is its IEEE encoding and a pointer
is its address. Integer operators mean what they mean in SMT-LIB, also where C leaves the result
undefined; the front end guards those cases. `pincers.logic` holds the meanings.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pincers.ir.ctype import CType
    from pincers.program.memory import MemoryObject


class Op(IntEnum):
    CONST = 0
    VARIABLE = auto()
    ADDRESS = auto()
    # Both operands and the result have one width.
    ADD = auto()
    SUB = auto()
    MUL = auto()
    UDIV = auto()
    SDIV = auto()
    UREM = auto()
    SREM = auto()
    SHL = auto()
    LSHR = auto()
    ASHR = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    OFFSET = auto()  # ADD, where the result points into the same object as the first operand
    # The result has width 1.
    EQ = auto()
    NE = auto()
    ULT = auto()
    ULE = auto()
    SLT = auto()
    SLE = auto()
    NOT = auto()  # flips every bit
    ZEXT = auto()
    SEXT = auto()
    EXTRACT = auto()  # `width` bits, upwards from bit `value`
    CONCAT = auto()  # the high part, then the low part
    ITE = auto()
    POPCOUNT = auto()
    CLZ = auto()  # of zero: the width
    CTZ = auto()
    # Floats of 16, 32, 64, 80 or 128 bits, rounded to nearest even. A NaN's bits are unspecified.
    FADD = auto()
    FSUB = auto()
    FMUL = auto()
    FDIV = auto()
    FSQRT = auto()
    FNEG = auto()  # FNEG and FABS change the sign bit alone, also of a NaN
    FABS = auto()
    FROUND = auto()  # to an integral float, in the direction `Rounding(value)`
    FEQ = auto()  # FEQ, FLT and FLE are false if an operand is a NaN
    FLT = auto()
    FLE = auto()
    FISNAN = auto()
    FCONVERT = auto()
    SINT_TO_FLOAT = auto()
    UINT_TO_FLOAT = auto()
    FLOAT_TO_SINT = auto()  # towards zero; unspecified out of range
    FLOAT_TO_UINT = auto()


class Rounding(IntEnum):
    NEAREST_EVEN = 0
    NEAREST_AWAY = 1
    DOWN = 2
    UP = 3
    TOWARD_ZERO = 4


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Expr:
    """A node of an expression. Nodes compare by identity; `value` is 0 unless `op` uses it."""

    op: Op
    width: int
    args: tuple[Expr, ...] = ()
    value: int = 0

    def __repr__(self) -> str:
        if self.op is Op.CONST:
            return f"{self.value}:{self.width}"
        detail = f"[{self.value}]" if self.value else ""
        return f"{self.op.name.lower()}{self.width}{detail}({', '.join(map(repr, self.args))})"


@dataclass(frozen=True, slots=True, eq=False, repr=False, kw_only=True)
class Variable(Expr):
    """A scalar whose address is never taken, a temporary, or a symbol that an engine made."""

    name: str
    """Unique among a program's variables, and the same in every compilation of it."""
    function: str | None = None
    """Each call of this function has its own copy. None for a global."""
    source_name: str | None = None
    ctype: CType | None = None

    def __repr__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True, eq=False, repr=False, kw_only=True)
class Address(Expr):
    """Where an object with a single instance starts. The number itself is unknown."""

    target: MemoryObject

    def __repr__(self) -> str:
        return f"&{self.target.name}"


class _Nodes(dict[tuple[Op, int, tuple[Expr, ...], int], Expr]):
    def __missing__(self, key: tuple[Op, int, tuple[Expr, ...], int]) -> Expr:
        made = self[key] = Expr(*key)
        return made


_nodes = _Nodes()


def node(op: Op, width: int, *args: Expr, value: int = 0) -> Expr:
    """The one node with these parts, so that equal expressions are the same object."""
    return _nodes[op, width, args, value]


def const(value: int, width: int) -> Expr:
    return _nodes[Op.CONST, width, (), value & ((1 << width) - 1)]


def symbol(name: str, width: int) -> Variable:
    """A new variable that belongs to no program."""
    return Variable(Op.VARIABLE, width, name=name)


def forget_nodes() -> None:
    """Free the nodes that only the table holds. Later nodes may then equal earlier ones."""
    _nodes.clear()


def node_count() -> int:
    return len(_nodes)


def walk(*roots: Expr) -> Iterator[Expr]:
    """Each node below the roots once, operands before the nodes that use them."""
    done: set[Expr] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        expr, expanded = stack.pop()
        if expr in done:
            continue
        if expanded or not expr.args:
            done.add(expr)
            yield expr
        else:
            stack.append((expr, True))
            stack.extend((arg, False) for arg in reversed(expr.args))


def variables_of(*roots: Expr) -> list[Variable]:
    return [expr for expr in walk(*roots) if isinstance(expr, Variable)]
