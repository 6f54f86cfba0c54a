"""Constructors that simplify. Each result means exactly what the plain node would.

Results are in a normal form: a constant operand stands on the right, and NE, ULE and SLE become
the negations of EQ, ULT and SLT.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

from pincers.logic.addresses import never_overlap, object_around
from pincers.logic.evaluate import is_specified, meaning, signed
from pincers.program.expr import Expr, Op, const, node, walk

CONST, NOT, AND, OR, ITE = Op.CONST, Op.NOT, Op.AND, Op.OR, Op.ITE
_SUMS = (Op.ADD, Op.OFFSET)
_COMMUTATIVE = frozenset({Op.ADD, Op.MUL, Op.AND, Op.OR, Op.XOR, Op.EQ, Op.NE})


def truth(holds: bool) -> Expr:
    return const(holds, 1)


def is_true(expr: Expr) -> bool:
    return expr.op is CONST and expr.value == 1


def is_false(expr: Expr) -> bool:
    return expr.op is CONST and expr.value == 0


def apply(op: Op, width: int, *args: Expr, value: int = 0) -> Expr:
    first, last = args[0], args[-1]
    if op is ITE:
        return ite(*args)
    if first.op is CONST:
        if last.op is CONST:
            return _fold(op, width, args, value)
        if op in _COMMUTATIVE:
            args = first, last = last, first
    if _is_choice(first) and (last.op is CONST or len(args) == 1) and op is not Op.OFFSET:
        condition, then, otherwise = first.args
        then = _fold(op, width, (then, *args[1:]), value)
        otherwise = _fold(op, width, (otherwise, *args[1:]), value)
        if then.op is CONST and otherwise.op is CONST:
            return ite(condition, then, otherwise)
    if op is Op.EXTRACT:
        return _extract(first, value, width)
    rule = _RULES.get(op)
    return (rule and rule(op, width, first, last)) or node(op, width, *args, value=value)


def not_(operand: Expr) -> Expr:
    if operand.op is NOT:
        return operand.args[0]
    if operand.op is CONST:
        return const(~operand.value, operand.width)
    return node(NOT, operand.width, operand)


def and_(*conditions: Expr) -> Expr:
    result = conditions[0] if conditions else truth(True)
    for condition in conditions[1:]:
        result = _connect(AND, result, condition)
    return result


def or_(*conditions: Expr) -> Expr:
    result = conditions[0] if conditions else truth(False)
    for condition in conditions[1:]:
        result = _connect(OR, result, condition)
    return result


def implies(premise: Expr, conclusion: Expr) -> Expr:
    return _connect(OR, not_(premise), conclusion)


def eq(left: Expr, right: Expr) -> Expr:
    return apply(Op.EQ, 1, left, right)


def add(left: Expr, right: Expr) -> Expr:
    return apply(Op.ADD, left.width, left, right)


def extract(operand: Expr, low: int, width: int) -> Expr:
    return apply(Op.EXTRACT, width, operand, value=low)


def concat(high: Expr, low: Expr) -> Expr:
    return apply(Op.CONCAT, high.width + low.width, high, low)


def resize(operand: Expr, width: int, *, with_sign: bool = False) -> Expr:
    if width <= operand.width:
        return extract(operand, 0, width)
    return apply(Op.SEXT if with_sign else Op.ZEXT, width, operand)


def ite(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    if condition.op is CONST:
        return then if condition.value else otherwise
    if condition.op is NOT:
        condition, then, otherwise = condition.args[0], otherwise, then
    if then.op is ITE and then.args[0] is condition:
        then = then.args[1]
    if otherwise.op is ITE and otherwise.args[0] is condition:
        otherwise = otherwise.args[2]
    if then is otherwise:
        return then
    if then.width == 1:
        if then.op is CONST:
            return or_(condition, otherwise) if then.value else and_(not_(condition), otherwise)
        if otherwise.op is CONST:
            return implies(condition, then) if otherwise.value else and_(condition, then)
    return node(ITE, then.width, condition, then, otherwise)


def substitute(expr: Expr, mapping: Mapping[Expr, Expr]) -> Expr:
    """The expression, simplified, with the mapped nodes replaced all at once."""
    done: dict[Expr, Expr] = {}
    for part in walk(expr):
        new = mapping.get(part)
        if new is None and part.args:
            new = apply(part.op, part.width, *[done[arg] for arg in part.args], value=part.value)
        done[part] = new or part
    return done[expr]


def _is_choice(expr: Expr) -> bool:
    return expr.op is ITE and expr.args[1].op is CONST and expr.args[2].op is CONST


def _fold(op: Op, width: int, args: tuple[Expr, ...], value: int) -> Expr:
    operands = [arg.value for arg in args]
    result = meaning(op, width, args[-1].width, value)(*operands)
    if is_specified(op, width, args[-1].width, operands, result):
        return const(result, width)
    return node(op, width, *args, value=value)


def _opposite(left: Expr, right: Expr) -> bool:
    return (left.op is NOT and left.args[0] is right) or (right.op is NOT and right.args[0] is left)


def _connect(op: Op, left: Expr, right: Expr) -> Expr:
    """AND or OR, of any width."""
    if left.op is CONST:
        left, right = right, left
    width = left.width
    ones = (1 << width) - 1
    decisive = 0 if op is AND else ones
    if right.op is CONST:
        if right.value == decisive:
            return right
        if right.value == decisive ^ ones:
            return left
        if left.op is CONST:
            return _fold(op, width, (left, right), 0)
        if left.op is op and left.args[1].op is CONST:
            return _connect(op, left.args[0], _fold(op, width, (left.args[1], right), 0))
    if left is right or (left.op is op and right in left.args):
        return left
    if _opposite(left, right):
        return const(decisive, width)
    return node(op, width, left, right)


def _split_sum(expr: Expr) -> tuple[Expr, int]:
    if expr.op in _SUMS and expr.args[1].op is CONST:
        return expr.args[0], expr.args[1].value
    return expr, 0


def _sum(op: Op, width: int, left: Expr, right: Expr) -> Expr | None:
    if right.op is not CONST:
        return None
    base, offset = _split_sum(left) if left.op is op else (left, 0)
    total = const(offset + right.value, width)
    return node(op, width, base, total) if total.value else base


def _difference(op: Op, width: int, left: Expr, right: Expr) -> Expr | None:
    if right.op is CONST:
        return add(left, const(-right.value, width))
    (base, offset), (other_base, other_offset) = _split_sum(left), _split_sum(right)
    if base is other_base:
        return const(offset - other_offset, width)
    if left.op in _SUMS and left.args[0] is right:
        return left.args[1]
    return None


def _product(op: Op, width: int, left: Expr, right: Expr) -> Expr | None:
    if right.op is not CONST or right.value > 1:
        return None
    return left if right.value else right


def _division(op: Op, width: int, left: Expr, right: Expr) -> Expr | None:
    if not is_true(right) or width == 1:
        return None
    return left if op in (Op.UDIV, Op.SDIV) else const(0, width)


def _shift(op: Op, width: int, left: Expr, right: Expr) -> Expr | None:
    return left if is_false(left) or is_false(right) else None


def _exclusive_or(op: Op, width: int, left: Expr, right: Expr) -> Expr | None:
    if left is right:
        return const(0, width)
    if right.op is CONST and right.value in (0, (1 << width) - 1):
        return not_(left) if right.value else left
    return None


def _equal(op: Op, width: int, left: Expr, right: Expr) -> Expr:
    if right.op is CONST:
        return _equals_number(left, right.value)
    (base, offset), (other_base, other_offset) = _split_sum(left), _split_sum(right)
    if base is other_base:
        return truth(offset == other_offset)
    first, second = object_around(left), object_around(right)
    if first and second and never_overlap(first, second):
        return truth(False)
    if left.op is right.op and left.op in (Op.ZEXT, Op.SEXT):
        (inner,), (other_inner,) = left.args, right.args
        if inner.width == other_inner.width:
            return eq(inner, other_inner)
    return node(Op.EQ, 1, left, right)


def _equals_number(expr: Expr, number: int) -> Expr:
    while True:
        if number == 0 and object_around(expr):
            return truth(False)
        if expr.op in _SUMS and expr.args[1].op is CONST:
            number = (number - expr.args[1].value) % (1 << expr.width)
        elif expr.op in (Op.ZEXT, Op.SEXT):
            inner = expr.args[0].width
            narrow = number % (1 << inner)
            if meaning(expr.op, expr.width, inner)(narrow) != number:
                return truth(False)
            number = narrow
        else:
            break
        expr = expr.args[0]
    if expr.width == 1:
        return expr if number else not_(expr)
    return node(Op.EQ, 1, expr, const(number, expr.width))


def _bounds(expr: Expr, with_sign: bool) -> tuple[int, int]:
    """The range that the node's own operator allows."""
    width = expr.width
    if expr.op is CONST:
        number = signed(expr.value, width) if with_sign else expr.value
        return number, number
    if expr.op is Op.ZEXT and expr.args[0].width < width:
        return 0, (1 << expr.args[0].width) - 1
    if not with_sign:
        return 0, (1 << width) - 1
    half = 1 << ((expr.args[0].width if expr.op is Op.SEXT else width) - 1)
    return -half, half - 1


