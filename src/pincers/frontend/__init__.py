"""From C sources to a `Program`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from pincers.errors import UsageError
from pincers.frontend.compile.linking import link_units
from pincers.frontend.compile.units import Unit
from pincers.frontend.goals.criteria import goals_of
from pincers.frontend.goals.functions import UserFunction, find_goals
from pincers.frontend.goals.mcdc import decisions_of
from pincers.frontend.goals.omissions import bodiless_omissions, function_omissions
from pincers.frontend.goals.places import Places
from pincers.frontend.premises.finding import PremiseFinder
from pincers.frontend.project.libraries import undefined_among
from pincers.frontend.project.selection import units_of
from pincers.frontend.pruning import empty_unused_assembly, number_blocks, prune, pruned_lines
from pincers.frontend.unsequenced import unsequenced_reads
from pincers.frontend.variants import Variants
from pincers.frontend.world.entries import Entries
from pincers.frontend.world.omitted import omissions_of, withheld_lines
from pincers.frontend.world.surroundings import Surroundings
from pincers.ir.collector import collector_paused
from pincers.ir.layout import Layout
from pincers.ir.model import Module
from pincers.ir.names import label_number
from pincers.ir.types import DOUBLE, FLOAT, I1
from pincers.program import Program, SearchProgram
from pincers.program.inputs import CONVENTIONS, INPUT_PREFIX, InputKind, input_kind
from pincers.results import SourceFile
from pincers.settings import FrontendSettings
from pincers.target import Target

_KINDS_BY_TYPE = {FLOAT: InputKind.F32, DOUBLE: InputKind.F64, I1: InputKind.BOOL}
_KINDS_BY_WIDTH = {8: InputKind.U8, 16: InputKind.U16, 32: InputKind.U32, 64: InputKind.U64}


def load_program(settings: FrontendSettings, scratch: Path) -> Program:
    return assemble(units_of(settings, scratch), settings)


def assemble(
    units: Sequence[Unit], settings: FrontendSettings, entries: Entries | None = None
) -> Program:
    with collector_paused():
        return _assemble(units, settings, entries or Entries())


def _assemble(units: Sequence[Unit], settings: FrontendSettings, entries: Entries) -> Program:
    linked, places = link_units(units), Places(units)
    module, target = linked.module, settings.target
    if "main" not in linked.origins:
        raise UsageError("the program has no main function. Name one to test with --function NAME.")
    graphs, users = find_goals(linked, places, settings.criterion)
    surroundings = Surroundings(linked, graphs, units, entries, settings)
    judged = _judged(users, surroundings, entries)
    finder = PremiseFinder(linked, graphs, places)
    hidden = function_omissions(linked, graphs, users, judged, entries.functions, settings)
    prune(module, surroundings.needed)
    blocks = number_blocks(module, graphs, users)
    inputs = _input_functions(module, target)
    headers = {name: user.header for name, user in users.items()}
    own_copy = replace(linked, module=module.copy())
    variants = Variants(own_copy, surroundings, entries, settings, inputs, headers, finder)
    _drop_declarations(module)
    link_flags = tuple(dict.fromkeys(flag for unit in units for flag in unit.source.link_flags))
    if not link_flags:  # A library that is linked in may call any export.
        empty_unused_assembly(module, surroundings.inventory.reach(surroundings.inventory.roots))
    provided = inputs.keys() | CONVENTIONS
    functions = [name for name, each in module.functions.items() if not each.blocks]
    data = [name for name, each in module.globals.items() if each.initializer is None]
    lines = sorted({line for function in judged for line in function.lines})
    decisions = decisions_of(judged)
    warnings = [
        *(note for unit in units for note in unit.source.notes),
        *(warning for user in users.values() for warning in user.warnings),
        *([] if entries.functions else unsequenced_reads(module, inputs)),
    ]
    unprovided = [name for name in functions if name not in provided]
    search = SearchProgram(
        target=target,
        module=module,
        block_count=len(blocks.positions),
        steps=_steps(module, variants.main.addressed),
        inputs=inputs,
        undefined=tuple(undefined_among(unprovided, link_flags, target)),
        undefined_data=tuple(undefined_among(data, link_flags, target)),
        link_flags=link_flags,
    )
    return Program(
        proof=variants.main.program,
        variant=variants.program,
        search=search,
        goals=goals_of(judged, blocks.lines, places, settings, decisions),
        decisions=decisions,
        lines={line: tuple(blocks.lines[line]) for line in lines if places.holds_code(line)},
        positions=tuple(blocks.positions),
        files=_files(units, places),
        sources={name: text.text for name, text in places.texts.items()},
        warnings=tuple(dict.fromkeys(warnings)),
        omissions=(*omissions_of(units), *hidden, *bodiless_omissions(units, search.undefined)),
        open_world=variants.main.world.evidence,
        withheld=withheld_lines(units),
        pruned_lines=pruned_lines(units, places, module, users),
    )


def _judged(
    users: Mapping[str, UserFunction], surroundings: Surroundings, entries: Entries
) -> list[UserFunction]:
    """The functions that have goals, dead or not."""
    # A static inline function that nothing uses belongs to a header, and is not dead code.
    ordinary = [name for name, user in users.items() if not user.is_inline]
    listed = surroundings.inventory.reach(entries.functions or [*surroundings.roots, *ordinary])
    return [user for name, user in users.items() if name in listed]


def _input_functions(module: Module, target: Target) -> dict[str, InputKind]:
    """One with a name that is not standard reads a value of its declared type."""
    layout = Layout(module)
    kinds = {
        name: input_kind(name, target)
        if input_kind(name, target) is not None
        else _KINDS_BY_TYPE.get(
            function.return_type, _KINDS_BY_WIDTH.get(layout.bits_of(function.return_type))
        )
        for name, function in module.functions.items()
        if name.startswith(INPUT_PREFIX) and not function.blocks
    }
    return {name: kind for name, kind in kinds.items() if kind is not None}


def _drop_declarations(module: Module) -> None:
    for function in module.functions.values():
        for block in function.blocks if function.declared else ():
            block.instructions = [each for each in block.instructions if each.opcode != "declare"]


def _steps(module: Module, addressed: set[str]) -> frozenset[int]:
    labels = []
    for name, function in module.functions.items():
        labels += [block.label for block in function.blocks[:1] if name in addressed]
        for end in (block.instructions[-1] for block in function.blocks):
            labels += end.labels if end.operands or len(end.labels) > 1 else ()
    return frozenset(map(label_number, labels))


def _files(units: Sequence[Unit], places: Places) -> tuple[SourceFile, ...]:
    flags = {unit.source.path: unit.source.flags for unit in units}
    return tuple(
        SourceFile(name, str(path), places.texts[name].sha256, flags.get(path))
        for name, path in places.paths.items()
    )
