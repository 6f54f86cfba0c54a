"""What an operator's result says about its operands."""

from __future__ import annotations

from functools import lru_cache

from pincers.program.expr import Op
from pincers.proving.intervals.domain import floats, integers, pointers
from pincers.proving.intervals.domain.operators import apply
from pincers.proving.intervals.domain.values import (
    FALSE,
    MOST_SPANS,
    REMEMBERED,
    TRUE,
    Span,
    Value,
    common_numbers,
    exactly,
    includes,
    join,
    limited_to,
    mask,
    nothing,
    one_of,
    ranges,
    signed_spans,
    with_targets,
    wrapped,
)

Operands = tuple[Value, ...]


@lru_cache(REMEMBERED)
def meet(value: Value, bound: Value) -> Value:
    """What is left of a value that is also known to be within the bound."""
    return bound if includes(value, bound) else pointers.equal_part(value, bound)


@lru_cache(REMEMBERED)
def operands_for(op: Op, result: Value, detail: int, *operands: Value) -> Operands:
    """The operands without values for which the operator cannot give one of these results."""
    if op in (Op.EQ, Op.NE) and result.constant is not None:
        left, right = operands
        part = pointers.equal_part if result.constant == (op is Op.EQ) else pointers.unequal_part
        return part(left, right), part(right, left)
    if op is Op.ITE:
        return _choice(result, *operands)
    if result.targets or any(operand.targets for operand in operands):
        return _addresses(op, result, operands)
    if op in (Op.ULT, Op.ULE, Op.SLT, Op.SLE) and result.constant is not None:
        return _ordered(op, bool(result.constant), *operands)
    if op >= Op.FADD:
        return _floats(op, result, operands)
    varying = [at for at, operand in enumerate(operands) if operand.constant is None]
    if len(varying) == 1 and operands[varying[0]].count <= MOST_SPANS:
        return _by_trial(op, result, detail, operands, varying[0])
    if len(operands) == 1:
        return (_unary(op, result, detail, operands[0]),)
    return _binary(op, result, *operands)


def _by_trial(op: Op, result: Value, detail: int, operands: Operands, at: int) -> Operands:
    before, varying, after = operands[:at], operands[at], operands[at + 1 :]

    def fits(number: int) -> bool:
        found = apply(op, result.width, detail, *before, exactly(number, varying.width), *after)
        return result.has(found.low)

    return *before, one_of(varying.width, filter(fits, varying.numbers())), *after


def _choice(result: Value, condition: Value, then: Value, otherwise: Value) -> Operands:
    if condition.constant == 0 or meet(then, result).empty:
        return meet(condition, FALSE), then, meet(otherwise, result)
    if condition.constant == 1 or meet(otherwise, result).empty:
        return meet(condition, TRUE), meet(then, result), otherwise
    return condition, then, otherwise


def _addresses(op: Op, result: Value, operands: Operands) -> Operands:
    if op in (Op.ULT, Op.ULE) and pointers.comparable(*operands):
        offsets = operands_for(op, result, 0, *(each.targets[0][1] for each in operands))
        instance = operands[0].targets[0][0]
        return tuple(with_targets(nothing(each.width), [(instance, each)]) for each in offsets)
    return operands


def _ordered(op: Op, holds: bool, left: Value, right: Value) -> Operands:
    signed, width = op in (Op.SLT, Op.SLE), left.width
    margin = int((op in (Op.ULT, Op.SLT)) == holds)
    lesser, greater = (left, right) if holds else (right, left)
    least, greatest = integers.bounds(lesser, signed)[0], integers.bounds(greater, signed)[1]
    if least + margin > greatest:
        return nothing(width), nothing(width)
    lesser = common_numbers(lesser, wrapped(width, [(least, greatest - margin)]))
    greater = common_numbers(greater, wrapped(width, [(least + margin, greatest)]))
    return (lesser, greater) if holds else (greater, lesser)


def _unary(op: Op, result: Value, detail: int, operand: Value) -> Value:
    width = operand.width
    if op is Op.NOT:
        return common_numbers(operand, integers.invert(result))
    if op in (Op.ZEXT, Op.SEXT):
        possible = common_numbers(result, apply(op, result.width, 0, operand))
        return common_numbers(operand, apply(Op.EXTRACT, width, 0, possible))
    if op is not Op.EXTRACT:
        return operand
    for extension in (Op.ZEXT, Op.SEXT):
        whole = apply(extension, width, 0, ranges(result.width, [(0, mask(result.width))]))
        if not detail and common_numbers(operand, whole) is operand:
            return common_numbers(operand, apply(extension, width, 0, result))
    return _with_bits(operand, result.known << detail, result.bits << detail)


