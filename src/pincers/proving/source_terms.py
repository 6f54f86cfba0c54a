"""Expressions as C, in the names that the source uses."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from pincers.ir.ctype import CType
from pincers.program.expr import Address, Expr, Op, Variable, walk
from pincers.program.memory import MemoryObject

Cells = Mapping[Variable, tuple[MemoryObject, int]]
"""Symbols that stand for the bytes at an offset of an object."""

_LONGEST = 400
_ATOM, _UNARY = 15, 14
_PRECEDENCE = {
    "*": 13, "/": 13, "%": 13, "+": 12, "-": 12, "<<": 11, ">>": 11, "<": 10, "<=": 10,
    "==": 9, "!=": 9, "&": 8, "^": 7, "|": 6, "&&": 5, "||": 4, "?": 3,
}  # fmt: skip
# Each operator's symbol, and whether it reads its operands as signed (None: it does not matter).
_INTEGER: dict[Op, tuple[str, bool | None]] = {
    Op.ADD: ("+", None), Op.SUB: ("-", None), Op.MUL: ("*", None),
    Op.UDIV: ("/", False), Op.SDIV: ("/", True), Op.UREM: ("%", False), Op.SREM: ("%", True),
    Op.SHL: ("<<", None), Op.LSHR: (">>", False), Op.ASHR: (">>", True),
    Op.AND: ("&", None), Op.OR: ("|", None), Op.XOR: ("^", None),
    Op.EQ: ("==", None), Op.NE: ("!=", None),
    Op.ULT: ("<", False), Op.ULE: ("<=", False), Op.SLT: ("<", True), Op.SLE: ("<=", True),
}  # fmt: skip
_FLOAT = {
    Op.FADD: "+", Op.FSUB: "-", Op.FMUL: "*", Op.FDIV: "/", Op.FEQ: "==", Op.FLT: "<", Op.FLE: "<=",
}  # fmt: skip
_FUNCTIONS = {Op.FSQRT: "sqrt", Op.FABS: "fabs", Op.FISNAN: "isnan"}
_OPPOSITE = {
    Op.EQ: Op.NE, Op.NE: Op.EQ, Op.ULT: Op.ULE, Op.ULE: Op.ULT, Op.SLT: Op.SLE, Op.SLE: Op.SLT,
}  # fmt: skip
_INTEGER_TYPES = {8: "char", 16: "short", 32: "int", 64: "long long", 128: "__int128"}
_FLOAT_TYPES = {32: "float", 64: "double", 80: "long double"}


class _Unnamed(Exception):
    """The source has no way to say this."""


@dataclass(frozen=True, slots=True)
class _Term:
    """A C expression as text, with what decides its parentheses and casts."""

    text: str
    width: int
    precedence: int = _ATOM
    signed: bool = True
    floating: bool = False
    literal: int | None = None
    """The bits of a constant, which is spelled once its use gives it a type."""
    opposite: _Term | None = None

    def within(self, precedence: int) -> str:
        return self.text if self.precedence >= precedence else f"({self.text})"


def source_text(expr: Expr, cells: Cells | None = None) -> str | None:
    """The expression in C; None if a part of it has no name in the source, or it is very long."""
    term = _term_of(expr, cells or {})
    return term.text if term else None


def conjunction_text(conditions: Iterable[Expr], cells: Cells | None = None) -> str | None:
    """Those of the conditions that the source can name, joined by `&&`; None if there are none."""
    terms = [term for each in conditions if (term := _term_of(each, cells or {}))]
    if len(terms) == 1:
        return terms[0].text
    return " && ".join(dict.fromkeys(term.within(_PRECEDENCE["&&"]) for term in terms)) or None


def cell_name(owner: MemoryObject, offset: int, width: int) -> tuple[str, CType] | None:
    """The name, such as `r.head`, and the type of the scalar in these bytes of the object."""
    if owner.source_name is None or owner.ctype is None:
        return None
    part = owner.ctype.part_at(offset, (width + 7) // 8)
    return (owner.source_name + part[0], part[1]) if part else None


def _term_of(root: Expr, cells: Cells) -> _Term | None:
    terms: dict[Expr, _Term] = {}
    try:
        for expr in walk(root):
            operands = [terms[arg] for arg in expr.args]
            terms[expr] = _compound(expr, operands) if operands else _leaf(expr, cells)
            if len(terms[expr].text) > _LONGEST:
                return None
        return _as_integer(terms[root], None) if root.op is Op.CONST else terms[root]
    except _Unnamed:
        return None


def _leaf(expr: Expr, cells: Cells) -> _Term:
    if isinstance(expr, Address) and expr.target.source_name:
        return _Term(f"&{expr.target.source_name}", expr.width, _UNARY, signed=False)
    if not isinstance(expr, Variable):
        if expr.op is not Op.CONST:
            raise _Unnamed
        return _Term("", expr.width, literal=expr.value)
    name, ctype = expr.source_name, expr.ctype
    if expr in cells:
        name, ctype = cell_name(*cells[expr], expr.width) or (None, None)
    if name is None:
        raise _Unnamed
    if ctype is None:
        return _Term(name, expr.width)
    return _Term(name, expr.width, signed=ctype.signed, floating=ctype.kind == "float")


def _compound(expr: Expr, operands: list[_Term]) -> _Term:
    op, first = expr.op, operands[0]
    if first.width == 1 and op in (Op.AND, Op.OR):
        truths = [_as_integer(each, None) for each in operands]
        return _infix("&&" if op is Op.AND else "||", truths[0], truths[1], 1)
    if op in _INTEGER:
        return _integer_operation(op, first, operands[1], expr.width)
    if op in _FLOAT:
        return _infix(_FLOAT[op], _as_float(first), _as_float(operands[1]), expr.width)
    if op in _FUNCTIONS:
        suffix = "f" if expr.width == 32 else ""
        text = f"{_FUNCTIONS[op]}{suffix}({_as_float(first).text})"
        return _Term(text, expr.width, floating=op is not Op.FISNAN)
    if op is Op.FNEG:
        return _prefix("-", _as_float(first))
    if op is Op.NOT:
        return first.opposite or _prefix("!" if expr.width == 1 else "~", _as_integer(first, None))
    if op is Op.ITE:
        return _choice(*operands)
    return _conversion(expr, first)


def _integer_operation(op: Op, left: _Term, right: _Term, width: int) -> _Term:
    sign, signed = _INTEGER[op]
    if signed is None:
        signed = right.signed if left.literal is not None else left.signed
    left, right = _as_integer(left, signed), _as_integer(right, signed)
    if op is Op.ADD and right.text.startswith("-") and right.text[1:].isdigit():
        sign, right = "-", replace(right, text=right.text[1:])
    term = _infix(sign, left, right, width)
    if op in _OPPOSITE:
        pair = (left, right) if op in (Op.EQ, Op.NE) else (right, left)
        return replace(term, opposite=_infix(_INTEGER[_OPPOSITE[op]][0], *pair, 1))
    wraps_early = 1 < width < 32 and op in (Op.ADD, Op.SUB, Op.MUL, Op.SHL)
    return _cast(term, width, signed) if wraps_early else term


def _choice(condition: _Term, then: _Term, otherwise: _Term) -> _Term:
    if then.floating or otherwise.floating:
        then, otherwise = _as_float(then), _as_float(otherwise)
    else:
        signed = otherwise.signed if then.literal is not None else then.signed
        then, otherwise = _as_integer(then, signed), _as_integer(otherwise, signed)
    level = _PRECEDENCE["?"]
    test = _as_integer(condition, None).within(level + 1)
    text = f"{test} ? {then.within(level + 1)} : {otherwise.within(level)}"
    return _Term(text, then.width, level, then.signed, then.floating)


def _conversion(expr: Expr, operand: _Term) -> _Term:
    op, width = expr.op, expr.width
    if op is Op.SEXT and operand.width == 1:
        return replace(_prefix("-", _as_integer(operand, None)), width=width, signed=True)
    if op in (Op.ZEXT, Op.SEXT):
        narrow = _as_integer(operand, None if operand.width == 1 else op is Op.SEXT)
        if width <= 32:  # C's own promotion
            return replace(narrow, width=width, signed=True, opposite=None)
        return _cast(narrow, width, True)
    if op is Op.EXTRACT:
        whole = _as_integer(operand, None)
        if expr.value:
            whole = _infix(">>", whole, _Term(str(expr.value), whole.width), whole.width)
        return _infix("&", whole, _Term("1", 1), 1) if width == 1 else _cast(whole, width, True)
    if op in (Op.FLOAT_TO_SINT, Op.FLOAT_TO_UINT):
        return _cast(_as_float(operand), width, op is Op.FLOAT_TO_SINT)
    if op in (Op.FCONVERT, Op.SINT_TO_FLOAT, Op.UINT_TO_FLOAT) and width in _FLOAT_TYPES:
        signed = op is Op.SINT_TO_FLOAT
        source = _as_float(operand) if op is Op.FCONVERT else _as_integer(operand, signed)
        text = f"({_FLOAT_TYPES[width]}){source.within(_UNARY)}"
        return _Term(text, width, _UNARY, floating=True)
    raise _Unnamed


def _infix(sign: str, left: _Term, right: _Term, width: int) -> _Term:
    level = _PRECEDENCE[sign]
    # Readers do not know C's precedences among these by heart.
    inner = _UNARY if sign in ("&", "|", "^", "<<", ">>") else level
    right_level = inner if sign in ("&&", "||") else max(inner, level + 1)
    text = f"{left.within(inner)} {sign} {right.within(right_level)}"
    return _Term(text, width, level, left.signed or width == 1, left.floating and width > 1)


def _prefix(sign: str, operand: _Term) -> _Term:
    text = sign + operand.within(_ATOM)
    return _Term(text, operand.width, _UNARY, operand.signed, operand.floating)


def _cast(term: _Term, width: int, signed: bool) -> _Term:
    if width not in _INTEGER_TYPES:
        raise _Unnamed
    prefix = "unsigned " if not signed else "signed " if width == 8 else ""
    return _Term(f"({prefix}{_INTEGER_TYPES[width]}){term.within(_UNARY)}", width, _UNARY, signed)


def _as_integer(term: _Term, signed: bool | None) -> _Term:
    if term.floating:
        raise _Unnamed
    if term.literal is not None:
        value, negative = term.literal, term.width > 1 and term.literal >> term.width - 1
        if negative and signed is not False:
            return _Term(str(value - (1 << term.width)), term.width, _UNARY)
        suffix = "u" if negative and term.width >= 32 else ""
        return _Term(f"{value}{suffix}", term.width, signed=signed is not False)
    if signed is None or signed == term.signed or term.width == 1:
        return term
    return _cast(term, term.width, signed)


def _as_float(term: _Term) -> _Term:
    if term.floating:
        return term
    if term.literal is None or term.width not in (32, 64):
        raise _Unnamed
    code = "<f" if term.width == 32 else "<d"
    data = term.literal.to_bytes(term.width // 8, "little")
    (value,) = struct.unpack(code, data)
    if not math.isfinite(value):
        text = "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"
    elif term.width == 64:
        text = repr(value)
    else:
        text = _shortest_single(value) + "f"
    return _Term(text, term.width, _UNARY, floating=True)


def _shortest_single(value: float) -> str:
    """The fewest digits that read back as the same `float`."""
    for digits in range(1, 9):
        rounded = float(f"{value:.{digits}g}")
        if abs(rounded) < 3.4028235e38 and struct.pack("<f", rounded) == struct.pack("<f", value):
            return repr(rounded)
    return repr(float(f"{value:.9g}"))
