"""Plain copies of blocks, which a run takes until its first input: set-up loops can be long."""

from __future__ import annotations

import re

from pincers.ir.model import BasicBlock, Function
from pincers.native.tracing.emitter import Emitter

_MAX_BLOCKS = 1500  # of a function; a larger one would take too long to compile twice
_WORTHWHILE_HOOKS = 2
_LOCAL = re.compile(r"%[\w.]+")


def self_contained_blocks(function: Function) -> set[str]:
    """Those that end in a plain jump, call nothing, and define no value that another block uses."""
    if len(function.blocks) > _MAX_BLOCKS:
        return set()
    homes = {each.result: block.label for block in function.blocks for each in block.instructions}
    labels = {block.label for block in function.blocks[1:]}
    for block in function.blocks:
        for each in block.instructions:
            if each.opcode == "phi":
                return set()
            if each.opcode in ("call", "callbr", "alloca"):
                labels.discard(block.label)
            used = [each.detail, *(operand.value for operand in each.operands)]
            labels -= {homes[name] for name in used if homes.get(name, block.label) != block.label}
        if block.instructions[-1].opcode != "br" or block.instructions[-1].operands:
            labels.discard(block.label)
    return labels


def add_shortcut(out: Emitter, block: BasicBlock, start: int) -> None:
    """The traced lines of the block are those from `start` on."""
    traced = out.lines[start:]
    if sum("call " in line for line in traced) < _WORTHWHILE_HOOKS:
        return
    del out.lines[start:]
    name = block.label
    has_input = out.value(f"icmp ne i32 {out.value('load i32, ptr @__pt_has_input')}, 0")
    out.line(f"br i1 {has_input}, label %{name}.traced, label %{name}.plain")
    own = {each.result for each in block.instructions}
    plain = [
        _LOCAL.sub(lambda local: local[0] + ".plain" * (local[0] in own), each.text)
        for each in block.instructions
    ]
    out.lines += [f"{name}.plain:", *plain, f"{name}.traced:", *traced]
