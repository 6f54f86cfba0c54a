"""Which functions and globals a run can need, given all who may call into the program."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from pincers import libc
from pincers.analysis.graphs import reachable
from pincers.frontend.goals.functions import UserFunction
from pincers.frontend.goals.graph import Graph
from pincers.frontend.lowering.intrinsics import called_for
from pincers.frontend.lowering.survey import Outsiders
from pincers.frontend.world.entries import Entries
from pincers.frontend.world.outsiders import exported_tables, outsiders_of
from pincers.ir.instructions import Call
from pincers.ir.model import Module
from pincers.ir.names import is_intrinsic, names_in_assembly
from pincers.libc import Fact
from pincers.libc.facts import CALLED_UNSEEN
from pincers.settings import FrontendSettings


class Callers(NamedTuple):
    """What follows from who can call the program."""

    outsiders: Outsiders
    needed: set[str]
    """The symbols that a run may use. All others are dead."""
    judged: list[UserFunction]
    """The functions that have goals, dead or not."""


def decide_callers(
    module: Module,
    graphs: Mapping[str, Graph],
    users: Mapping[str, UserFunction],
    entries: Entries,
    settings: FrontendSettings,
) -> Callers:
    references = _references(module, graphs).__getitem__
    roots = _roots(module, entries)
    known = reachable(roots, references)
    outsiders = outsiders_of(module, users, known, references, entries, settings)
    roots += outsiders.callable
    roots += exported_tables(module) if outsiders.use_names else ()
    # A static inline function that nothing uses belongs to a header, and is not dead code.
    ordinary = [name for name, user in users.items() if not user.is_inline]
    listed = reachable(entries.functions or [*roots, *ordinary], references)
    judged = [user for name, user in users.items() if name in listed]
    return Callers(outsiders, reachable(roots, references), judged)


def _references(module: Module, graphs: Mapping[str, Graph]) -> defaultdict[str, set[str]]:
    references = defaultdict[str, set[str]](set)
    for name, variable in module.globals.items():
        references[name].update(variable.symbols)
    for name in module.functions:
        references[name].update(filter(None, [called_for(name)]))
    for name, graph in graphs.items():
        named = references[name]
        for instruction in graph.instructions():
            for value in instruction.uses:
                if value.symbols:
                    named.update(value.symbols)
            if isinstance(instruction, Call) and instruction.assembly:
                named.update(names_in_assembly(instruction.assembly.template))
    return references


def _roots(module: Module, entries: Entries) -> list[str]:
    return [
        "main",
        *entries.functions,
        *entries.kept,
        *entries.preconditions.values(),
        *(name for name, each in module.globals.items() if is_intrinsic(name) or each.section),
        *(name for line in module.assembly for name in names_in_assembly(line)),
        *(
            name
            for name in libc.names_with(Fact.REPLACEABLE | CALLED_UNSEEN)
            if name in module.functions and module.functions[name].blocks
        ),
    ]