def _less(op: Op, width: int, left: Expr, right: Expr) -> Expr | None:
    (least, most), (other_least, other_most) = (_bounds(x, op is Op.SLT) for x in (left, right))
    if left is right or least >= other_most:
        return truth(False)
    if most < other_least:
        return truth(True)
    if left.op is CONST and _is_choice(right):
        condition, then, otherwise = right.args
        return ite(condition, apply(op, 1, left, then), apply(op, 1, left, otherwise))
    return None


def _extension(op: Op, width: int, operand: Expr, _: Expr) -> Expr | None:
    if operand.width == width:
        return operand
    if operand.op in (op, Op.ZEXT) and operand.args[0].width < operand.width:
        return node(operand.op, width, operand.args[0])
    return None


def _extract(operand: Expr, low: int, width: int) -> Expr:
    while width < operand.width:
        if operand.op is CONST:
            return const(operand.value >> low, width)
        if operand.op not in (Op.EXTRACT, Op.CONCAT, Op.ZEXT, Op.SEXT):
            break
        lower = operand.args[-1]
        if operand.op is Op.EXTRACT or low + width <= lower.width:
            operand, low = lower, low + operand.value
        elif operand.op is Op.CONCAT and low >= lower.width:
            operand, low = operand.args[0], low - lower.width
        elif operand.op is Op.ZEXT and low >= lower.width:
            return const(0, width)
        elif operand.op is not Op.CONCAT and low == 0:
            return node(operand.op, width, lower)
        else:
            break
    return operand if width == operand.width else node(Op.EXTRACT, width, operand, value=low)


