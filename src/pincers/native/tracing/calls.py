"""Labels across calls: of traced functions, of models, of inputs and of all that is not traced."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pincers import libc
from pincers.ir.instructions import Call, Instruction
from pincers.ir.model import Function
from pincers.ir.types import I8, I32, X86_FP80, ArrayType, FloatType
from pincers.ir.values import GlobalAddress, InlineAssembly, Integer, Value, Zero, array_of
from pincers.libc.hints import Hint
from pincers.native.tracing.accesses import trace_copy, trace_fill
from pincers.native.tracing.emitter import CONCRETE, Emitter, slot
from pincers.native.tracing.layout import FIRST_OPAQUE, MAX_ARGUMENTS, Passed
from pincers.native.tracing.operations import Operation, compute, intrinsic_name, trace_builtin
from pincers.program.expr import Op
from pincers.program.inputs import ASSUME, InputKind

MODEL_PREFIX = "__pt_model_"
_UNREMARKABLE = re.compile(r"llvm\.(?!fma|sin|cos|pow|exp|log).*")
"""Untraced intrinsics whose results nobody would call an obstacle."""
_LIST_BYTES = 32  # of a va_list, on any target
VA_START = "llvm.va_start.p0"
_PASSING = ArrayType(3, I32)
"""How a variadic argument is passed, its size and its alignment. Zeros end the list."""


def _slots(out: Emitter, operands: Sequence[Value]) -> Iterator[tuple[int, int, int]]:
    """The place of each leaf among the labels of a call, its operand's, and its number there."""
    leaves = (
        (position, leaf)
        for position, each in enumerate(operands)
        for leaf in range(len(out.unit.leaves(each.type)))
    )
    for index, (position, leaf) in zip(range(MAX_ARGUMENTS), leaves, strict=False):
        yield index, position, leaf


def receive_arguments(out: Emitter) -> None:
    function = out.function
    slots = list(_slots(out, function.parameters))
    labels = defaultdict(list)
    for index, position, _ in slots:
        parameter = function.parameters[position]
        if copied := function.parameter_attributes[position].byval:
            size = Integer(out.word, out.unit.layout.size_of(copied))
            out.hook("local", parameter, size)
            out.hook("take_struct", parameter, size, index)
        if out.is_symbolic(parameter):
            place = slot("arguments", 4 * index)
            labels[parameter].append(out.load(I32, place))
            out.store(CONCRETE, place)
    for parameter in function.parameters:
        out.define(parameter, labels[parameter])
    if function.variadic:
        walk = out.alloca(ArrayType(_LIST_BYTES, I8), align=16)
        out.call(VA_START, walk)
        out.hook("take_variadic", walk, len(slots))


def trace_return(out: Emitter, instruction: Instruction) -> None:
    if instruction.operands and out.unit.dependence.returns_labels(out.function.name):
        for leaf, label in enumerate(out.labels(instruction.operands[0])):
            out.store(label, slot("results", 4 * leaf))
    out.add(instruction)


def trace_call(out: Emitter, call: Call, continuation: int | None) -> None:
    unit, name = out.unit, call.called or ""
    callee = unit.module.functions.get(name)
    declared = callee is not None and not callee.blocks
    if call.tail == "musttail":  # Code may follow it.
        call = replace(call, tail=None)
    if call.assembly:
        return _trace_assembly(out, call, call.assembly)
    if declared and _trace_in_place(out, call, name):
        return out.add(call)
    if continuation is not None:
        out.store(continuation, slot("caller"))
    if declared and name in unit.inputs:
        _trace_input(out, call, unit.inputs[name])
    elif declared and name in unit.modelled:
        model = GlobalAddress(MODEL_PREFIX + name)
        _call_traced(out, replace(call, callee=model, attributes=None), None)
    elif declared and not name.startswith(MODEL_PREFIX):
        _call_untraced(out, call, name)
    else:
        out.pin(call.callee)
        _call_traced(out, call, None if declared else callee)
    if continuation is not None:
        out.store(out.caller, slot("caller"))
    return None


