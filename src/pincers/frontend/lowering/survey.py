"""What must be known of the whole module before any function is lowered."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from pincers import libc
from pincers.analysis.graphs import on_cycles
from pincers.frontend.lowering import intrinsics
from pincers.frontend.world import World
from pincers.ir.instructions import Access, Call, Instruction
from pincers.ir.model import CONSTRUCTORS, Function, Module
from pincers.ir.names import is_intrinsic, symbol_name
from pincers.ir.values import Expression, Value
from pincers.libc import Fact
from pincers.program.inputs import CONVENTIONS

_OUTSIDE = ""
RETURNING_TWICE = libc.names_with(Fact.RETURNS_TWICE) | {intrinsics.SETJMP}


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
    """Which addresses the module takes, and which of its functions can be entered twice."""

    def __init__(self, module: Module, world: World, inputs: Collection[str]) -> None:
        self._module = module
        self.addressed = module.globals.keys() & world.addresses
        """Globals used other than by whole loads and stores, and functions used as values."""
        self.used_as_numbers: set[str] = set()
        """Symbols whose address is converted to an integer."""
        self._calls: dict[str, set[str]] = {}
        for function in module.functions.values():
            self._scan(function)
        self._scan_globals()
        defined = {name for name, function in module.functions.items() if function.blocks}
        self.defined = defined - set(world.entries.stubs)
        declared = module.functions.keys() - self.defined - set(inputs)
        self.used_as_values = self.addressed & self.defined
        self.addressed |= world.pinned
        self.resumable = {
            name
            for name in declared
            if Fact.SWITCHES_CONTEXT in libc.facts_of(name)
            or module.functions[name].has_attribute("returns_twice")
        }
        """Declared functions that may return a second time."""
        self.jumps = bool(self.resumable or set(map(symbol_name, declared)) & RETURNING_TWICE)
        self.recursive = self._recursive(world, set(inputs))

    def _scan(self, function: Function) -> None:
        calls = self._calls[function.name] = set()
        for instruction in function.instructions():
            if isinstance(instruction, Call):
                direct = (
                    instruction.called if instruction.called in self._module.functions else None
                )
                calls.add(direct or _OUTSIDE)
                if not direct:
                    self.addressed.update(instruction.callee.symbols)
                    self.used_as_numbers.update(_made_numbers(instruction.callee))
            for operand in instruction.operands:
                if operand.symbols and not _is_whole_access(instruction, operand, self._module):
                    self.addressed.update(operand.symbols)
                    self.used_as_numbers.update(_made_numbers(operand))
                    if instruction.opcode == "ptrtoint" and operand.symbol:
                        self.used_as_numbers.add(operand.symbol)

    def _scan_globals(self) -> None:
        for name, variable in self._module.globals.items():
            if variable.initializer and variable.symbols:
                self.used_as_numbers.update(_made_numbers(variable.initializer))
            if name != CONSTRUCTORS:
                self.addressed.update(variable.symbols)

    def _recursive(self, world: World, inputs: set[str]) -> set[str]:
        confined = libc.names_with(Fact.CONFINED)
        quiet = {name for name in confined if not world.runs_during(libc.facts_of(name))}
        quiet = inputs if world.hooks_streams else inputs | CONVENTIONS | quiet
        self._calls[_OUTSIDE] = self.addressed & self.defined
        self._calls[_OUTSIDE].update(
            map(world.entries.preconditions.__getitem__, world.guarded & world.pinned)
        )
        for name in self._module.functions.keys() - self.defined:
            calls_nothing = is_intrinsic(name) or (name in quiet and name not in world.undefined)
            self._calls[name] = set() if calls_nothing else {_OUTSIDE}
        for name in world.replaceable & self.defined:
            self._calls[name].add(_OUTSIDE)
        return on_cycles(self._calls, self._calls.__getitem__)
