"""Whether code that Pincers is not given can use the program, and what it can get at."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from pincers.frontend.entries import Entries
from pincers.frontend.libraries import in_c_library
from pincers.frontend.link import symbols_in
from pincers.frontend.lowering.survey import addresses_in, foreign_functions, instructions_of
from pincers.ir.layout import fields_of, is_aggregate, sequence_of
from pincers.ir.model import Function, Module


def refers_to_other_files(module: Module, names: Collection[str], entries: Entries) -> bool:
    """One of the names is an unknown function, or unknown data that may lead back here."""
    data = (module.globals[name] for name in names if name in module.globals)
    return bool(foreign_functions(module, names, entries)) or any(
        not each.initializer and _holds_pointers(each.type, module) and not in_c_library(each.name)
        for each in data
    )


def calls_through_pointers(functions: Iterable[Function]) -> bool:
    return any(
        each.opcode == "call" and each.detail.startswith("%")
        for function in functions
        for each in instructions_of(function)
    )


def addresses_taken(module: Module) -> frozenset[str]:
    code = (each for function in module.functions.values() for each in instructions_of(function))
    return frozenset().union(
        *(addresses_in(instruction, module) for instruction in code),
        *(symbols_in(variable.initializer or "") for variable in module.globals.values()),
    )


def exported_tables(module: Module) -> list[str]:
    """The exported globals that hold addresses, such as a driver's functions."""
    return [
        name
        for name, variable in module.globals.items()
        if variable.linkage not in ("internal", "private")
        and variable.kind != "alias"
        and symbols_in(variable.initializer or "")
    ]


def _holds_pointers(kind: str, module: Module) -> bool:
    parts = [kind]
    for part in parts:
        if sequence := sequence_of(part):
            parts.append(sequence[1])
        elif is_aggregate(part):
            parts += set(fields_of(part, module.types)) - set(parts)
    return "ptr" in parts
