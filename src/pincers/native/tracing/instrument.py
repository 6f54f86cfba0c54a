"""Rewrites a module so that it tells the tracer all that it does with values from input."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from pincers.ir.builder import FunctionBuilder
from pincers.ir.instructions import Call, Instruction
from pincers.ir.model import BasicBlock, Function, Global, declaration, definition
from pincers.ir.names import is_intrinsic, stored_name
from pincers.ir.types import I8, I32, I64, PTR, VOID, ArrayType, StructType, Type
from pincers.ir.values import (
    NULL,
    Aggregate,
    GlobalAddress,
    Integer,
    Value,
    Zero,
    array_of,
    struct_of,
)
from pincers.native.execution.channel import ENTERED_ADDRESS
from pincers.native.tracing import accesses, calls
from pincers.native.tracing.emitter import CONCRETE, PREFIX, Emitter, Unit, global_shadow, slot
from pincers.native.tracing.operations import trace_computation
from pincers.native.tracing.untraced_copies import add_untraced_copy, self_contained_blocks

_MAX_STATE_PART = 256  # bytes; a larger global is data, and not the state of a machine
_ENTERED = Integer(I8, 1)
_CASE = StructType((I64, I32, I32))
_TRACERS: dict[str, Callable[[Emitter, Any], None]] = {
    "alloca": accesses.trace_alloca,
    "load": accesses.trace_load,
    "store": accesses.trace_store,
    "getelementptr": accesses.trace_address,
    "bitcast": accesses.trace_bitcast,
    "atomicrmw": accesses.trace_atomic,
    "cmpxchg": accesses.trace_atomic,
    "ret": calls.trace_return,
}
_VARIABLES = "operands arguments results originals passing caller untraced has_input"
_HOOKS = (
    "step branch switch assume pin convert apply apply3 select displace index load store enter "
    "local size copy fill take_struct take_variadic"
)


def instrumented(unit: Unit, function: Function) -> FunctionBuilder:
    out = Emitter(unit, function)
    branched = {
        label
        for block in function.blocks
        if (end := block.instructions[-1]).opcode == "br" and end.operands
        for label in end.labels
    }
    self_contained = set() if unit.is_library else self_contained_blocks(function)
    for block in function.blocks:
        out.start_block(block.label)
        phis = [each for each in block.instructions if each.opcode == "phi"]
        for phi in phis:
            _trace_phi(out, phi)
        if block is function.blocks[0]:
            _enter_function(out)
        if block.label not in branched and not unit.is_library:
            _enter_block(out, unit.block_number(function.name, block.label))
        start, earlier_hooks = out.mark(), out.call_count
        for instruction in block.instructions[len(phis) :]:
            _trace(out, block, instruction)
        if block.label in self_contained:
            add_untraced_copy(out, block, start, out.call_count - earlier_hooks)
    return out


def _enter_function(out: Emitter) -> None:
    function, dependence = out.function, out.unit.dependence
    if any(each.byval for each in function.parameter_attributes) or any(
        each.opcode == "alloca"
        and each.result
        and not dependence.is_private(function.name, each.result)
        for each in function.instructions()
    ):
        out.hook("enter")
    out.caller = out.load(I32, slot("caller"))
    calls.receive_arguments(out)


def _enter_block(out: Emitter, block: int) -> None:
    if block in out.unit.steps:
        out.hook("step", block)
    elif block in out.unit.marked:
        out.store_at(_ENTERED, ENTERED_ADDRESS + block, volatile=True)


def _trace(out: Emitter, block: BasicBlock, instruction: Instruction) -> None:
    opcode = instruction.opcode
    if tracer := _TRACERS.get(opcode):
        tracer(out, instruction)
    elif isinstance(instruction, Call):
        calls.trace_call(out, instruction, _continuation(out, block, instruction))
    else:
        if opcode == "br" and instruction.operands:
            _trace_branch(out, instruction)
        elif opcode == "switch":
            _trace_switch(out, instruction)
        elif instruction.result:
            trace_computation(out, instruction)
        out.add(instruction)


def _continuation(out: Emitter, block: BasicBlock, call: Instruction) -> int | None:
    end = block.instructions[-1]
    if out.unit.is_library or is_intrinsic(call.called) or len(end.labels) != 1:
        return None
    return out.unit.block_number(out.function.name, end.labels[0])


def _trace_phi(out: Emitter, phi: Instruction) -> None:
    out.add(phi)
    if phi.result and out.is_symbolic(phi.result):
        for leaf, label in enumerate(out.label_locals(phi.result)):
            incoming = tuple(out.label(value, leaf) for value in phi.operands)
            out.add(Instruction("phi", label, incoming, labels=phi.labels))


def _trace_branch(out: Emitter, branch: Instruction) -> None:
    condition = branch.operands[0]
    sides = [out.unit.block_number(out.function.name, label) for label in branch.labels]
    # LLVM's quick instruction selector takes no i1 argument.
    out.hook("branch", out.cast("zext", condition, I32), out.label(condition), *sides)


def _trace_switch(out: Emitter, switch: Instruction) -> None:
    value, *cases = switch.operands
    width = out.width(value.type)
    if out.label(value) is CONCRETE or width > 64:
        return
    default, *blocks = (out.unit.block_number(out.function.name, label) for label in switch.labels)
    numbers = [(case.integer or 0) % (1 << width) for case in cases]
    rows = [
        Aggregate(_CASE, (Integer(I64, number), Integer(I32, block), Integer(I32, 0)))
        for block, number in sorted(zip(blocks, numbers, strict=True))
    ]
    out.stage(value)
    out.hook("switch", out.label(value), width, out.unit.table(_CASE, rows), len(rows), default)


def support(unit: Unit) -> Iterator[Function | Global]:
    """The declarations and tables that the instrumented functions need. Read it after them."""
    for name in _VARIABLES.split():
        yield Global(name=PREFIX + name, dso_local=True, type=ArrayType(0, I8))
    yield from (declaration(PREFIX + name, VOID, dso_local=True) for name in _HOOKS.split())
    for name in unit.module.functions.keys() & unit.modelled:
        yield declaration(calls.MODEL_PREFIX + name, VOID, dso_local=True)
    if calls.VA_START not in unit.module.functions:
        yield declaration(calls.VA_START, VOID, [PTR])
    yield _zeroed(accesses.SCRATCH, ArrayType(accesses.SCRATCH_BYTES, I8))
    for name in unit.module.globals:
        if unit.dependence.holds_labels("", GlobalAddress(name)):
            yield _zeroed(global_shadow(name), I32)
    yield from unit.definitions


def _zeroed(address: GlobalAddress, kind: Type) -> Global:
    return definition(address.symbol, Zero(kind), "global", "internal")


def object_tables(unit: Unit) -> Iterator[Global]:
    """The bounds of the program's globals, and those of them that make up its state."""
    word = unit.layout.word
    objects, state = list[Value](), list[Value]()
    for name, variable in unit.module.globals.items():
        if variable.kind not in ("global", "constant") or variable.initializer is None:
            continue
        if variable.thread_local or is_intrinsic(name):
            continue
        address, size = GlobalAddress(name), Integer(word, unit.layout.size_of(variable.type))
        if not unit.dependence.is_private("", address):
            objects.append(struct_of(address, size))
        if variable.kind == "global" and size.integer <= _MAX_STATE_PART:
            shadow = global_shadow(name) if unit.dependence.holds_labels("", address) else NULL
            unit.state_parts[stored_name(name)] = len(state)
            state.append(struct_of(address, size, shadow))
    yield definition("pincers_traced_globals", array_of(StructType((PTR, word)), objects))
    yield definition("pincers_traced_global_count", Integer(I32, len(objects)))
    yield definition("pincers_traced_state", array_of(StructType((PTR, word, PTR)), state))
    yield definition("pincers_traced_state_count", Integer(I32, len(state)))