def _with_bits(value: Value, known: int, bits: int) -> Value:
    return common_numbers(value, ranges(value.width, [(0, mask(value.width))], 1, 0, known, bits))


def _binary(op: Op, result: Value, left: Value, right: Value) -> Operands:
    def within(operand: Value, inverse: Op, first: Value, second: Value) -> Value:
        return common_numbers(operand, apply(inverse, operand.width, 0, first, second))

    if op in (Op.ADD, Op.OFFSET):
        return within(left, Op.SUB, result, right), within(right, Op.SUB, result, left)
    if op is Op.SUB:
        return within(left, Op.ADD, result, right), within(right, Op.SUB, left, result)
    if op is Op.XOR:
        return within(left, Op.XOR, result, right), within(right, Op.XOR, result, left)
    if op is Op.AND:
        return _conjunct(result, left, right), _conjunct(result, right, left)
    if op is Op.OR:
        inverted = (integers.invert(each) for each in (result, left, right))
        return tuple(apply(Op.NOT, left.width, 0, each) for each in _binary(Op.AND, *inverted))
    if right.constant and op in (Op.UREM, Op.SREM):
        return _dividend(op, result, left, right.constant), right
    if right.constant is not None and op is not Op.CONCAT:
        return _scaled(op, result, left, right.constant), right
    return left, right


def _conjunct(result: Value, operand: Value, other: Value) -> Value:
    operand = _with_bits(operand, result.bits | result.known & other.bits, result.bits)
    if other.constant == mask(operand.width - 1):
        sign = other.constant + 1
        twins = [
            (low | sign, high | sign) for low, high in limited_to(result, [(0, sign - 1)]).spans
        ]
        return limited_to(operand, [*result.spans, *twins])
    return limited_to(operand, [(result.low, mask(operand.width))])


def _dividend(op: Op, result: Value, operand: Value, divisor: int) -> Value:
    width, sign = operand.width, 1 << operand.width - 1
    operand = _with_bits(operand, result.known & (divisor & -divisor) - 1, result.bits)
    if op is Op.SREM and not result.has(0):
        signs = [(0, sign - 1)] * (result.low < sign) + [(sign, mask(width))] * (
            result.high >= sign
        )
        operand = limited_to(operand, signs)
    unsigned = op is Op.UREM or (not operand.empty and max(operand.high, divisor) < sign)
    if unsigned and result.constant is not None:
        return common_numbers(operand, ranges(width, operand.spans, divisor, result.constant))
    return operand


def _scaled(op: Op, result: Value, operand: Value, constant: int) -> Value:
    width = operand.width
    if op in (Op.LSHR, Op.ASHR) and constant < width:
        operand = _with_bits(operand, result.known << constant, result.bits << constant)
        factor = 1 << constant
    elif op in (Op.UDIV, Op.SDIV) and 0 < constant < 1 << width - 1:
        factor = constant
    else:
        return operand
    spans: list[Span] = []
    for low, high in signed_spans(result) if op in (Op.ASHR, Op.SDIV) else result.spans:
        towards_zero = op is Op.SDIV and low <= 0
        spans.append((low * factor - towards_zero * (factor - 1), high * factor + factor - 1))
    return common_numbers(operand, wrapped(width, spans))


def _floats(op: Op, result: Value, operands: Operands) -> Operands:
    operand = operands[0]
    encoding = floats.ENCODINGS.get(operand.width)
    if op in (Op.FNEG, Op.FABS):
        negated = apply(Op.FNEG, result.width, 0, result)
        return (common_numbers(operand, negated if op is Op.FNEG else join(negated, result)),)
    if encoding is None:
        return operands
    if op in floats.ORDERS and result.constant is not None:
        return floats.ordered(op, operand, operands[1], bool(result.constant))
    if op is Op.FISNAN and result.constant is not None:
        numbers = encoding.between(-encoding.infinity, encoding.infinity)
        return (limited_to(operand, encoding.nans if result.constant else numbers),)
    if op is Op.FCONVERT and result.width > operand.width and result.width in floats.ENCODINGS:
        return (common_numbers(operand, apply(op, operand.width, 0, result)),)
    return operands
