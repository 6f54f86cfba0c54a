"""Operators on addresses, of which only the alignment is known."""

from __future__ import annotations

from pincers.program.expr import Op
from pincers.proving.intervals.domain import integers
from pincers.proving.intervals.domain.values import (
    Instance,
    Value,
    common_numbers,
    join,
    join_all,
    limited_to,
    mask,
    nothing,
    numbers_of,
    ranges,
    truth,
    with_targets,
)


def may_be_address(numbers: Value, null_range: int) -> bool:
    """Whether one of the numbers might lead into some object."""
    last = mask(numbers.width) - null_range
    return any(low <= last and high >= null_range for low, high in numbers.spans)


def as_numbers(value: Value) -> Value:
    """The bit patterns that a value may have."""
    if not value.targets:
        return value
    patterns = (_patterns(instance, offsets) for instance, offsets in value.targets)
    return join(numbers_of(value), join_all(value.width, patterns))


def _patterns(instance: Instance, offsets: Value) -> Value:
    width = offsets.width
    aligned = ranges(width, [(0, mask(width))], instance.object.align)
    moved = integers.add(aligned, offsets)
    never_null = offsets.high <= (instance.object.size or 0) or offsets.high < instance.null_range
    return limited_to(moved, [(1, mask(width))]) if never_null else moved


def _within(instance: Instance, offsets: Value) -> bool:
    """Whether the offsets lead into the object or just past it."""
    return offsets.high <= (instance.object.size or 0)


def _moved(op: Op, pointer: Value, distance: Value) -> Value:
    width = pointer.width
    numbers = numbers_of(pointer)
    if numbers.spans:
        numbers = integers.apply(op, width, 0, numbers, distance)
    targets = [(at, integers.apply(op, width, 0, own, distance)) for at, own in pointer.targets]
    # Arithmetic on an address as an integer can lead from one object into another.
    if op is not Op.OFFSET and not all(_within(*target) for target in targets):
        return integers.apply(op, width, 0, as_numbers(pointer), distance)
    return with_targets(numbers, targets)


def shared_base(left: Value, right: Value) -> Instance | None:
    """The one block that both point into, if there is one."""
    if left.spans or right.spans or len(left.targets) != 1 or len(right.targets) != 1:
        return None
    instance = left.targets[0][0]
    return instance if instance is right.targets[0][0] and not instance.many else None


def comparable(left: Value, right: Value) -> bool:
    """Whether the addresses are in the order of their offsets."""
    pair = (left, right)
    return shared_base(left, right) is not None and all(_within(*each.targets[0]) for each in pair)


def _may_coincide(first: Instance, here: Value, second: Instance, there: Value) -> bool:
    one, other = first.object, second.object
    for instance, offsets in ((first, here), (second, there)):
        if offsets.high >= (instance.object.size or 1) or instance.object.size == 0:
            return True
    # The linker may put a global that the program only declares at any other's address.
    if any(each.kind == "global" and each.size is None for each in (one, other)):
        return True
    if one.kind != other.kind:
        return False
    if one.kind == "stack":  # a later call reuses the stack
        return first.frame is None or first.frame != second.frame
    return one.kind == "heap" or (one.kind == "global" and one.constant and other.constant)


def _equal_offsets(instance: Instance, offsets: Value, other: Value) -> Value:
    """Those of the offsets at which the instance's address may be one of the other values."""
    if other.spans and not common_numbers(_patterns(instance, offsets), other).empty:
        return offsets
    kept = nothing(offsets.width)
    for target, there in other.targets:
        if target is instance and not instance.many:
            kept = common_numbers(offsets, there)
        elif _may_coincide(instance, offsets, target, there):
            return offsets
    return kept


def equal_part(value: Value, other: Value) -> Value:
    """What is left of a value that equals one of the other values."""
    if other.is_any:
        return value
    if not value.targets and not other.targets:
        return common_numbers(value, other)
    some_instance, _ = (value.targets or other.targets)[0]
    if may_be_address(value, some_instance.null_range):
        numbers = common_numbers(value, as_numbers(other))
    else:
        numbers = _near_null_equal(value, other)
    functions = not other.spans and all(at.object.kind == "function" for at, _ in other.targets)
    if functions and numbers.spans:
        return other
    targets = [(at, _equal_offsets(at, offsets, other)) for at, offsets in value.targets]
    return with_targets(numbers, targets)


def _near_null_equal(value: Value, other: Value) -> Value:
    inside = all(_within(*target) for target in other.targets)
    return common_numbers(value, other if inside else as_numbers(other))


def unequal_part(value: Value, other: Value) -> Value:
    """What is left of a value that differs from one of the other values."""
    if other.constant is not None:
        rest = [(0, other.constant - 1), (other.constant + 1, mask(value.width))]
        return with_targets(limited_to(value, rest), value.targets)
    if shared_base(other, other) is None:
        return value
    ((instance, there),) = other.targets
    targets = [
        (at, unequal_part(own, there) if at is instance else own) for at, own in value.targets
    ]
    return with_targets(value, targets)


def apply(op: Op, width: int, *operands: Value) -> Value | None:
    """The results if targets matter to the operator; None if only bit patterns do."""
    if len(operands) != 2:
        return None
    left, right = operands
    if op in (Op.EQ, Op.NE):
        may_equal = not equal_part(left, right).empty
        may_differ = not unequal_part(left, right).empty
        return truth(may_equal, may_differ) if op is Op.EQ else truth(may_differ, may_equal)
    if op is Op.OFFSET and left.targets:
        return _moved(op, left, as_numbers(right))
    if op in (Op.ADD, Op.SUB) and not right.targets:
        return _moved(op, left, right)
    if op is Op.ADD and not left.targets:
        return _moved(op, right, left)
    by_offsets = comparable(left, right) if op in (Op.ULT, Op.ULE) else op is Op.SUB
    if by_offsets and shared_base(left, right):
        return integers.apply(op, width, 0, left.targets[0][1], right.targets[0][1])
    return None
