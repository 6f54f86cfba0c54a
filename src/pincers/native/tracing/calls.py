"""Labels across calls: of traced functions, of models, of inputs and of all that is not traced."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from pincers import libc
from pincers.ir.layout import FLOAT_WIDTHS, is_vector
from pincers.ir.model import Function, Instruction, Operand
from pincers.ir.syntax import copied_type
from pincers.libc.hints import Hint
from pincers.native.tracing.accesses import trace_copy, trace_fill
from pincers.native.tracing.emitter import CONCRETE, Emitter, label_name, slot
from pincers.native.tracing.layout import FIRST_OPAQUE, MAX_ARGUMENTS, Passed
from pincers.native.tracing.operations import Operation, compute, intrinsic_name, trace_builtin
from pincers.program.expr import Op
from pincers.program.inputs import ASSUME, InputKind

MODEL_PREFIX = "__pt_model_"
_PASSES_THROUGH = re.compile(r'asm (?:\w+ )*"\s*", "=[^,]*,0[,"]')
_UNREMARKABLE = re.compile(r"llvm\.(?!fma|sin|cos|pow|exp|log).*")
"""Untraced intrinsics whose results nobody would call an obstacle."""
_LIST_BYTES = 32  # of a va_list, on any target


def _slots(out: Emitter, operands: Sequence[Operand]) -> Iterator[tuple[int, Operand, int]]:
    """The place of each leaf among the labels of a call, with its operand and its number there."""
    leaves = ((each, leaf) for each in operands for leaf in range(len(out.unit.leaves(each.type))))
    for index, (operand, leaf) in zip(range(MAX_ARGUMENTS), leaves, strict=False):
        yield index, operand, leaf


def receive_arguments(out: Emitter) -> None:
    function, count = out.function, 0
    for index, parameter, leaf in _slots(out, function.parameters):
        count = index + 1
        if copied := copied_type(parameter):
            size = f"{out.word} {out.unit.layout.size_of(copied)}"
            out.hook("local", f"ptr {parameter.value}", size)
            out.hook("take_struct", f"ptr {parameter.value}", size, f"i32 {index}")
        if out.is_symbolic(parameter.value):
            place = slot("__pt_arguments", 4 * index)
            out.line(f"{label_name(parameter.value, leaf)} = load i32, ptr {place}")
            out.line(f"store i32 0, ptr {place}")
    names = [label_name(each.value, leaf) for each in function.parameters
             for leaf in range(len(out.unit.leaves(each.type)))]  # fmt: skip
    out.lines += [f"{name} = bitcast i32 0 to i32" for name in names[count:]]
    if function.variadic:
        walk = out.value(f"alloca [{_LIST_BYTES} x i8], align 16")
        out.line(f"call void @llvm.va_start.p0(ptr {walk})")
        out.hook("take_variadic", f"ptr {walk}", f"i32 {count}")


def trace_return(out: Emitter, instruction: Instruction) -> None:
    if instruction.operands and out.unit.dependence.returns_labels(out.function.name):
        for leaf, label in enumerate(out.labels(instruction.operands[0])):
            out.line(f"store i32 {label}, ptr {slot('__pt_results', 4 * leaf)}")
    out.line(instruction.text)


def trace_call(out: Emitter, call: Instruction, continuation: int | None) -> None:
    unit, name = out.unit, call.detail[1:]
    callee = unit.module.functions.get(name) if call.detail[0] == "@" else None
    declared = callee is not None and not callee.blocks
    if call.detail == "asm":
        return _trace_assembly(out, call)
    if declared and _trace_in_place(out, call):
        return out.line(call.text)
    if continuation is not None:
        out.line(f"store i32 {continuation}, ptr @__pt_caller")
    if declared and name in unit.inputs:
        _trace_input(out, call, unit.inputs[name])
    elif declared and name in unit.modelled:
        text = call.text.replace(f"@{name}(", f"@{MODEL_PREFIX}{name}(", 1)
        _call_traced(out, call, None, re.sub(r" #\d+$", "", text))
    elif declared and not name.startswith(MODEL_PREFIX):
        _call_untraced(out, call, name)
    else:
        if call.detail[0] == "%":
            out.pin(Operand("ptr", call.detail))
        _call_traced(out, call, None if declared else callee, call.text)
    if continuation is not None:
        out.line(f"store i32 {out.caller}, ptr @__pt_caller")
    return None


def _trace_in_place(out: Emitter, call: Instruction) -> bool:
    """Trace a call whose meaning is known, before it runs."""
    name = intrinsic_name(call.detail[1:]).removesuffix(".inline")
    if name in ("memcpy", "memmove"):
        trace_copy(out, *call.operands[:3])
    elif name == "memset":
        trace_fill(out, *call.operands[:3])
    elif call.detail[1:] == ASSUME and call.operands:
        condition = call.operands[0]
        out.stage(condition)
        out.hook("assume", f"i32 {out.label(condition)}", f"i32 {out.width(condition.type)}")
        out.define(call)
    else:
        return trace_builtin(out, call)
    return True


def _trace_assembly(out: Emitter, call: Instruction) -> None:
    if _PASSES_THROUGH.search(call.text) and call.operands[0].type == call.type:
        out.define(call, out.labels(call.operands[0]))
        out.line(call.text)
    else:
        _call_untraced(out, call, "inline assembly")


def _call_untraced(out: Emitter, call: Instruction, name: str) -> None:
    label = CONCRETE
    unremarkable = _UNREMARKABLE.fullmatch(name) or Hint.NO_OBSTACLE in libc.hints_of(name)
    if not out.unit.is_library and not unremarkable:
        source = out.unit.source_number(intrinsic_name(name) or name)
        out.line(f"store i32 {source}, ptr @__pt_untraced")
        label = str(FIRST_OPAQUE + source)
    out.define(call, [label] * len(out.unit.leaves(call.type)))
    out.line(call.text.replace("musttail ", "", 1))


def _trace_input(out: Emitter, call: Instruction, kind: InputKind) -> None:
    """The tracer leaves the input's label, which is converted as the value was."""
    out.line(call.text)
    if call.type == "void":
        return
    label = out.value("load i32, ptr @__pt_results")
    if call.type in FLOAT_WIDTHS:
        integer = Op.SINT_TO_FLOAT if kind.signed else Op.UINT_TO_FLOAT
        op = Op.FCONVERT if kind.is_float else integer
    else:
        op = Op.FLOAT_TO_SINT if kind.is_float else Op.SEXT if kind.signed else Op.ZEXT
    same = out.width(call.type) == kind.width and (call.type in FLOAT_WIDTHS) == kind.is_float
    if not same and out.unit.leaves(call.type):
        label = compute(out, Operation(op, 1), call.type, (Operand(call.type, ""), label))
    out.define(call, [label])


