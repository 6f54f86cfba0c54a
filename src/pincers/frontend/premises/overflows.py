"""The signed operations that can overflow, and when they do."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from pincers import libc
from pincers.analysis.steps import Step, assigned, operands
from pincers.frontend.lowering import operators
from pincers.frontend.premises.paths import Paths
from pincers.ir.instructions import Instruction
from pincers.libc import Fact
from pincers.program.expr import Expr, Op, Variable, const, node, walk
from pincers.program.flow import Assign, Block, Branch, Call
from pincers.program.premises import Overflow

Range = tuple[int, int]

_ARITHMETIC = (Op.ADD, Op.SUB, Op.MUL)
_MOST_BLOCKS = 200
"""Between a counter's test and its step. A longer loop's counter is left to the provers."""
_MOST_BLOCKS_FOR_A_STRIDE = 8
"""The same for a step other than 1, which is seldom a loop's and of which there may be many."""


def is_signed_arithmetic(instruction: Instruction) -> bool:
    """A left shift is not among these: gcc and clang both let it wrap."""
    if called := instruction.called:
        return called.startswith("llvm.abs.") or called in libc.names_with(Fact.ABSOLUTE_VALUE)
    return instruction.is_signed


def overflowing(value: Expr) -> Expr | None:
    """The operation in such an instruction's value, unless its operands' types keep it in range."""
    operation = value.args[1] if value.op is Op.ITE else value
    if operation.op not in _ARITHMETIC:
        return None
    return None if _fits(_exact(operation, *map(_range, operation.args)), value) else operation


def overflows(operation: Expr) -> Expr:
    """The condition, in comparisons that intervals can decide."""
    low, high = _limits(operation.width)
    left, right = operation.args
    if left.op is Op.CONST and operation.op is not Op.SUB:
        left, right = right, left
    if right.op is not Op.CONST:
        wide = 2 * operation.width
        widened = (operators.resize(each, wide, signed=True) for each in operation.args)
        return _outside(node(operation.op, wide, *widened), low, high)
    number = _range(right)[0]
    if operation.op is not Op.MUL:
        step = number if operation.op is Op.ADD else -number
        return _outside(left, max(low, low - step), min(high, high - step))
    first, last = (low, high) if number > 0 else (high, low)
    return _outside(left, -(-first // number), min(high, last // number))


def unguarded(
    sites: Iterable[Overflow], paths: Paths, trusts: Callable[[Expr], bool] = lambda _: True
) -> list[Overflow]:
    """Those left when steps such as the `i++` after `i < n` are set aside."""
    return [site for site in sites if not _is_guarded(site, paths, trusts)]


def _is_guarded(site: Overflow, paths: Paths, trusts: Callable[[Expr], bool]) -> bool:
    """Every way to it passes a test that leaves room for the step, and then leaves the counter."""
    step = site.operation.args[1]
    counter = _counter(site, paths.parts(site.block)) if step.op is Op.CONST else None
    if counter is None:
        return False
    is_unit = abs(_range(step)[0]) == 1
    entered, most = [site.block], _MOST_BLOCKS if is_unit else _MOST_BLOCKS_FOR_A_STRIDE
    for number in entered:
        if not paths.predecessors[number] or len(entered) > most:
            return False
        for block in (paths.blocks[before] for before in paths.predecessors[number]):
            end = block.end
            if any(_may_set(each, counter) for each in (*block.statements, end)):
                return False
            if isinstance(end, Branch) and end.then != end.otherwise:
                known = _range_after(counter, block, end.condition, number == end.then)
                if _fits(_exact(site.operation, known, _range(step)), counter) and trusts(
                    end.condition
                ):
                    continue
            if block.id not in entered:
                entered.append(block.id)
    return True


def _counter(site: Overflow, parts: list[Block]) -> Variable | None:
    """The variable whose value on entry to the block is the operation's first operand."""
    operand = site.operation.args[0]
    counter = _copied(operand, parts[0])
    if not isinstance(counter, Variable):
        return None
    steps = [step for block in parts for step in (*block.statements, block.end)]
    first = next((at for at, step in enumerate(steps) if _may_set(step, counter)), len(steps))
    later = steps[first + 1 :]
    is_late = any(site.operation in walk(*operands(step)) for step in later)
    return None if is_late else counter


def _copied(value: Expr, block: Block) -> Expr:
    """What a temporary stands for, if the block sets it once and before it reads it."""
    if not isinstance(value, Variable) or value.source_name is not None:
        return value
    steps = block.statements
    places = [at for at, step in enumerate(steps) if assigned(step) is value]
    if len(places) != 1 or not isinstance(copy := steps[places[0]], Assign):
        return value
    is_read_before = any(value in walk(*operands(step)) for step in steps[: places[0]])
    return value if is_read_before else copy.value


def _may_set(step: Step, counter: Variable) -> bool:
    return assigned(step) is counter or (counter.function is None and isinstance(step, Call))


def _range_after(counter: Variable, block: Block, test: Expr, holds: bool) -> Range:
    low, high = _limits(counter.width)
    condition = _copied(test, block)
    if condition.op not in (Op.SLT, Op.SLE):
        return low, high
    sides = [_copied(side, block) for side in condition.args]
    smaller, larger = sides if holds else reversed(sides)
    gap = (condition.op is Op.SLT) == holds
    if smaller is counter:
        return low, _range(larger)[1] - gap
    return (_range(smaller)[0] + gap, high) if larger is counter else (low, high)


def _range(value: Expr) -> Range:
    """Of the value as a signed number, from its form alone."""
    low, high = whole = _limits(value.width)
    if value.op is Op.CONST:
        number = value.value if value.value <= high else value.value + 2 * low
        return number, number
    if value.op is Op.SEXT:
        return _range(value.args[0])
    if value.op is Op.ZEXT:
        return 0, (1 << value.args[0].width) - 1
    if value.op in _ARITHMETIC:
        exact = _exact(value, *map(_range, value.args))
        return exact if _fits(exact, value) else whole
    if value.op in (Op.AND, Op.SREM, Op.SDIV) and value.args[1].op is Op.CONST:
        number = _range(value.args[1])[0]
        if number > 0 and value.op is Op.SDIV:
            return low // number, high // number
        if number > 0:
            return (0, number) if value.op is Op.AND else (1 - number, number - 1)
    return whole


def _exact(operation: Expr, left: Range, right: Range) -> Range:
    if operation.op is Op.ADD:
        return left[0] + right[0], left[1] + right[1]
    if operation.op is Op.SUB:
        return left[0] - right[1], left[1] - right[0]
    products = [one * other for one in left for other in right]
    return min(products), max(products)


def _limits(width: int) -> Range:
    return -(1 << (width - 1)), (1 << (width - 1)) - 1


def _fits(numbers: Range, value: Expr) -> bool:
    low, high = _limits(value.width)
    return low <= numbers[0] and numbers[1] <= high


def _outside(value: Expr, low: int, high: int) -> Expr:
    below = operators.compare("slt", value, const(low, value.width))
    return operators.either(below, operators.compare("sgt", value, const(high, value.width)))
