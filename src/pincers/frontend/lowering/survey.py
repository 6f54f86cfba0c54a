"""What must be known of the whole module before any function is lowered."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from pincers import libc
from pincers.analysis.graphs import on_cycles
from pincers.frontend.lowering import intrinsics
from pincers.frontend.project.libraries import in_c_library
from pincers.frontend.world.entries import Entries
from pincers.ir.instructions import Access, Call, Instruction
from pincers.ir.model import CONSTRUCTORS, DESTRUCTORS, USED_LISTS, Function, Module
from pincers.ir.names import is_intrinsic, names_in_assembly, symbol_name
from pincers.ir.types import PTR
from pincers.ir.values import Expression, Value
from pincers.libc import Fact
from pincers.libc.facts import CALLED_UNSEEN
from pincers.program.inputs import CONVENTIONS, INPUT_PREFIX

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
            and not (is_intrinsic(name) or name.startswith(INPUT_PREFIX))
            and not _is_in_library(module.functions[name])
        )
    }


def _is_in_library(function: Function) -> bool:
    name, are_pointers = function.name, [each.type is PTR for each in function.parameters]
    row = libc.lookup(name)
    if row and (Fact.LOADS_CODE in row.facts or row.is_namesake(are_pointers)):
        return False
    return in_c_library(name)


def addresses_in(instruction: Instruction, module: Module) -> Iterator[str]:
    """The symbols among its operands, but for a global that it loads or stores whole."""
    for operand in instruction.operands:
        if operand.symbols and not _is_whole_access(instruction, operand, module):
            yield from operand.symbols


def _is_whole_access(access: Instruction, operand: Value, module: Module) -> bool:
    if not isinstance(access, Access) or access.opcode not in ("load", "store"):
        return False
    variable = module.globals.get(operand.symbol or "")
    is_stored = access.opcode == "store" and operand == access.operands[0]
    return variable is not None and variable.type is access.accessed and not is_stored


def _made_numbers(value: Value) -> Iterator[str]:
    """The symbols whose address a constant converts to an integer."""
    for part in value.parts():
        if isinstance(part, Expression) and part.opcode == "ptrtoint" and part.operands[0].symbol:
            yield part.operands[0].symbol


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
        uses_library = any(not is_intrinsic(name) for name in names)
        replaced = exported & libc.names_with(Fact.REPLACEABLE) if uses_library else set()
        if names & libc.names_with(Fact.USES_STREAM):
            replaced |= exported & libc.names_with(Fact.DRIVES_STREAMS)
        self.hooked = bool(replaced or names & libc.names_with(Fact.HOOKS_STREAM))
        unseen_calls = libc.names_with(CALLED_UNSEEN).union(
            filter(None, map(intrinsics.called_for, names))
        )
        self.implicitly_called = sorted(exported & self.defined & unseen_calls)
        self.runs_unseen = any(name in defined for name in self.pinned) or any(
            variable.section and not is_intrinsic(name)
            for name, variable in module.globals.items()
            if not defined.isdisjoint(variable.symbols)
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
            or module.functions[name].has_attribute("returns_twice")
        }
        """Declared functions that may return a second time."""
        self.jumps = bool(self.resumable or names & RETURNING_TWICE)
        hooks_exit = bool(names & libc.names_with(Fact.HOOKS_EXIT))
        self.exit_hooks = hooks_exit or DESTRUCTORS in module.globals
        self.any_rounding = rounds_in_assembly or bool(names & _SETTING_ROUNDING)
        self.recursive = self._recursive(set(inputs))

    def _scan(self, function: Function) -> None:
        calls = self._calls[function.name] = set()
        for instruction in function.instructions():
            if isinstance(instruction, Call):
                direct = (
                    instruction.called if instruction.called in self._module.functions else None
                )
                calls.add(direct or _OUTSIDE)
                if instruction.assembly:
                    self.pinned.update(names_in_assembly(instruction.assembly.template))
                elif not direct:
                    self.addressed.update(instruction.callee.symbols)
                    self.used_as_numbers.update(_made_numbers(instruction.callee))
            for operand in instruction.operands:
                if operand.symbols and not _is_whole_access(instruction, operand, self._module):
                    self.addressed.update(operand.symbols)
                    self.used_as_numbers.update(_made_numbers(operand))
                    if instruction.opcode == "ptrtoint" and operand.symbol:
                        self.used_as_numbers.add(operand.symbol)

    def _scan_globals(self) -> None:
        for line in self._module.assembly:
            self.pinned.update(names_in_assembly(line))
        for name, variable in self._module.globals.items():
            if variable.initializer and variable.symbols:
                self.used_as_numbers.update(_made_numbers(variable.initializer))
            if name != CONSTRUCTORS:
                self.addressed.update(variable.symbols)
            if name in USED_LISTS or variable.kind == "ifunc":
                self.pinned.update(variable.symbols)
            elif variable.section and not is_intrinsic(name):
                self.pinned.add(name)

    def _recursive(self, inputs: set[str]) -> set[str]:
        quiet = inputs if self.hooked else inputs | CONVENTIONS | libc.names_with(Fact.CONFINED)
        self._calls[_OUTSIDE] = self.addressed & self.defined
        for name in self._module.functions.keys() - self.defined:
            calls_nothing = is_intrinsic(name) or (name in quiet and name not in self.foreign)
            self._calls[name] = set() if calls_nothing else {_OUTSIDE}
        for name in self.replaceable & self.defined:
            self._calls[name].add(_OUTSIDE)
        return on_cycles(self._calls, self._calls.__getitem__)
