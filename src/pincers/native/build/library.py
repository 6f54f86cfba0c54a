"""What a program can do to its process, judged by the library functions that it names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

from pincers import libc
from pincers.ir.model import Instruction
from pincers.ir.syntax import NAME
from pincers.libc import Fact
from pincers.libc.hints import Hint
from pincers.program import Program
from pincers.program.inputs import CONVENTIONS

_STATELESS = CONVENTIONS.union(libc.hinted(Hint.STATELESS), ["pincers_guarded"])
_SYMBOL = re.compile(rf"@(?:{NAME})")
_ENTERS_KERNEL = re.compile(r"syscall|sysenter|int\s|svc|call|jmp|\.byte|\.inst|\.word")


class Effects:
    """Knows the calls that may do more than change the program's memory and print."""

    def __init__(self, program: Program) -> None:
        ours = {*program.search.inputs, *program.search.undefined}
        self.functions = {
            f"@{name}"
            for name, function in program.search.module.functions.items()
            if not (function.blocks or name in _STATELESS or name in ours or name[:5] == "llvm.")
        }

    def includes(self, call: Instruction) -> bool:
        if call.detail == "asm":
            return bool(_ENTERS_KERNEL.search(call.text.partition('"')[2]))
        return call.detail in self.functions


def is_harmless(program: Program) -> bool:
    """No run changes anything but its own memory, and what it prints."""
    effects = Effects(program)
    return not (
        _has_foreign_code(program)
        or effects.functions
        or any(effects.includes(each) for each in _instructions(program) if each.detail == "asm")
    )


def is_restartable(program: Program) -> bool:
    """`main` can run again in the same process, as long as it makes no call with effects."""
    module = program.search.module
    has_own_heap = any(
        name in module.functions and module.functions[name].blocks
        for name in libc.names_with(Fact.REPLACEABLE)
    )
    return not (
        has_own_heap
        or _has_foreign_code(program)
        or any(name in module.globals for name in ("llvm.global_ctors", "llvm.global_dtors"))
        or any("thread_local" in variable.text[:200] for variable in module.globals.values())
        or _hides_effects(program)
    )


def _instructions(program: Program) -> Iterator[Instruction]:
    for function in program.search.module.functions.values():
        for block in function.blocks:
            yield from block.instructions


def _has_foreign_code(program: Program) -> bool:
    lines = program.search.module.other_lines
    return bool(program.search.link_flags) or any(line.startswith("module asm") for line in lines)


def _hides_effects(program: Program) -> bool:
    """A function with effects has its address taken, so any indirect call may be one of it."""
    functions = Effects(program).functions
    values = chain(
        (variable.initializer or "" for variable in program.search.module.globals.values()),
        (operand.value for each in _instructions(program) for operand in each.operands),
    )
    return bool(functions) and any(
        "@" in value and not functions.isdisjoint(_SYMBOL.findall(value)) for value in values
    )