def _concatenation(op: Op, width: int, high: Expr, low: Expr) -> Expr | None:
    if is_false(high):
        return apply(Op.ZEXT, width, low)
    adjacent = high.op is low.op is Op.EXTRACT and high.value == low.value + low.width
    if adjacent and high.args[0] is low.args[0]:
        return _extract(low.args[0], low.value, width)
    return None


_RULES: dict[Op, Callable[[Op, int, Expr, Expr], Expr | None]] = {
    **dict.fromkeys(_SUMS, _sum),
    **dict.fromkeys((Op.UDIV, Op.SDIV, Op.UREM, Op.SREM), _division),
    **dict.fromkeys((Op.SHL, Op.LSHR, Op.ASHR), _shift),
    **dict.fromkeys((AND, OR), lambda op, _, left, right: _connect(op, left, right)),
    **dict.fromkeys((Op.ULT, Op.SLT), _less),
    **dict.fromkeys((Op.ZEXT, Op.SEXT), _extension),
    Op.SUB: _difference,
    Op.MUL: _product,
    Op.XOR: _exclusive_or,
    Op.EQ: _equal,
    Op.NE: lambda op, _, left, right: not_(eq(left, right)),
    Op.ULE: lambda op, _, left, right: not_(apply(Op.ULT, 1, right, left)),
    Op.SLE: lambda op, _, left, right: not_(apply(Op.SLT, 1, right, left)),
    Op.CONCAT: _concatenation,
    NOT: lambda op, _, operand, __: not_(operand),
}
