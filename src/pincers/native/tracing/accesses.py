"""Labels for addresses and for what goes into and comes out of memory."""

from __future__ import annotations

from collections.abc import Sequence

from pincers.ir.instructions import Access, Alloca, ElementAddress, Instruction
from pincers.ir.types import I1, I8, I32, Type
from pincers.ir.values import GlobalAddress, Integer, Value
from pincers.native.tracing.emitter import CONCRETE, Emitter
from pincers.native.tracing.operations import OPERATIONS, Operation, compute, select
from pincers.program.expr import Op

SCRATCH = GlobalAddress("__pt.scratch")
SCRATCH_BYTES = 1024


def trace_alloca(out: Emitter, alloca: Alloca) -> None:
    address, dependence = alloca.result, out.unit.dependence
    assert address
    out.add(alloca)
    if dependence.is_private(out.function.name, address):
        if dependence.holds_labels(out.function.name, address):
            out.store(CONCRETE, out.alloca(I32, result=out.local_shadow(address)))
        return
    size: Value = Integer(out.word, out.unit.layout.size_of(alloca.allocated))
    if alloca.operands:
        out.pin(alloca.operands[0], "size")
        size = out.binary("mul", out.as_word(alloca.operands[0]), size)
    out.hook("local", address, size)


def _places(out: Emitter, address: Value, kind: Type) -> list[tuple[Value, int, Value]]:
    """For each leaf, the arguments that tell a hook of its address, its size and their label."""
    leaves, layout = out.unit.leaves(kind), out.unit.layout
    if kind.is_vector and leaves and out.width(leaves[0].type) % 8:
        return []  # the lanes share bytes
    places = []
    for leaf in leaves:
        pointer, label = address, out.label(address)
        if leaf.offset:
            pointer = out.element_address(I8, address, leaf.offset)
            label = _displaced(out, label, address, pointer)
        places.append((pointer, layout.stored_size_of(leaf.type), label))
    return places


def _displaced(out: Emitter, label: Value, base: Value, address: Value) -> Value:
    return label if label is CONCRETE else out.label_from("displace", label, base, address)


def _read(out: Emitter, address: Value, kind: Type) -> list[Value]:
    labels = []
    for place, leaf in zip(_places(out, address, kind), out.unit.leaves(kind), strict=False):
        label = out.label_from("load", *place)
        if out.width(leaf.type) % 8:
            label = compute(out, Operation(Op.ZEXT, 1), leaf.type, (address, label))
        labels.append(label)
    return labels


def _write(out: Emitter, address: Value, value: Value, labels: Sequence[Value]) -> None:
    places = _places(out, address, value.type)
    for leaf, (place, label) in enumerate(zip(places, labels, strict=False)):
        out.stage(out.part(value, leaf))
        out.hook("store", *place, label)
    if not places:
        size = Integer(out.word, out.unit.layout.stored_size_of(value.type))
        trace_fill(out, address, Integer(I8, 0), size)


def trace_load(out: Emitter, load: Access) -> None:
    address = load.operands[0]
    if not out.unit.dependence.is_private(out.function.name, address):
        out.define(load.result, _read(out, address, load.type))
    elif out.is_symbolic(load.result):
        out.define(load.result, [out.load(I32, out.shadow(address))])
    out.add(load)


def trace_store(out: Emitter, store: Access) -> None:
    value, address = store.operands
    dependence = out.unit.dependence
    if not dependence.is_private(out.function.name, address):
        _write(out, address, value, out.labels(value))
    elif dependence.holds_labels(out.function.name, address):
        out.store(out.label(value), out.shadow(address))
    out.add(store)


def trace_address(out: Emitter, gep: ElementAddress) -> None:
    out.add(gep)
    if not gep.result or not out.is_symbolic(gep.result):
        return
    if gep.type.is_vector:
        return out.define(gep.result)
    base = gep.operands[0]
    label = _displaced(out, out.label(base), base, gep.result)
    for index, stride in out.unit.layout.gep(gep.source_type, gep.operands[1:])[1]:
        if (index_label := out.label(index)) is not CONCRETE:
            out.stage(index)
            scale = out.width(index.type), Integer(out.word, stride)
            label = out.label_from("index", label, gep.result, index_label, *scale)
    return out.define(gep.result, [label])


def trace_bitcast(out: Emitter, cast: Instruction) -> None:
    """Between types of other lanes, the labels go through memory as the bits would."""
    source, leaves = cast.operands[0], out.unit.leaves
    labels = out.labels(source)
    if out.is_symbolic(cast.result) and len(labels) != len(leaves(cast.type)):
        if out.width(source.type) <= 8 * SCRATCH_BYTES:
            _write(out, SCRATCH, source, labels)
            out.store(source, SCRATCH, align=1)
            labels = _read(out, SCRATCH, cast.type)
        else:
            labels = []
    out.define(cast.result, labels)
    out.add(cast)


def trace_atomic(out: Emitter, atomic: Access) -> None:
    """`atomicrmw` and `cmpxchg`."""
    kind = atomic.accessed
    out.pin(atomic.address)
    address = out.copy(atomic.address)  # It has no label.
    [before] = _read(out, address, kind)[:1] or [CONCRETE]
    old = out.load(kind, address), before
    given = [(value, out.label(value)) for value in atomic.operands[1:]]
    out.add(atomic)
    results: list[Value] = [before]
    after: Value = CONCRETE
    if atomic.opcode == "cmpxchg" and atomic.result:
        results.append(compute(out, OPERATIONS["eq"], I1, old, given[0]))
        after = select(out, (out.extract(atomic.result, 1, I1), results[1]), given[1], old)
    elif atomic.operation == "xchg":
        after = given[0][1]
    elif operation := OPERATIONS.get(atomic.operation or ""):
        after = compute(out, operation, kind, old, given[0])
    _write(out, address, out.load(kind, address), [after])
    out.define(atomic.result, results)


def trace_copy(out: Emitter, to: Value, source: Value, size: Value) -> None:
    out.hook("copy", to, source, out.as_word(size), *map(out.label, (to, source, size)))


def trace_fill(out: Emitter, to: Value, byte: Value, size: Value) -> None:
    wide = out.cast("zext", byte, I32)
    out.hook("fill", to, wide, out.as_word(size), *map(out.label, (to, byte, size)))
