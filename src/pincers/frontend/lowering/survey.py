"""What must be known of the whole module before any function is lowered."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from pincers import libc
from pincers.analysis.graphs import on_cycles
from pincers.frontend.link import symbols_in
from pincers.frontend.lowering import intrinsics
from pincers.frontend.project.libraries import in_c_library, symbol_name
from pincers.frontend.world.entries import Entries
from pincers.ir.model import Function, Instruction, Module
from pincers.ir.syntax import NAME
from pincers.libc import Fact
from pincers.libc.facts import CALLED_UNSEEN
from pincers.program.inputs import CONVENTIONS, INPUT_PREFIX

_ASSEMBLY = re.compile(r'asm (?:\w+ )*"([^"]*)"')
_AS_NUMBER = re.compile(rf"ptrtoint \(?ptr @({NAME})")
_ATTRIBUTE_GROUP = re.compile(r"#\d+")
_OUTSIDE = ""
_ROUNDING_ASSEMBLY = frozenset(
    ("ldmxcsr", "vldmxcsr", "fldcw", "fldenv", "fxrstor", "xrstor", "fpcr", "FPCR")
)
RETURNING_TWICE = libc.names_with(Fact.RETURNS_TWICE) | {intrinsics.SETJMP}
_SETTING_ROUNDING = libc.names_with(Fact.SETS_ROUNDING) | {intrinsics.SET_ROUNDING}


class Outsiders(NamedTuple):
    """What code that is not in the module can get at."""

    use_names: bool = False
    """It may use the program's exported globals."""
    callable: frozenset[str] = frozenset()
    """The functions that it may call by name."""
    addresses: frozenset[str] = frozenset()
    """The globals whose address it may hold, from code that is not in the module either."""
    replaceable: frozenset[str] = frozenset()
    """The weak definitions that it may replace."""
    interrupts: bool = False
    """It may run a function that it knows of at any time, and not only while it is called."""


def assembly_words(text: str) -> list[str]:
    """The words in inline assembly, any of which may name a global or a function."""
    found = _ASSEMBLY.search(text)
    return re.findall(r"[A-Za-z_]\w*", re.sub(r"\\..", " ", found[1])) if found else []


def instructions_of(function: Function) -> Iterator[Instruction]:
    for block in function.blocks:
        yield from block.instructions


def has_attribute(function: Function, attribute: str, module: Module) -> bool:
    groups = _ATTRIBUTE_GROUP.findall(function.header)
    return any(attribute in module.attributes.get(each, "").split() for each in groups)


def foreign_functions(module: Module, names: Iterable[str], entries: Entries) -> set[str]:
    """Those of which nothing is known, and which may use the program's exports by name."""
    return {
        name
        for name in names
        if name in entries.stubs
        or (
            name in module.functions
            and not module.functions[name].blocks
            and name not in CONVENTIONS
            and not name.startswith(("llvm.", INPUT_PREFIX))
            and not _is_in_library(module.functions[name])
        )
    }


def _is_in_library(function: Function) -> bool:
    name, parameters = function.name, [each.type for each in function.parameters]
    row = libc.lookup(name)
    if row and (Fact.LOADS_CODE in row.facts or row.is_namesake(parameters)):
        return False
    return in_c_library(name)


def addresses_in(instruction: Instruction, module: Module) -> Iterator[str]:
    """The symbols among its operands, but for a global that it loads or stores whole."""
    if "@" in instruction.text:
        whole = _is_whole_access(instruction, module)
        for operand in instruction.operands[: -1 if whole else None]:
            yield from symbols_in(operand.value)


def _is_whole_access(access: Instruction, module: Module) -> bool:
    if access.opcode not in ("load", "store") or access.operands[-1].value[0] != "@":
        return False
    variable = module.globals.get(access.operands[-1].value[1:])
    kind = access.type if access.opcode == "load" else access.operands[0].type
    return variable is not None and variable.type == kind


