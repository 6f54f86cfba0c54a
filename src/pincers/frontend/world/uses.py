"""What each function and global of the unpruned module refers to, and what it gives away."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum

from pincers import libc
from pincers.frontend.goals.graph import Graph
from pincers.frontend.lowering.intrinsics import LEAVING_ASSEMBLY, called_for
from pincers.frontend.lowering.survey import addresses_in
from pincers.ir.instructions import Access, Call, Fence, Instruction
from pincers.ir.model import CONSTRUCTORS, USED_LISTS, Function, Global, Module
from pincers.ir.names import is_intrinsic, names_in_assembly, symbol_name
from pincers.ir.values import Expression, Local, Value
from pincers.libc import Fact
from pincers.target import Target

_TRANSFERS = ("llvm.memcpy", "llvm.memmove", "llvm.memset")
"""The intrinsics whose last argument says whether the access is volatile."""


class Sign(Enum):
    """Something in the code that a program which stands alone has no need of."""

    VOLATILE = "a volatile access"
    ATOMIC = "an atomic access or a fence"
    ASSEMBLY = "assembly"
    CALL_IN_ASSEMBLY = "a call in assembly"
    SECTION = "a named section"
    INTERRUPT = "an interrupt attribute"
    KEPT = "a function that is kept for the linker"
    FIXED_ADDRESS = "a fixed address"
    CALLBACK = "a call of a function that the caller may supply"


@dataclass
class Uses:
    """What one function's code, or one global's first value, does with other symbols."""

    named: dict[str, Instruction | None] = field(default_factory=dict)
    """Each symbol that it needs, with its first use."""
    addresses: set[str] = field(default_factory=set)
    """Those that it uses other than by a direct call, or a load or store of the whole."""
    pinned: set[str] = field(default_factory=set)
    """The words in its assembly, and the symbols that it has the linker keep."""
    external_calls: list[Call] = field(default_factory=list)
    """Its calls of functions that are only declared, other than intrinsics."""
    signs: dict[Sign, Instruction | None] = field(default_factory=dict)
    """Each with its first place."""


def uses_in(module: Module, graphs: Mapping[str, Graph], target: Target) -> dict[str, Uses]:
    """By name. One that is no symbol, such as a word of assembly, uses nothing."""
    uses = defaultdict[str, Uses](Uses)
    for name, variable in module.globals.items():
        uses[name] = _of_global(variable, target)
    for name, function in module.functions.items():
        if name in graphs:
            uses[name] = _of_function(function, graphs[name].instructions(), module, target)
        elif replacement := called_for(name):
            uses[name].named[replacement] = None
    kept = {symbol for name in USED_LISTS for symbol in uses[name].pinned}
    for name in kept & graphs.keys():
        uses[name].signs[Sign.KEPT] = None
    return uses


def _of_global(variable: Global, target: Target) -> Uses:
    uses = Uses(named=dict.fromkeys(variable.symbols))
    if variable.name != CONSTRUCTORS:
        uses.addresses.update(variable.symbols)
    if variable.name in USED_LISTS or variable.kind == "ifunc":
        uses.pinned.update(variable.symbols)
    elif variable.section and not is_intrinsic(variable.name):
        uses.pinned.add(variable.name)
        uses.signs[Sign.SECTION] = None
    if variable.initializer and _has_fixed_address(variable.initializer, target):
        uses.signs[Sign.FIXED_ADDRESS] = None
    return uses


def _of_function(
    function: Function, code: Iterable[Instruction], module: Module, target: Target
) -> Uses:
    uses = Uses()
    if function.section:
        uses.signs[Sign.SECTION] = None
    if function.is_interrupt_handler:
        uses.signs[Sign.INTERRUPT] = None
    for instruction in code:
        for value in instruction.uses:
            for name in value.symbols:
                uses.named.setdefault(name, instruction)
            if value.has_fixed_address and _has_fixed_address(value, target):
                uses.signs.setdefault(Sign.FIXED_ADDRESS, instruction)
        uses.addresses.update(addresses_in(instruction, module))
        if isinstance(instruction, Call):
            _note_call(instruction, uses, module)
        elif isinstance(instruction, Access) and instruction.volatile:
            uses.signs.setdefault(Sign.VOLATILE, instruction)
        elif isinstance(instruction, Access | Fence) and instruction.atomic:
            uses.signs.setdefault(Sign.ATOMIC, instruction)
    return uses


def _note_call(call: Call, uses: Uses, module: Module) -> None:
    name = call.called or ""
    if call.assembly:
        words = names_in_assembly(call.assembly.template)
        uses.pinned |= words
        uses.named = dict.fromkeys(words, call) | uses.named
        leaves = not words.isdisjoint(LEAVING_ASSEMBLY)
        uses.signs.setdefault(Sign.CALL_IN_ASSEMBLY if leaves else Sign.ASSEMBLY, call)
    elif name.startswith(_TRANSFERS):
        if call.operands[-1].integer:
            uses.signs.setdefault(Sign.VOLATILE, call)
    elif isinstance(call.callee, Local) or (
        Fact.CALLS_BACK in libc.facts_of(symbol_name(name))
        and all(module.functions.keys().isdisjoint(each.symbols) for each in call.operands)
    ):
        uses.signs.setdefault(Sign.CALLBACK, call)
    if name in module.functions and not (module.functions[name].blocks or is_intrinsic(name)):
        uses.external_calls.append(call)


def _has_fixed_address(value: Value, target: Target) -> bool:
    """One near null, such as `SIG_IGN` or `MAP_FAILED`, is a mark and no place."""
    return value.has_fixed_address and any(
        abs(number) >= target.null_range
        for part in value.parts()
        if isinstance(part, Expression) and part.opcode == "inttoptr"
        if (number := part.operands[0].integer) is not None
    )
