"""What must be known of the whole module before any function is lowered."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator

from pincers.frontend.entries import Entries
from pincers.frontend.libraries import in_c_library, symbol_name
from pincers.frontend.link import symbols_in
from pincers.frontend.lowering import library
from pincers.ir.model import Function, Instruction, Module
from pincers.program.cycles import on_cycles
from pincers.program.inputs import INPUT_PREFIX

_ASSEMBLY = re.compile(r'asm (?:\w+ )*"([^"]*)"')
_OUTSIDE = ""


def assembly_words(text: str) -> list[str]:
    """The words in inline assembly, any of which may name a global or a function."""
    found = _ASSEMBLY.search(text)
    return re.findall(r"[A-Za-z_]\w*", re.sub(r"\\..", " ", found[1])) if found else []


def instructions_of(function: Function) -> Iterator[Instruction]:
    for block in function.blocks:
        yield from block.instructions


def foreign_functions(module: Module, names: Iterable[str], entries: Entries) -> set[str]:
    """Those of which nothing is known, and which may use the program's exports by name."""
    return {
        name
        for name in names
        if name in entries.stubs
        or (
            name in module.functions
            and not module.functions[name].blocks
            and name not in library.ERROR_CALLS | library.ASSUMING
            and not name.startswith(("llvm.", INPUT_PREFIX))
            and not in_c_library(name)
        )
    }


class Survey:
    def __init__(
        self, module: Module, entries: Entries, inputs: Collection[str], own: Collection[str]
    ) -> None:
        """`own` names the user's functions, as against those of a harness."""
        self._module = module
        self.addressed: set[str] = set()
        """Globals used other than by whole loads and stores, and functions used as values."""
        self.pinned: set[str] = set()
        """Symbols that assembly, the linker or the C library may use unseen."""
        self._calls: dict[str, set[str]] = {}
        for function in module.functions.values():
            self._scan(function)
        self._scan_globals()

        defined = {name for name, function in module.functions.items() if function.blocks}
        self.defined = defined - set(entries.stubs)
        declared = module.functions.keys() - self.defined - set(inputs)
        names = {symbol_name(name) for name in declared}
        self.foreign = foreign_functions(module, declared, entries)
        exported = {name for name in defined if module.functions[name].linkage != "internal"}
        replaced = exported & library.REPLACEABLE if names & library.HARMLESS else set()
        self.hooked = bool(replaced or names & library.STREAM_HOOKS)
        self.implicitly_called = sorted(exported & self.defined & library.CALLED_BY_RUNTIMES)
        self.runs_unseen = any(name in defined for name in self.pinned) or any(
            " section " in variable.text and not name.startswith("llvm.")
            for name, variable in module.globals.items()
            if set(symbols_in(variable.initializer or "")) & defined
        )
        """Some function is kept for assembly or the linker, as an interrupt handler is."""
        self.pinned |= replaced
        if self.foreign:
            self.pinned |= (exported & set(own)) - {"main"}
        self.addressed |= self.pinned
        self.concurrent = self.runs_unseen or bool(names & library.CONCURRENT)
        self.jumps = bool(names & library.RETURNING_TWICE)
        self.exit_hooks = bool(names & library.EXIT_HOOKS) or "llvm.global_dtors" in module.globals
        self.any_rounding = bool(names & library.ROUNDING_CONTROL)
        self.recursive = self._recursive(set(inputs))

    def _scan(self, function: Function) -> None:
        calls = self._calls[function.name] = set()
        for instruction in instructions_of(function):
            if instruction.opcode in ("call", "callbr"):
                direct = instruction.detail[0] == "@" and instruction.detail[1:]
                calls.add(direct if direct and direct in self._module.functions else _OUTSIDE)
                if instruction.detail == "asm":
                    self.pinned.update(assembly_words(instruction.text))
                elif direct not in self._module.functions:
                    self.addressed.update(symbols_in(instruction.detail))
            if "@" in instruction.text:
                operands = instruction.operands
                if self._is_whole_access(instruction):
                    operands = operands[:-1]
                for operand in operands:
                    self.addressed.update(symbols_in(operand.value))

    def _is_whole_access(self, access: Instruction) -> bool:
        if access.opcode not in ("load", "store") or access.operands[-1].value[0] != "@":
            return False
        variable = self._module.globals.get(access.operands[-1].value[1:])
        kind = access.type if access.opcode == "load" else access.operands[0].type
        return variable is not None and variable.type == kind

    def _scan_globals(self) -> None:
        for line in self._module.other_lines:
            self.pinned.update(assembly_words(line))
        for name, variable in self._module.globals.items():
            named = symbols_in(variable.initializer or "")
            if not name.startswith("llvm.global_ctors"):
                self.addressed.update(named)
            if name.startswith(("llvm.used", "llvm.compiler.used")) or variable.kind == "ifunc":
                self.pinned.update(named)
            elif " section " in variable.text and not name.startswith("llvm."):
                self.pinned.add(name)
        self.pinned &= self._module.globals.keys() | self._module.functions.keys()

    def _recursive(self, inputs: set[str]) -> set[str]:
        quiet = inputs if self.hooked else inputs | library.HARMLESS
        self._calls[_OUTSIDE] = self.addressed & self.defined
        for name in self._module.functions.keys() - self.defined:
            calls_nothing = name.startswith("llvm.") or (name in quiet and name not in self.foreign)
            self._calls[name] = set() if calls_nothing else {_OUTSIDE}
        return on_cycles(self._calls, self._calls.__getitem__)
