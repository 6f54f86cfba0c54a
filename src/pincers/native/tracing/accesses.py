"""Labels for addresses and for what goes into and comes out of memory."""

from __future__ import annotations

from collections.abc import Sequence

from pincers.ir.layout import is_vector
from pincers.ir.model import Instruction, Operand
from pincers.native.tracing.emitter import CONCRETE, Emitter, renamed
from pincers.native.tracing.operations import OPERATIONS, Operation, compute, select
from pincers.program.expr import Op

SCRATCH = "@__pt.scratch"
SCRATCH_BYTES = 1024


def shadow_of(variable: str) -> str:
    """Where a private variable's label is kept."""
    return renamed("__shadow", variable)


def trace_alloca(out: Emitter, alloca: Instruction) -> None:
    name, dependence = alloca.result or "", out.unit.dependence
    out.line(alloca.text)
    if dependence.is_private(out.function.name, name):
        if dependence.holds_labels(out.function.name, name):
            out.line(f"{shadow_of(name)} = alloca i32")
            out.line(f"store i32 0, ptr {shadow_of(name)}")
        return
    size = str(out.unit.layout.size_of(alloca.detail))
    if alloca.operands:
        out.pin(alloca.operands[0], "size")
        size = out.value(f"mul {out.as_word(alloca.operands[0])}, {size}")
    out.hook("local", f"ptr {name}", f"{out.word} {size}")


def _places(out: Emitter, address: Operand, kind: str) -> list[str]:
    """For each leaf, the arguments that tell a hook of its address, its size and their label."""
    leaves, layout = out.unit.leaves(kind), out.unit.layout
    if is_vector(kind) and leaves and out.width(leaves[0].type) % 8:
        return []  # the lanes share bytes
    places = []
    for leaf in leaves:
        pointer, label = address.value, out.label(address)
        if leaf.offset:
            pointer = out.value(f"getelementptr i8, ptr {pointer}, i32 {leaf.offset}")
            label = _displaced(out, label, address.value, pointer)
        places.append(f"ptr {pointer}, i32 {layout.stored_size_of(leaf.type)}, i32 {label}")
    return places


def _displaced(out: Emitter, label: str, base: str, address: str) -> str:
    if label == CONCRETE:
        return label
    return out.value(f"call i32 @__pt_displace(i32 {label}, ptr {base}, ptr {address})")


def _read(out: Emitter, address: Operand, kind: str) -> list[str]:
    labels = []
    for place, leaf in zip(_places(out, address, kind), out.unit.leaves(kind), strict=False):
        label = out.value(f"call i32 @__pt_load({place})")
        if out.width(leaf.type) % 8:
            label = out.value(compute(out, Operation(Op.ZEXT, 1), leaf.type, (address, label)))
        labels.append(label)
    return labels


def _write(out: Emitter, address: Operand, value: Operand, labels: Sequence[str]) -> None:
    places = _places(out, address, value.type)
    for leaf, (place, label) in enumerate(zip(places, labels, strict=False)):
        out.stage(out.part(value, leaf))
        out.hook("store", place, f"i32 {label}")
    if not places:
        size = Operand(out.word, str(out.unit.layout.stored_size_of(value.type)))
        trace_fill(out, address, Operand("i8", "0"), size)


def trace_load(out: Emitter, load: Instruction) -> None:
    address = load.operands[0]
    if out.unit.dependence.is_private(out.function.name, address.value):
        out.define(load, [f"load i32, ptr {shadow_of(address.value)}"])
    else:
        out.define(load, _read(out, address, load.type))
    out.line(load.text)


def trace_store(out: Emitter, store: Instruction) -> None:
    value, address = store.operands
    dependence = out.unit.dependence
    if not dependence.is_private(out.function.name, address.value):
        _write(out, address, value, out.labels(value))
    elif dependence.holds_labels(out.function.name, address.value):
        out.line(f"store i32 {out.label(value)}, ptr {shadow_of(address.value)}")
    out.line(store.text)


def trace_address(out: Emitter, gep: Instruction) -> None:
    out.line(gep.text)
    if not gep.result or not out.is_symbolic(gep.result):
        return
    if any(is_vector(each.type) for each in gep.operands):
        return out.define(gep)
    base = gep.operands[0]
    label = _displaced(out, out.label(base), base.value, gep.result)
    for index, stride in out.unit.layout.gep(gep.detail, gep.operands[1:])[1]:
        if out.label(index) != CONCRETE:
            out.stage(index)
            label = out.value(
                f"call i32 @__pt_index(i32 {label}, ptr {gep.result}, i32 {out.label(index)}, "
                f"i32 {out.width(index.type)}, {out.word} {stride})"
            )
    return out.define(gep, [label])


def trace_bitcast(out: Emitter, cast: Instruction) -> None:
    """Between types of other lanes, the labels go through memory as the bits would."""
    source, leaves = cast.operands[0], out.unit.leaves
    labels = out.labels(source)
    if out.is_symbolic(cast.result) and len(labels) != len(leaves(cast.type)):
        if out.width(source.type) <= 8 * SCRATCH_BYTES:
            scratch = Operand("ptr", SCRATCH)
            _write(out, scratch, source, labels)
            out.line(f"store {source.type} {source.value}, ptr {SCRATCH}, align 1")
            labels = _read(out, scratch, cast.type)
        else:
            labels = []
    out.define(cast, labels)
    out.line(cast.text)


def trace_atomic(out: Emitter, atomic: Instruction) -> None:
    """`atomicrmw` and `cmpxchg`."""
    address, *values = atomic.operands
    kind = values[0].type
    out.pin(address)
    address = Operand("ptr", out.value(f"bitcast ptr {address.value} to ptr"))
    [before] = _read(out, address, kind)[:1] or [CONCRETE]
    old = (Operand(kind, out.value(f"load {kind}, ptr {address.value}")), before)
    given = [(value, out.label(value)) for value in values]
    out.line(atomic.text)
    results, after = [before], CONCRETE
    if atomic.opcode == "cmpxchg":
        results.append(out.value(compute(out, OPERATIONS["eq"], "i1", old, given[0])))
        swapped = Operand("i1", out.value(f"extractvalue {atomic.type} {atomic.result}, 1"))
        after = out.value(select(out, (swapped, results[1]), given[1], old))
    elif atomic.detail == "xchg":
        after = given[0][1]
    elif atomic.detail in OPERATIONS:
        after = out.value(compute(out, OPERATIONS[atomic.detail], kind, old, given[0]))
    _write(out, address, Operand(kind, out.value(f"load {kind}, ptr {address.value}")), [after])
    out.define(atomic, results)


def trace_copy(out: Emitter, to: Operand, source: Operand, size: Operand) -> None:
    labels = [f"i32 {out.label(each)}" for each in (to, source, size)]
    out.hook("copy", f"ptr {to.value}", f"ptr {source.value}", out.as_word(size), *labels)


def trace_fill(out: Emitter, to: Operand, byte: Operand, size: Operand) -> None:
    labels = [f"i32 {out.label(each)}" for each in (to, byte, size)]
    wide = out.value(f"zext i8 {byte.value} to i32")
    out.hook("fill", f"ptr {to.value}", f"i32 {wide}", out.as_word(size), *labels)
