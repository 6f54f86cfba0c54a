"""Whether code that Pincers is not given can use the program, and what it can get at."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

from pincers import libc
from pincers.analysis.graphs import reachable
from pincers.frontend.lowering.survey import (
    Outsiders,
    addresses_in,
    foreign_functions,
)
from pincers.frontend.project.libraries import in_c_library
from pincers.frontend.world.entries import Entries
from pincers.ir.instructions import Access, Call
from pincers.ir.model import Function, Module
from pincers.ir.types import PTR, VOID, SequenceType, Type
from pincers.ir.values import Local
from pincers.libc import Fact
from pincers.settings import VOLATILE_IS_MEMORY, FrontendSettings


def outsiders_of(
    module: Module,
    own: Collection[str],
    kept: Collection[str],
    references: Callable[[str], Iterable[str]],
    entries: Entries,
    settings: FrontendSettings,
) -> Outsiders:
    """`own` are the user's functions, and `kept` the symbols that a run is known to need."""
    is_library = bool(settings.functions)
    addresses = _addresses_taken(module) if is_library else frozenset()
    functions = [module.functions[name] for name in own]
    may_interrupt = VOLATILE_IS_MEMORY not in settings.assume
    is_firmware = may_interrupt and (
        any(map(_in_section, functions)) or _shares_volatiles(functions)
    )
    vectors = _unused_vectors(module, functions, kept) if is_firmware and not is_library else set()
    needed = {*kept, *reachable(vectors, references)}
    running = [each for each in functions if each.name in needed]
    weak = frozenset(name for name in needed if _is_weak(name, module, own))
    runs_callers_code = is_library and (
        any(name not in module.globals or module.globals[name].kind == "alias" for name in weak)
        or _calls_back(running, module)
    )
    if runs_callers_code or _refers_to_other_files(module, needed, entries):
        exported = {
            each.name
            for each in functions
            if each.linkage != "internal" and each.source_name != "main"
        }
        handed_out = (addresses & set(own)) - reachable({*kept, *exported}, references)
        names = frozenset(exported | vectors | handed_out)
        return Outsiders(True, names, addresses, weak, may_interrupt)
    interrupts = is_firmware or (may_interrupt and _has_fixed_addresses(running))
    replaceable = weak if is_library else frozenset()
    return Outsiders(False, frozenset(vectors), addresses, replaceable, interrupts)


def exported_tables(module: Module) -> list[str]:
    """The exported globals that hold addresses, such as a driver's functions."""
    return [
        name
        for name, variable in module.globals.items()
        if not variable.is_local and variable.kind != "alias" and variable.symbols
    ]


def _refers_to_other_files(module: Module, names: Collection[str], entries: Entries) -> bool:
    """One of the names is an unknown function, or unknown data that may lead back here."""
    data = (module.globals[name] for name in names if name in module.globals)
    return bool(foreign_functions(module, names, entries)) or any(
        not each.initializer and _holds_pointers(each.type, module) and not in_c_library(each.name)
        for each in data
    )


def _addresses_taken(module: Module) -> frozenset[str]:
    code = (each for function in module.functions.values() for each in function.instructions())
    return frozenset().union(
        *(addresses_in(instruction, module) for instruction in code),
        *(variable.symbols for variable in module.globals.values()),
    )


def _holds_pointers(kind: Type, module: Module) -> bool:
    parts = [kind]
    for part in parts:
        if isinstance(part, SequenceType):
            parts.append(part.element)
        elif part.is_aggregate:
            parts += set(module.struct(part).fields) - set(parts)
    return PTR in parts


def _shares_volatiles(functions: Iterable[Function]) -> bool:
    """One of them touches something volatile that is not its own local."""
    for function in functions:
        accesses = (each for each in function.instructions() if isinstance(each, Access))
        if any(each.volatile and each.address not in function.declared for each in accesses):
            return True
    return False


def _unused_vectors(
    module: Module, functions: Iterable[Function], kept: Collection[str]
) -> set[str]:
    """The functions that a vector table might name, in start-up code that Pincers is not given."""
    listed = {name for table in exported_tables(module) for name in module.globals[table].symbols}
    return {
        each.name
        for each in functions
        if each.name not in kept
        and (each.name in listed or (each.linkage != "internal" and _has_handlers_form(each)))
    }


def _has_handlers_form(function: Function) -> bool:
    return _in_section(function) or (function.return_type is VOID and not function.parameters)


def _in_section(function: Function) -> bool:
    return function.section is not None


def _is_weak(name: str, module: Module, own: Collection[str]) -> bool:
    symbol = module.functions[name] if name in own else module.globals.get(name)
    return symbol is not None and symbol.linkage == "weak"


def _calls_back(functions: Iterable[Function], module: Module) -> bool:
    """They call through a pointer, or give one to the C library to call."""
    calls = (each for one in functions for each in one.instructions() if isinstance(each, Call))
    return any(
        isinstance(call.callee, Local)
        or (
            Fact.CALLS_BACK in libc.facts_of(call.called or "")
            and all(module.functions.keys().isdisjoint(each.symbols) for each in call.operands)
        )
        for call in calls
    )


def _has_fixed_addresses(functions: Iterable[Function]) -> bool:
    code = (each for one in functions for each in one.instructions())
    return any(value.has_fixed_address for each in code for value in each.uses)
