"""Whether code that Pincers is not given can use the program, and what it can get at."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

from pincers import libc
from pincers.analysis.graphs import reachable
from pincers.frontend.link import symbols_in
from pincers.frontend.lowering.survey import (
    Outsiders,
    addresses_in,
    foreign_functions,
    instructions_of,
)
from pincers.frontend.project.libraries import in_c_library
from pincers.frontend.world.entries import Entries
from pincers.ir.layout import fields_of, is_aggregate, sequence_of
from pincers.ir.model import Function, Instruction, Module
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
        # A harness renames the user's `main` by a suffix.
        exported = {
            each.name
            for each in functions
            if each.linkage != "internal" and each.name.partition(".")[0] != "main"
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
        if variable.linkage not in ("internal", "private")
        and variable.kind != "alias"
        and symbols_in(variable.initializer or "")
    ]


def _refers_to_other_files(module: Module, names: Collection[str], entries: Entries) -> bool:
    """One of the names is an unknown function, or unknown data that may lead back here."""
    data = (module.globals[name] for name in names if name in module.globals)
    return bool(foreign_functions(module, names, entries)) or any(
        not each.initializer and _holds_pointers(each.type, module) and not in_c_library(each.name)
        for each in data
    )


def _addresses_taken(module: Module) -> frozenset[str]:
    code = (each for function in module.functions.values() for each in instructions_of(function))
    return frozenset().union(
        *(addresses_in(instruction, module) for instruction in code),
        *(symbols_in(variable.initializer or "") for variable in module.globals.values()),
    )


def _holds_pointers(kind: str, module: Module) -> bool:
    parts = [kind]
    for part in parts:
        if sequence := sequence_of(part):
            parts.append(sequence[1])
        elif is_aggregate(part):
            parts += set(fields_of(part, module.types)) - set(parts)
    return "ptr" in parts


def _shares_volatiles(functions: Iterable[Function]) -> bool:
    """One of them touches something volatile that is not its own local."""
    for function in functions:
        accesses = [each for each in instructions_of(function) if each.volatile]
        if accesses and not function.declared.keys() >= set(map(_address_of, accesses)):
            return True
    return False


def _address_of(access: Instruction) -> str:
    return access.operands[access.opcode == "store"].value


def _unused_vectors(
    module: Module, functions: Iterable[Function], kept: Collection[str]
) -> set[str]:
    """The functions that a vector table might name, in start-up code that Pincers is not given."""
    tables = (module.globals[name].initializer or "" for name in exported_tables(module))
    listed = {name for table in tables for name in symbols_in(table)}
    return {
        each.name
        for each in functions
        if each.name not in kept
        and (each.name in listed or (each.linkage != "internal" and _has_handlers_form(each)))
    }


def _has_handlers_form(function: Function) -> bool:
    return _in_section(function) or (function.return_type == "void" and not function.parameters)


def _in_section(function: Function) -> bool:
    return ' section "' in function.header


def _is_weak(name: str, module: Module, own: Collection[str]) -> bool:
    symbol = module.functions[name] if name in own else module.globals.get(name)
    return symbol is not None and symbol.linkage == "weak"


def _calls_back(functions: Iterable[Function], module: Module) -> bool:
    """They call through a pointer, or give one to the C library to call."""
    calls = (each for one in functions for each in instructions_of(one) if each.opcode == "call")
    return any(
        call.detail[0] == "%"
        or (
            Fact.CALLS_BACK in libc.facts_of(call.detail[1:])
            and module.functions.keys().isdisjoint(symbols_in(call.text)[1:])
        )
        for call in calls
    )


def _has_fixed_addresses(functions: Iterable[Function]) -> bool:
    return any("inttoptr (" in each.text for one in functions for each in instructions_of(one))
