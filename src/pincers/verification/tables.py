"""Reading the parts that all certificates share. Nothing in them is taken on trust."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from pincers.certificates.subjects import (
    Cell,
    Count,
    Element,
    Index,
    Instance,
    Leaf,
    Old,
    Returned,
    Saved,
    width_of,
)
from pincers.errors import DamagedData
from pincers.program.expr import Expr, Op, Rounding, Variable, const, symbol, walk
from pincers.verification.symbolic.floats import FORMATS
from pincers.verification.symbolic.structure import Structure

T = TypeVar("T")
Document = Mapping[str, Any]

_WIDEST = 1 << 20
_COMPARISONS = (Op.EQ, Op.NE, Op.ULT, Op.ULE, Op.SLT, Op.SLE)
_BINARY = (
    *(Op.ADD, Op.SUB, Op.MUL, Op.UDIV, Op.SDIV, Op.UREM, Op.SREM, Op.OFFSET),
    *(Op.SHL, Op.LSHR, Op.ASHR, Op.AND, Op.OR, Op.XOR),
)


@contextmanager
def reading(part: str) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise DamagedData(f"{part}: {error!s:.60} is missing or unknown") from None
    except (TypeError, ValueError, IndexError, AttributeError):
        raise DamagedData(f"{part}: an entry has the wrong form") from None


def number(value: object, limit: int, least: int = 0) -> int:
    if type(value) is not int or not least <= value < limit:
        raise DamagedData(f"expected a number from {least} to {limit - 1}, found {value!r:.40}")
    return value


def width(value: object) -> int:
    return number(value, _WIDEST, 1)


def entry(table: Sequence[T], index: object) -> T:
    return table[number(index, len(table))]


class Tables:
    """A certificate's leaves and terms, as the program's own variables and expressions."""

    def __init__(self, document: Document, structure: Structure) -> None:
        self._structure, program = structure, structure.program
        self._objects = {each.name: each for each in program.objects}
        self._variables = {each.name: each for each in program.globals}
        for function in program.functions.values():
            self._variables.update((each.name, each) for each in function.locals)
        self.meanings: dict[Variable, Leaf] = {}
        """What the variables of the conditions stand for."""
        with reading("leaves"):
            self.leaves = [self._leaf(*row) for row in document["leaves"]]
        self._terms: list[Expr] = []
        self._conditions: dict[Expr, list[Expr]] = {}
        with reading("terms"):
            for row in document["terms"]:
                self._terms.append(self._term(*row))

    def block(self, value: object) -> int:
        if number(value, len(self._structure.program.blocks)) not in self._structure.around:
            raise DamagedData(f"its function has no way to block {value}")
        assert isinstance(value, int)
        return value

    def conditions(self, indices: Sequence[object]) -> list[list[Expr]]:
        """The parts of each, operands first."""
        roots = [entry(self._terms, index) for index in indices]
        for root in roots:
            if root.width != 1:
                raise DamagedData("a condition is no truth value")
            if root not in self._conditions:
                self._conditions[root] = list(walk(root))
        return [self._conditions[root] for root in roots]

    def _instance(self, name: str, ordinal: object) -> Instance:
        site = self._objects[name]
        return Instance(site, number(ordinal, 1 if site.single else 1 << 31))

    def _leaf(self, *row: Any) -> Leaf:
        match row:
            case "variable", name:
                return self._variables[name]
            case "saved", name, depth:
                return Saved(self._variables[name], number(depth, 1 << 31, 1))
            case "count", name:
                return Count(self._objects[name])
            case "returned", size:
                return Returned(width(size))
            case "instance", name, ordinal:
                return self._instance(name, ordinal)
            case "cell", name, ordinal, offset, size if width(size) % 8 == 0:
                offset = number(offset, 1 << self._structure.program.target.pointer_bits)
                return Cell(self._instance(name, ordinal), offset, size)
            case ("index",):
                return Index(self._structure.program.target.pointer_bits)
            case "element", name, ordinal, stride, offset, size if width(size) % 8 == 0:
                stride = number(stride, 1 << self._structure.program.target.pointer_bits, 1)
                return Element(self._instance(name, ordinal), stride, number(offset, stride), size)
            case "old", "variable" | "cell" | "element", *_:
                subject = self._leaf(*row[1:])
                assert isinstance(subject, Variable | Cell | Element)
                return Old(subject)
        raise ValueError

    def _term(self, name: str, size: int, value: int, *operands: int) -> Expr:
        size = width(size)
        if name == "LEAF":
            leaf = entry(self.leaves, value)
            bits = (
                self._structure.program.target.pointer_bits
                if isinstance(leaf, Instance)
                else width_of(leaf)
            )
            self.meanings[made := symbol("leaf", bits)] = leaf
            return made
        if name == Op.CONST.name:
            return const(number(value, 1 << size), size)
        args = tuple(entry(self._terms, index) for index in operands)
        if not _fits(Op[name], size, [each.width for each in args], number(value, _WIDEST)):
            raise DamagedData(f"terms: {name} does not fit its operands")
        return Expr(Op[name], size, args, value)


def _fits(op: Op, size: int, operands: list[int], value: int) -> bool:
    first = operands[0]
    if op is Op.EXTRACT:
        return len(operands) == 1 and value + size <= first
    if op is Op.FROUND:
        return operands == [size] and size in FORMATS and value < len(Rounding)
    if op in _BINARY:
        fits = operands == [size, size]
    elif op in _COMPARISONS:
        fits = operands == [first, first] and size == 1
    elif op in (Op.NOT, Op.POPCOUNT, Op.CLZ, Op.CTZ):
        fits = operands == [size]
    elif op in (Op.ZEXT, Op.SEXT):
        fits = operands == [first] and first <= size
    elif op is Op.CONCAT:
        fits = operands == [first, size - first]
    else:
        fits = operands == [1, size, size] if op is Op.ITE else _fits_floats(op, size, operands)
    return fits and not value


def _fits_floats(op: Op, size: int, operands: list[int]) -> bool:
    first = operands[0]
    if op in (Op.SINT_TO_FLOAT, Op.UINT_TO_FLOAT):
        return operands == [first] and size in FORMATS
    shapes = {
        (Op.FADD, Op.FSUB, Op.FMUL, Op.FDIV): operands == [size, size],
        (Op.FSQRT, Op.FNEG, Op.FABS): operands == [size],
        (Op.FEQ, Op.FLT, Op.FLE): operands == [first, first] and size == 1,
        (Op.FISNAN,): operands == [first] and size == 1,
        (Op.FCONVERT,): operands == [first] and size in FORMATS,
        (Op.FLOAT_TO_SINT, Op.FLOAT_TO_UINT): operands == [first],
    }
    return first in FORMATS and any(fits for ops, fits in shapes.items() if op in ops)
