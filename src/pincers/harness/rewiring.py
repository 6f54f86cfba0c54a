"""Changing what the native module calls, after the provers' graphs have been made from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pincers.frontend.compile.units import Unit
from pincers.harness.words import tell_fuzzer
from pincers.ir.layout import Layout
from pincers.ir.link import linked_names
from pincers.ir.model import LOCAL_LINKAGES, declaration
from pincers.ir.rewrite import redirect
from pincers.ir.types import PTR
from pincers.program import Harness, Program

USERS_MAIN = "main.original"


def with_main_set_aside(unit: Unit) -> Unit:
    return replace(unit, ir=unit.ir.renamed({"main": USERS_MAIN}))


def runtime_names(units: Sequence[Unit]) -> set[str]:
    """What the functions of the last unit are called once all are linked."""
    names = linked_names([unit.ir for unit in units])[-1]
    return {names[name] for name in units[-1].ir.defined_functions}


def harness_names(given: Sequence[Unit], harnessed: Sequence[Unit]) -> frozenset[str]:
    """What the harness defines, by linked names. It adds to the given units, or follows them.

    Static data is left out: clang numbers some of it, so a name does not tell whose it is.
    """
    renamed = linked_names([unit.ir for unit in harnessed])
    own, defined = set(), set()
    for index, (unit, names) in enumerate(zip(harnessed, renamed, strict=True)):
        before = given[index].ir.symbols if index < len(given) else {}
        for name, entry in unit.ir.symbols.items():
            earlier = before.get(name if name != USERS_MAIN else "main")
            if entry.is_defined and (entry.is_function or entry.linkage not in LOCAL_LINKAGES):
                defined.add(names[name])
            if earlier and earlier.is_defined:
                own.add(names[name])
    return frozenset(defined - own)


def for_search(program: Program, harness: Harness) -> Program:
    """Have the harness's blocks come from the native runtime's guarded pages.

    The fuzzer also learns that the inputs hold text, and which words are worth trying in it.
    """
    tell_fuzzer(program)
    module = program.search.module
    redirect(module, {"pincers_guarded_placeholder": "pincers_guarded"})
    module.add(declaration("pincers_guarded", PTR, [Layout(module).word] * 2))
    return replace(program, search=replace(program.search, harness=harness))
