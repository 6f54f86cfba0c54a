"""Rewrites a module so that it tells the tracer all that it does with values from input."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from pincers.ir.model import BasicBlock, Function, Instruction
from pincers.ir.syntax import copied_type
from pincers.native.execution.channel import ENTERED_ADDRESS
from pincers.native.tracing import accesses, calls
from pincers.native.tracing.emitter import CONCRETE, Emitter, Unit, array_of
from pincers.native.tracing.operations import trace_computation
from pincers.native.tracing.shortcuts import add_shortcut, self_contained_blocks

_MAX_STATE_PART = 256  # bytes; a larger global is data, and not the state of a machine
_TRACERS: dict[str, Callable[[Emitter, Instruction], None]] = {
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


def instrumented(unit: Unit, function: Function) -> list[str]:
    out = Emitter(unit, function)
    branched = {
        label
        for block in function.blocks
        if (end := block.instructions[-1]).opcode == "br" and end.operands
        for label in end.labels
    }
    self_contained = set() if unit.is_library else self_contained_blocks(function)
    out.line(f"{function.header} {{")
    for block in function.blocks:
        out.line(f"{block.label}:")
        phis = [each for each in block.instructions if each.opcode == "phi"]
        for phi in phis:
            _trace_phi(out, phi)
        if block is function.blocks[0]:
            _enter_function(out)
        if block.label not in branched and not unit.is_library:
            _enter_block(out, unit.block_number(function.name, block.label))
        start = len(out.lines)
        for instruction in block.instructions[len(phis) :]:
            _trace(out, block, instruction)
        if block.label in self_contained:
            add_shortcut(out, block, start)
    out.line("}")
    return out.lines


def _enter_function(out: Emitter) -> None:
    function, dependence = out.function, out.unit.dependence
    if any(map(copied_type, function.parameters)) or any(
        each.opcode == "alloca" and not dependence.is_private(function.name, each.result or "")
        for block in function.blocks
        for each in block.instructions
    ):
        out.hook("enter")
    out.line(f"{out.caller} = load i32, ptr @__pt_caller")
    calls.receive_arguments(out)


def _enter_block(out: Emitter, block: int) -> None:
    if block in out.unit.steps:
        out.hook("step", f"i32 {block}")
    elif block in out.unit.marked:
        out.line(f"store volatile i8 1, ptr inttoptr ({out.word} {ENTERED_ADDRESS + block} to ptr)")


def _trace(out: Emitter, block: BasicBlock, instruction: Instruction) -> None:
    opcode = instruction.opcode
    if tracer := _TRACERS.get(opcode):
        tracer(out, instruction)
    elif opcode in ("call", "callbr"):
        calls.trace_call(out, instruction, _continuation(out, block, instruction))
    else:
        if opcode == "br" and instruction.operands:
            _trace_branch(out, instruction)
        elif opcode == "switch":
            _trace_switch(out, instruction)
        elif instruction.result:
            trace_computation(out, instruction)
        out.line(instruction.text)


def _continuation(out: Emitter, block: BasicBlock, call: Instruction) -> int | None:
    end = block.instructions[-1]
    if out.unit.is_library or call.detail.startswith("@llvm.") or len(end.labels) != 1:
        return None
    return out.unit.block_number(out.function.name, end.labels[0])


def _trace_phi(out: Emitter, phi: Instruction) -> None:
    out.line(phi.text)
    incoming = list(zip(phi.operands, phi.labels, strict=True))
    labels = [
        "phi i32 " + ", ".join(f"[{out.label(value, leaf)}, %{block}]" for value, block in incoming)
        for leaf in range(len(out.unit.leaves(phi.type)))
    ]
    out.define(phi, labels)


def _trace_branch(out: Emitter, branch: Instruction) -> None:
    condition = branch.operands[0]
    sides = [f"i32 {out.unit.block_number(out.function.name, label)}" for label in branch.labels]
    # LLVM's quick instruction selector takes no i1 argument.
    holds = out.value(f"zext i1 {condition.value} to i32")
    out.hook("branch", f"i32 {holds}", f"i32 {out.label(condition)}", *sides)


def _trace_switch(out: Emitter, switch: Instruction) -> None:
    value, *cases = switch.operands
    width = out.width(value.type)
    if out.label(value) == CONCRETE or width > 64:
        return
    default, *blocks = (out.unit.block_number(out.function.name, label) for label in switch.labels)
    numbers = [int({"true": "1", "false": "0"}.get(c.value, c.value)) % (1 << width) for c in cases]
    pairs = sorted(zip(blocks, numbers, strict=True))
    table = out.unit.constant(
        "{ i64, i32, i32 }", [f"{{ i64 {number}, i32 {block}, i32 0 }}" for block, number in pairs]
    )
    out.stage(value)
    arguments = f"i32 {width}", f"ptr {table}", f"i32 {len(pairs)}", f"i32 {default}"
    out.hook("switch", f"i32 {out.label(value)}", *arguments)


def support(unit: Unit) -> Iterator[str]:
    """The declarations and tables that the instrumented functions need. Read it after them."""
    for name in _VARIABLES.split():
        yield f"@__pt_{name} = external dso_local global [0 x i8]"
    yield from (f"declare dso_local void @__pt_{name}()" for name in _HOOKS.split())
    for name in unit.module.functions.keys() & unit.modelled:
        yield f"declare dso_local void @{calls.MODEL_PREFIX}{name}()"
    if "llvm.va_start.p0" not in unit.module.functions:
        yield "declare void @llvm.va_start.p0(ptr)"
    yield f"{accesses.SCRATCH} = internal global [{accesses.SCRATCH_BYTES} x i8] zeroinitializer"
    for name in unit.module.globals:
        if unit.dependence.holds_labels("", f"@{name}"):
            yield f"{accesses.shadow_of(f'@{name}')} = internal global i32 0"
    yield from unit.definitions


def object_tables(unit: Unit) -> Iterator[str]:
    """The bounds of the program's globals, and those of them that make up its state."""
    word = f"i{unit.layout.bits}"
    objects, state = list[str](), list[str]()
    for variable in unit.module.globals.values():
        name = f"@{variable.name}"
        if variable.kind not in ("global", "constant") or variable.initializer is None:
            continue
        if " thread_local" in variable.text or variable.name.startswith("llvm."):
            continue
        size = unit.layout.size_of(variable.type)
        if not unit.dependence.is_private("", name):
            objects.append(f"{{ ptr {name}, {word} {size} }}")
        if variable.kind == "global" and size <= _MAX_STATE_PART:
            shadow = accesses.shadow_of(name) if unit.dependence.holds_labels("", name) else "null"
            unit.state_parts[variable.name] = len(state)
            state.append(f"{{ ptr {name}, {word} {size}, ptr {shadow} }}")
    yield f"@pincers_traced_globals = constant {array_of(f'{{ ptr, {word} }}', objects)}"
    yield f"@pincers_traced_global_count = constant i32 {len(objects)}"
    yield f"@pincers_traced_state = constant {array_of(f'{{ ptr, {word}, ptr }}', state)}"
    yield f"@pincers_traced_state_count = constant i32 {len(state)}"
