"""Labels for the results of instructions and intrinsics that only compute."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from pincers import libc
from pincers.ir.instructions import AggregatePart, Comparison, Instruction
from pincers.ir.types import Type
from pincers.ir.values import Composite, Expression, Integer, Value
from pincers.native.tracing.emitter import CONCRETE, Emitter
from pincers.native.tracing.layout import Compound
from pincers.program.expr import Op, Rounding

Labelled = tuple[Value, Value]
"""A scalar and its label."""


class Operation(NamedTuple):
    """An operation as the tracer numbers it."""

    op: int
    arity: int = 2
    detail: int = 0
    swapped: bool = False


_SAME_NAME = (
    "add sub mul udiv sdiv urem srem shl lshr ashr and or xor fadd fsub fmul fdiv "
    "eq ne ult ule slt sle"
)
_CONVERSIONS = {
    **dict.fromkeys(("zext", "trunc", "ptrtoint", "ptrtoaddr", "inttoptr"), Op.ZEXT),
    **dict.fromkeys(("fptrunc", "fpext"), Op.FCONVERT),
    "sext": Op.SEXT, "sitofp": Op.SINT_TO_FLOAT, "uitofp": Op.UINT_TO_FLOAT,
    "fptosi": Op.FLOAT_TO_SINT, "fptoui": Op.FLOAT_TO_UINT, "fneg": Op.FNEG, "fabs": Op.FABS,
    "sqrt": Op.FSQRT, "ctpop": Op.POPCOUNT, "ctlz": Op.CLZ, "cttz": Op.CTZ, "abs": Compound.ABS,
}  # fmt: skip
_ROUNDINGS = {
    **dict.fromkeys(("rint", "nearbyint", "roundeven"), Rounding.NEAREST_EVEN),
    "round": Rounding.NEAREST_AWAY, "floor": Rounding.DOWN, "ceil": Rounding.UP,
}  # fmt: skip
_FLOAT_PREDICATES = "false oeq ogt oge olt ole one ord uno ueq ugt uge ult ule une true"

OPERATIONS: dict[str, Operation] = {
    **{name: Operation(Op[name.upper()]) for name in _SAME_NAME.split()},
    **{f"{sign}g{end}": Operation(Op[f"{sign}l{end}".upper()], swapped=True)
       for sign in "us" for end in "te"},
    **{f"fcmp {name}": Operation(Compound.COMPARE_FLOATS, 2, outcomes)
       for outcomes, name in enumerate(_FLOAT_PREDICATES.split())},
    **{name: Operation(op, 1) for name, op in _CONVERSIONS.items()},
    **{name: Operation(Op.FROUND, 1, way) for name, way in _ROUNDINGS.items()},
    **{prefix + name: Operation(Compound.ROUND_TO_INT, 1, _ROUNDINGS[name])
       for prefix in ("l", "ll") for name in ("rint", "round")},
    **{f"{sign}{name}.sat": Operation(op, 2, Op[name.upper()]) for name in ("add", "sub")
       for sign, op in (("s", Compound.SIGNED_SATURATION), ("u", Compound.UNSIGNED_SATURATION))},
    **dict.fromkeys(("minnum", "fmin"), Operation(Compound.FLOAT_MIN)),
    **dict.fromkeys(("maxnum", "fmax"), Operation(Compound.FLOAT_MAX)),
    **dict.fromkeys(("smin", "min"), Operation(Compound.MIN, 2, Op.SLT)),
    **dict.fromkeys(("smax", "max"), Operation(Compound.MAX, 2, Op.SLT)),
    "umin": Operation(Compound.MIN, 2, Op.ULT),
    "umax": Operation(Compound.MAX, 2, Op.ULT),
    "nand": Operation(Compound.NAND),
    "copysign": Operation(Compound.COPY_SIGN),
    "bswap": Operation(Compound.REVERSE, 1, 8),
    "bitreverse": Operation(Compound.REVERSE, 1, 1),
    "fshl": Operation(Compound.FUNNEL_SHIFT, 3, 1),
    "fshr": Operation(Compound.FUNNEL_SHIFT, 3, 0),
}  # fmt: skip
_TRUNCATE = Operation(Op.FROUND, 1, Rounding.TOWARD_ZERO)
_INTRINSIC = re.compile(r"llvm\.(.*?)(?:\.(?:v\d+)?(?:[ifp]\d+))*")
_CHECKED = re.compile(r"([su])(add|sub|mul)\.with\.overflow")
_IDENTITIES = ("expect", "expect.with.probability", "ssa.copy", "annotation", "ptr.annotation")


def compute(out: Emitter, operation: Operation, kind: Type, *operands: Labelled) -> Value:
    """The label of a scalar result of this type."""
    scalars, labels = zip(*(operands[::-1] if operation.swapped else operands), strict=True)
    if operation.arity == 1:
        hook, width = "convert", out.width(kind)
    else:
        hook, width = "apply3" if operation.arity == 3 else "apply", out.width(scalars[0].type)
        out.stage(*scalars)
    return out.label_from(hook, operation.op | width << 8 | operation.detail << 16, *labels)


def select(out: Emitter, *operands: Labelled) -> Value:
    scalars, labels = zip(*operands, strict=True)
    out.stage(*scalars)
    return out.label_from("select", out.width(scalars[1].type), *labels)


def _lane(out: Emitter, operands: Sequence[Value], lane: int) -> list[Labelled]:
    """A scalar operand, such as the condition of a `select`, serves every lane."""
    leaves = [min(lane, len(out.unit.leaves(each.type)) - 1) for each in operands]
    return [(out.part(*pair), out.label(*pair)) for pair in zip(operands, leaves, strict=True)]


def _is_traceable(out: Emitter, instruction: Instruction, operands: Sequence[Value]) -> bool:
    return out.is_symbolic(instruction.result) and all(out.unit.leaves(o.type) for o in operands)


def lanewise(out: Emitter, instruction: Instruction, operation: Operation | None) -> None:
    """Trace an operation on each lane. None stands for `select`."""
    operands = instruction.operands[: operation.arity if operation else 3]
    leaves = out.unit.leaves(instruction.type) if _is_traceable(out, instruction, operands) else []
    labels = []
    for lane, leaf in enumerate(leaves):
        parts = _lane(out, operands, lane)
        label = compute(out, operation, leaf.type, *parts) if operation else select(out, *parts)
        labels.append(label)
    out.define(instruction.result, labels)


def trace_computation(out: Emitter, instruction: Instruction) -> None:
    """Add the label of any instruction that touches neither memory nor control."""
    name = opcode = instruction.opcode
    if isinstance(instruction, Comparison):
        name = instruction.predicate if opcode == "icmp" else f"fcmp {instruction.predicate}"
    if name in OPERATIONS or opcode == "select":
        lanewise(out, instruction, OPERATIONS.get(name))
    elif out.is_symbolic(instruction.result):
        out.define(instruction.result, _rearranged(out, instruction))


def _rearranged(out: Emitter, instruction: Instruction) -> list[Value]:
    opcode, operands = instruction.opcode, instruction.operands
    if opcode in ("freeze", "addrspacecast"):
        return out.labels(operands[0])
    if isinstance(instruction, AggregatePart):
        return _at_path(out, instruction, instruction.indices)
    if opcode in ("extractelement", "insertelement"):
        return _at_lane(out, instruction)
    if opcode == "shufflevector":
        both = out.labels(operands[0]) + out.labels(operands[1])
        count = len(out.unit.leaves(instruction.type))
        picks = _mask(operands[2], count)
        return [both[pick] if 0 <= pick < len(both) else CONCRETE for pick in picks]
    return []


def _mask(mask: Value, count: int) -> list[int]:
    """The lane that each lane of a shuffle takes; -1 where that is undefined."""
    is_splat = isinstance(mask, Expression) and mask.opcode == "splat"
    picks = mask.operands * (count if is_splat else 1) if isinstance(mask, Composite) else ()
    return [-1 if pick.integer is None else pick.integer for pick in picks] or [0] * count


def _at_path(out: Emitter, instruction: Instruction, path: tuple[int, ...]) -> list[Value]:
    whole = instruction.operands[0]
    labels = out.labels(whole)
    leaves = out.unit.leaves(whole.type)
    inside = [at for at, leaf in enumerate(leaves) if leaf.path[: len(path)] == path]
    if instruction.opcode.startswith("extract"):
        return [labels[at] for at in inside]
    for at, label in zip(inside, out.labels(instruction.operands[1]), strict=False):
        labels[at] = label
    return labels


def _at_lane(out: Emitter, instruction: Instruction) -> list[Value]:
    vector, index = instruction.operands[0], instruction.operands[-1]
    if index.integer is not None and index.integer >= 0:
        return _at_path(out, instruction, (index.integer,))
    out.pin(index)
    extracting = instruction.opcode == "extractelement"
    labels: list[Value] = [CONCRETE] if extracting else []
    for lane, label in enumerate(out.labels(vector)):
        here = out.compare("icmp", "eq", index, Integer(index.type, lane))
        if extracting:
            labels[0] = out.select(here, label, labels[0])
        else:
            new = out.label(instruction.operands[1])
            labels.append(out.select(here, new, label))
    return labels


def intrinsic_name(callee: str) -> str:
    """Without `llvm.` and the types; empty for any other function."""
    found = _INTRINSIC.fullmatch(callee)
    return found[1] if found else ""


def trace_builtin(out: Emitter, call: Instruction) -> bool:
    """Trace a call of an intrinsic or of math.h that only computes. False if it is no such call."""
    callee = call.called or ""
    name = libc.hints_of(callee).traced_as or intrinsic_name(callee)
    operation = _TRUNCATE if name == "trunc" else OPERATIONS.get(name)
    if name == "is.fpclass":
        operation = Operation(Compound.FLOAT_CLASS, 1, call.operands[1].integer or 0)
    if operation and len(call.operands) >= operation.arity:
        lanewise(out, call, operation)
    elif name in _IDENTITIES:
        out.define(call.result, out.labels(call.operands[0]))
    elif (checked := _CHECKED.fullmatch(name)) and not call.operands[0].type.is_vector:
        _trace_checked(out, call, checked[1] == "s", Op[checked[2].upper()])
    elif (reduced := OPERATIONS.get(name.removeprefix("vector.reduce."))) and name[0] == "v":
        _trace_reduction(out, call, name.removeprefix("vector.reduce."), reduced)
    else:
        return False
    return True


def _trace_checked(out: Emitter, call: Instruction, signed: bool, op: Op) -> None:
    labels = []
    if _is_traceable(out, call, call.operands):
        parts = _lane(out, call.operands, 0)
        overflow = Compound.SIGNED_OVERFLOW if signed else Compound.UNSIGNED_OVERFLOW
        for operation in (Operation(op), Operation(overflow, 2, op)):
            labels.append(compute(out, operation, call.type, *parts))
    out.define(call.result, labels)


def _trace_reduction(out: Emitter, call: Instruction, name: str, operation: Operation) -> None:
    vector, kind = call.operands[0], call.type
    if name not in ("add", "mul", "and", "or", "xor") or not _is_traceable(out, call, [vector]):
        return out.define(call.result)
    total, label = out.part(vector, 0), out.label(vector, 0)
    for lane in range(1, len(out.unit.leaves(vector.type))):
        part = out.part(vector, lane)
        operands = (total, label), (part, out.label(vector, lane))
        label = compute(out, operation, kind, *operands)
        total = out.binary(name, total, part)
    return out.define(call.result, [label])