class Survey:
    def __init__(
        self, module: Module, entries: Entries, inputs: Collection[str], outsiders: Outsiders
    ) -> None:
        self._module = module
        self.addressed = module.globals.keys() & outsiders.addresses
        """Globals used other than by whole loads and stores, and functions used as values."""
        self.pinned: set[str] = set()
        """Symbols that assembly, the linker or the C library may use unseen."""
        self.used_as_numbers: set[str] = set()
        """Symbols whose address is converted to an integer."""
        self._calls: dict[str, set[str]] = {}
        for function in module.functions.values():
            self._scan(function)
        self._scan_globals()
        rounds_in_assembly = bool(self.pinned & _ROUNDING_ASSEMBLY)
        self.pinned &= module.globals.keys() | module.functions.keys()

        defined = {name for name, function in module.functions.items() if function.blocks}
        self.defined = defined - set(entries.stubs)
        declared = module.functions.keys() - self.defined - set(inputs)
        names = {symbol_name(name) for name in declared}
        self.foreign = foreign_functions(module, declared, entries)
        self.exports_used = outsiders.use_names
        self.replaceable = outsiders.replaceable
        self.interrupts = outsiders.interrupts
        exported = {name for name in defined if module.functions[name].linkage != "internal"}
        uses_library = any(not name.startswith("llvm.") for name in names)
        replaced = exported & libc.names_with(Fact.REPLACEABLE) if uses_library else set()
        if names & libc.names_with(Fact.USES_STREAM):
            replaced |= exported & libc.names_with(Fact.DRIVES_STREAMS)
        self.hooked = bool(replaced or names & libc.names_with(Fact.HOOKS_STREAM))
        unseen_calls = libc.names_with(CALLED_UNSEEN).union(
            filter(None, map(intrinsics.called_for, names))
        )
        self.implicitly_called = sorted(exported & self.defined & unseen_calls)
        self.runs_unseen = any(name in defined for name in self.pinned) or any(
            " section " in variable.text and not name.startswith("llvm.")
            for name, variable in module.globals.items()
            if set(symbols_in(variable.initializer or "")) & defined
        )
        """Some function is kept for assembly or the linker, as an interrupt handler is."""
        self.used_as_values = self.addressed & self.defined
        self.pinned |= replaced | outsiders.callable
        self.addressed |= self.pinned
        self.concurrent = self.runs_unseen or bool(names & libc.names_with(Fact.CONCURRENT))
        self.resumable = {
            name
            for name in declared
            if Fact.SWITCHES_CONTEXT in libc.facts_of(name)
            or has_attribute(module.functions[name], "returns_twice", module)
        }
        """Declared functions that may return a second time."""
        self.jumps = bool(self.resumable or names & RETURNING_TWICE)
        hooks_exit = bool(names & libc.names_with(Fact.HOOKS_EXIT))
        self.exit_hooks = hooks_exit or "llvm.global_dtors" in module.globals
        self.any_rounding = rounds_in_assembly or bool(names & _SETTING_ROUNDING)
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
                self.addressed.update(addresses_in(instruction, self._module))
                self.used_as_numbers.update(_AS_NUMBER.findall(instruction.text))

    def _scan_globals(self) -> None:
        for line in self._module.other_lines:
            self.pinned.update(assembly_words(line))
        for name, variable in self._module.globals.items():
            named = symbols_in(variable.initializer or "")
            self.used_as_numbers.update(_AS_NUMBER.findall(variable.text) if named else ())
            if not name.startswith("llvm.global_ctors"):
                self.addressed.update(named)
            if name.startswith(("llvm.used", "llvm.compiler.used")) or variable.kind == "ifunc":
                self.pinned.update(named)
            elif " section " in variable.text and not name.startswith("llvm."):
                self.pinned.add(name)

    def _recursive(self, inputs: set[str]) -> set[str]:
        quiet = inputs if self.hooked else inputs | CONVENTIONS | libc.names_with(Fact.CONFINED)
        self._calls[_OUTSIDE] = self.addressed & self.defined
        for name in self._module.functions.keys() - self.defined:
            calls_nothing = name.startswith("llvm.") or (name in quiet and name not in self.foreign)
            self._calls[name] = set() if calls_nothing else {_OUTSIDE}
        for name in self.replaceable & self.defined:
            self._calls[name].add(_OUTSIDE)
        return on_cycles(self._calls, self._calls.__getitem__)