def _call_traced(out: Emitter, call: Instruction, callee: Function | None, text: str) -> None:
    """`callee` is None where any function may be called."""
    slots = list(_slots(out, call.operands))
    taken = len(slots)
    if callee and not callee.variadic:
        taken = sum(1 for _ in _slots(out, callee.parameters))
    for index, argument, leaf in slots[:taken]:
        if copied_type(argument):
            place = slot("__pt_originals", index * out.unit.layout.bits // 8)
            out.line(f"store ptr {argument.value}, ptr {place}")
        elif (label := out.label(argument, leaf)) != CONCRETE:
            out.line(f"store i32 {label}, ptr {slot('__pt_arguments', 4 * index)}")
    if "...)" in call.text:
        passing = [_passing(out, argument, leaf) for _, argument, leaf in slots]
        table = out.unit.constant("[3 x i32]", [*passing, "zeroinitializer"])
        out.line(f"store ptr {table}, ptr @__pt_passing")
    leaves = range(len(out.unit.leaves(call.type)) if out.is_symbolic(call.result) else 0)
    places = [slot("__pt_results", 4 * leaf) for leaf in leaves]
    if not callee or callee.return_type != call.type:
        out.lines += [f"store i32 0, ptr {place}" for place in places]
    out.line(text.replace("musttail ", "", 1))
    out.define(call, [f"load i32, ptr {place}" for place in places])


def _passing(out: Emitter, argument: Operand, leaf: int) -> str:
    layout = out.unit.layout
    kind = out.unit.leaves(argument.type)[leaf].type
    if copied := copied_type(argument):
        passed, kind = Passed.STRUCT, copied
    elif is_vector(argument.type):
        # The lanes after the first would each take a register of their own, so the list ends.
        return "zeroinitializer"
    elif kind in FLOAT_WIDTHS:
        passed = Passed.MEMORY if kind == "x86_fp80" else Passed.FLOAT
    else:
        passed = Passed.INTEGER if out.width(kind) <= 64 else Passed.MEMORY
    return f"[i32 {passed:d}, i32 {layout.stored_size_of(kind)}, i32 {layout.align_of(kind)}]"
