"""From LLVM text to an object file whose names keep clear of the runtime's."""

from __future__ import annotations

import os
import signal
from functools import cache
from typing import NoReturn

import llvmlite.binding as llvm

from pincers import libc
from pincers.errors import CompileError
from pincers.libc import Fact
from pincers.libc.hints import Hint
from pincers.native.execution.kernel import die_with

_ALLOCATORS = libc.names_with(Fact.REPLACEABLE)
_EMITTED_CALLS = frozenset(libc.hinted(Hint.EMITTED))
_REDIRECTED = {name: f"pincers_{name.lstrip('_')}" for name in libc.hinted(Hint.INTERCEPTED)}
_CODE, _REFUSAL = b"+", b"-"


def machine_code(text: str, needed: set[str], optimise: int) -> bytes:
    """LLVM works in a child, since it cannot be interrupted and ends its process on some errors."""
    _initialise_llvm()
    parent = os.getpid()
    reading, writing = os.pipe()
    child = os.fork()
    if child == 0:
        _answer(writing, parent, text, needed, optimise)
    try:
        os.close(writing)
        with open(reading, "rb") as pipe:
            answer = pipe.read()
    except BaseException:
        os.kill(child, signal.SIGKILL)
        raise
    finally:
        _, status = os.waitpid(child, 0)
    if status or not answer.startswith(_CODE):
        cause = "" if status else answer[1:].decode(errors="replace")
        raise CompileError(f"cannot generate code for the program: {cause or 'LLVM gave up'}")
    return answer[1:]


def _answer(pipe: int, parent: int, text: str, needed: set[str], optimise: int) -> NoReturn:
    status = 1
    try:
        die_with(parent)
        try:
            answer = _CODE + _emit(text, needed, optimise)
        except RuntimeError as error:
            answer = _REFUSAL + str(error).encode(errors="replace")
        with open(pipe, "wb") as file:
            file.write(answer)
        status = 0
    finally:
        os._exit(status)


def _emit(text: str, needed: set[str], optimise: int) -> bytes:
    module = llvm.parse_assembly(text, llvm.create_context())
    _rename(module, needed)
    x86 = module.triple.startswith(("x86", "i386", "i686"))
    machine = llvm.Target.from_triple(module.triple).create_target_machine(
        features="+sse2" if x86 else "", opt=optimise, reloc="static", codemodel="small"
    )
    code = bytes(machine.emit_object(module))
    module.detach()  # freeing it takes long, and the process is about to end
    return code


@cache
def _initialise_llvm() -> None:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    llvm.initialize_native_asmparser()


def _rename(module: llvm.ModuleRef, needed: set[str]) -> None:
    """Keep the program's own names away from the runtime, and send some calls to the runtime."""
    for name in sorted((needed | _EMITTED_CALLS) - _ALLOCATORS):
        symbol = _find(module, name)
        if symbol is not None and not symbol.is_declaration and not name.startswith("pincers_"):
            symbol.name = f"{name}.program"
    for name, replacement in _REDIRECTED.items():
        symbol = _find(module, name)
        if symbol is not None and symbol.is_declaration:
            if (earlier := _find(module, replacement)) is not None:
                earlier.name = f"\1{replacement}"  # another LLVM name for the same symbol
            symbol.name = replacement
    module.get_function("main").name = "pincers_main"


def _find(module: llvm.ModuleRef, name: str) -> llvm.ValueRef | None:
    for lookup in (module.get_function, module.get_global_variable):
        try:
            return lookup(name)
        except NameError:
            continue
    return None