def _trace_in_place(out: Emitter, call: Call, callee: str) -> bool:
    """Trace a call whose meaning is known, before it runs."""
    name = intrinsic_name(callee).removesuffix(".inline")
    if name in ("memcpy", "memmove"):
        trace_copy(out, *call.operands[:3])
    elif name == "memset":
        trace_fill(out, *call.operands[:3])
    elif callee == ASSUME and call.operands:
        condition = call.operands[0]
        out.stage(condition)
        out.hook("assume", out.label(condition), out.width(condition.type))
        out.define(call.result)
    else:
        return trace_builtin(out, call)
    return True


def _trace_assembly(out: Emitter, call: Call, code: InlineAssembly) -> None:
    if code.returns_first_argument and call.operands[0].type is call.type:
        out.define(call.result, out.labels(call.operands[0]))
        out.add(call)
    else:
        _call_untraced(out, call, "inline assembly")


def _call_untraced(out: Emitter, call: Call, name: str) -> None:
    label = CONCRETE
    unremarkable = _UNREMARKABLE.fullmatch(name) or Hint.NO_OBSTACLE in libc.hints_of(name)
    if not out.unit.is_library and not unremarkable:
        source = out.unit.source_number(intrinsic_name(name) or name)
        out.store(source, slot("untraced"))
        label = Integer(I32, FIRST_OPAQUE + source)
    out.define(call.result, [label] * len(out.unit.leaves(call.type)))
    out.add(call)


def _trace_input(out: Emitter, call: Call, kind: InputKind) -> None:
    """The tracer leaves the input's label, which is converted as the value was."""
    out.add(call)
    if call.result is None:
        return
    label: Value = out.load(I32, slot("results"))
    is_float = isinstance(call.type, FloatType)
    if is_float:
        integer = Op.SINT_TO_FLOAT if kind.signed else Op.UINT_TO_FLOAT
        op = Op.FCONVERT if kind.is_float else integer
    else:
        op = Op.FLOAT_TO_SINT if kind.is_float else Op.SEXT if kind.signed else Op.ZEXT
    same = out.width(call.type) == kind.width and is_float == kind.is_float
    if not same and out.unit.leaves(call.type):
        label = compute(out, Operation(op, 1), call.type, (call.result, label))
    out.define(call.result, [label])


def _call_traced(out: Emitter, call: Call, callee: Function | None) -> None:
    """`callee` is None where any function may be called."""
    slots = list(_slots(out, call.operands))
    taken = len(slots)
    if callee and not callee.variadic:
        taken = sum(1 for _ in _slots(out, callee.parameters))
    for index, position, leaf in slots[:taken]:
        argument = call.operands[position]
        if call.argument_attributes[position].byval:
            out.store(argument, slot("originals", index * out.word.bits // 8))
        elif (label := out.label(argument, leaf)) is not CONCRETE:
            out.store(label, slot("arguments", 4 * index))
    if call.is_variadic:
        passing = [_passing(out, call, position, leaf) for _, position, leaf in slots]
        out.store(out.unit.table(_PASSING, [*passing, Zero(_PASSING)]), slot("passing"))
    leaves = range(len(out.unit.leaves(call.type)) if out.is_symbolic(call.result) else 0)
    places = [slot("results", 4 * leaf) for leaf in leaves]
    if not callee or callee.return_type is not call.type:
        for place in places:
            out.store(CONCRETE, place)
    out.add(call)
    out.define(call.result, [out.load(I32, place) for place in places])


def _passing(out: Emitter, call: Call, position: int, leaf: int) -> Value:
    layout, whole = out.unit.layout, call.operands[position].type
    kind = out.unit.leaves(whole)[leaf].type
    if copied := call.argument_attributes[position].byval:
        passed, kind = Passed.STRUCT, copied
    elif whole.is_vector:
        # The lanes after the first would each take a register of their own, so the list ends.
        return Zero(_PASSING)
    elif isinstance(kind, FloatType):
        passed = Passed.MEMORY if kind is X86_FP80 else Passed.FLOAT
    else:
        passed = Passed.INTEGER if out.width(kind) <= 64 else Passed.MEMORY
    numbers = passed, layout.stored_size_of(kind), layout.align_of(kind)
    return array_of(I32, (Integer(I32, number) for number in numbers))
