"""Plain copies of blocks, which a run takes until its first input: set-up loops can be long."""

from __future__ import annotations

from pincers.ir.model import BasicBlock, Function
from pincers.ir.rewrite import with_locals
from pincers.ir.types import I32
from pincers.ir.values import Integer, Local, Value
from pincers.native.tracing.emitter import Emitter, slot

_MAX_BLOCKS = 1500  # of a function; a larger one would take too long to compile twice
_WORTHWHILE_HOOKS = 2


def self_contained_blocks(function: Function) -> set[str]:
    """Those that end in a plain jump, call nothing, and define no value that another block uses."""
    if len(function.blocks) > _MAX_BLOCKS:
        return set()
    homes: dict[Value | None, str] = {
        each.result: block.label for block in function.blocks for each in block.instructions
    }
    labels = {block.label for block in function.blocks[1:]}
    for block in function.blocks:
        for each in block.instructions:
            if each.opcode == "phi":
                return set()
            if each.opcode in ("call", "callbr", "alloca"):
                labels.discard(block.label)
            for value in each.uses:
                if isinstance(value, Local) and homes.get(value, block.label) != block.label:
                    labels.discard(homes[value])
        if block.instructions[-1].opcode != "br" or block.instructions[-1].operands:
            labels.discard(block.label)
    return labels


def add_untraced_copy(out: Emitter, block: BasicBlock, start: int, hooks: int) -> None:
    """The traced code of the block is that from the mark `start` on, and calls so many hooks."""
    if hooks < _WORTHWHILE_HOOKS:
        return
    traced = out.cut(start)
    traced_label, plain_label = f"{block.label}.traced", f"{block.label}.plain"
    has_input = out.compare("icmp", "ne", out.load(I32, slot("has_input")), Integer(I32, 0))
    out.branch(has_input, traced_label, plain_label)
    out.start_block(plain_label)
    copies: dict[Value, Local] = {
        each.result: out.fresh(each.type) for each in block.instructions if each.result
    }
    for instruction in block.instructions:
        out.add(with_locals(instruction, copies))
    out.start_block(traced_label)
    out.paste(traced)
