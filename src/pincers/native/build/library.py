"""What a program can do to its process, judged by the library functions that it names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

from pincers import libc
from pincers.ir.instructions import Call, Instruction
from pincers.ir.model import CONSTRUCTORS, DESTRUCTORS
from pincers.ir.names import is_intrinsic
from pincers.libc import Fact
from pincers.libc.hints import Hint
from pincers.program import Program
from pincers.program.inputs import CONVENTIONS

_STATELESS = CONVENTIONS.union(libc.hinted(Hint.STATELESS), ["pincers_guarded"])
_ENTERS_KERNEL = re.compile(r"syscall|sysenter|int\s|svc|call|jmp|\.byte|\.inst|\.word")


class Effects:
    """Knows the calls that may do more than change the program's memory and print."""

    def __init__(self, program: Program) -> None:
        ours = {*program.search.inputs, *program.search.undefined}
        self.functions = {
            name
            for name, function in program.search.module.functions.items()
            if not (function.blocks or name in _STATELESS or name in ours or is_intrinsic(name))
        }

    def includes(self, call: Call) -> bool:
        if call.assembly:
            return bool(_ENTERS_KERNEL.search(call.assembly.template))
        return call.called in self.functions


def is_harmless(program: Program) -> bool:
    """No run changes anything but its own memory, and what it prints."""
    effects = Effects(program)
    return not (
        _has_foreign_code(program)
        or effects.functions
        or any(effects.includes(each) for each in _instructions(program) if isinstance(each, Call))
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
        or any(name in module.globals for name in (CONSTRUCTORS, DESTRUCTORS))
        or any(variable.thread_local for variable in module.globals.values())
        or _hides_effects(program)
    )


def _instructions(program: Program) -> Iterator[Instruction]:
    for function in program.search.module.functions.values():
        yield from function.instructions()


def _has_foreign_code(program: Program) -> bool:
    return bool(program.search.link_flags or program.search.module.assembly)


def _hides_effects(program: Program) -> bool:
    """A function with effects has its address taken, so any indirect call may be one of it."""
    functions = Effects(program).functions
    named = chain(
        (variable.symbols for variable in program.search.module.globals.values()),
        (operand.symbols for each in _instructions(program) for operand in each.operands),
    )
    return bool(functions) and not all(map(functions.isdisjoint, named))
