"""A program that calls the functions which the user names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from pincers.errors import CompileError, UsageError
from pincers.frontend import assemble
from pincers.frontend.compile.units import Unit, compile_unit
from pincers.frontend.world.entries import Entries
from pincers.harness.library import Library, Routine
from pincers.harness.plan import precondition_name
from pincers.harness.project import Project
from pincers.harness.rewiring import (
    USERS_MAIN,
    for_search,
    harness_names,
    runtime_names,
    with_main_set_aside,
)
from pincers.harness.seeds import seeds_of
from pincers.harness.subject import Subject
from pincers.harness.texts import driver_text, main_text, prelude_text, stub_symbol
from pincers.harness.toolkit import REDIRECTED, runtime_copy, search_unit
from pincers.harness.unit_tests import UnitTests, trimming_seconds
from pincers.ir.link import linked_names
from pincers.ir.names import label_number
from pincers.ir.rewrite import redirect
from pincers.program import Harness, Program
from pincers.program.inputs import ASSUME, ERROR_CALLS
from pincers.settings import HarnessSettings

_SECONDS_TO_EXPORT = 1.2
_SECONDS_PER_UNIT = 0.15
_SECONDS_PER_GOAL = 0.003


def function_subject(units: Sequence[Unit], settings: HarnessSettings, scratch: Path) -> Subject:
    project = Project(units, settings, scratch)
    drivers = {plan.unit: driver_text(plan) for plan in project.plans}
    replaced = _replacements(project, settings.harnesses)
    drivers |= replaced
    harnessed = [
        _with_harness(project, index, drivers.get(index, ""), scratch)
        for index in range(len(units))
    ]
    harnessed.append(search_unit({}, main_text(project), settings, scratch))
    program, called = _assemble(project, harnessed)
    program = replace(
        _restricted(program, project),
        files=tuple(
            replace(each, flags=project.flags_of(Path(each.path))) for each in program.files
        ),
        warnings=(*program.warnings, *project.warnings),
    )
    seconds = _SECONDS_TO_EXPORT + _SECONDS_PER_UNIT * len(units)
    seconds += trimming_seconds(settings) + _SECONDS_PER_GOAL * len(program.goals)
    return Subject(
        program,
        entry_points=tuple(dict.fromkeys(each.name for each in called)),
        seeds=[] if replaced else seeds_of(project.plans, settings.execution.seed),
        exporter=UnitTests(project, program, drivers, bool(replaced), scratch),
        # A short search makes few tests, which are quick to export.
        export_seconds=min(seconds, _SECONDS_TO_EXPORT + settings.seconds / 5),
    )


def _replacements(project: Project, paths: Sequence[Path]) -> dict[int, str]:
    """The user's harness files, by the unit whose generated one has the same name."""
    units = {project.harness_name(plan.unit): plan.unit for plan in project.plans}
    texts = {}
    for path in paths:
        if path.name not in units and len(units) > 1:
            raise UsageError(
                f"--harness {path}: name it as the one it replaces: {', '.join(units)}."
            )
        try:
            texts[units.get(path.name, project.plans[0].unit)] = path.read_text()
        except (OSError, UnicodeError) as error:
            raise UsageError(f"--harness {path}: cannot read it: {error}") from None
    return texts


def _with_harness(project: Project, index: int, driver: str, scratch: Path) -> Unit:
    unit = project.library.units[index]
    if appendix := prelude_text(project, index, bool(driver)) + driver:
        flags = (*unit.source.flags, f"-idirafter{runtime_copy(scratch)}")
        try:
            unit = compile_unit(
                replace(unit.source, flags=flags), project.settings.frontend, scratch, appendix
            )
        except CompileError as error:
            advice = "Check --precondition and --harness, or leave out the function that it names."
            raise CompileError(f"the harness does not compile. {advice}\n{error}") from None
    return with_main_set_aside(unit)


def _assemble(project: Project, units: Sequence[Unit]) -> tuple[Program, list[Routine]]:
    """The program, and the user's functions that the harness calls."""

    renamed = linked_names([unit.ir for unit in units])

    def linked(key: str, unit: int) -> str:
        if key == "main":
            return USERS_MAIN
        name = key.removeprefix(f"{unit}:")
        return key if name == key else renamed[unit].get(name, name)

    called = list(dict.fromkeys([*project.selected, *_called_by_harness(project.library, units)]))
    names = {each: linked(each.key, each.unit) for each in called}
    stubs = {
        linked(key, stub.unit): stub_symbol(stub)
        for key, stub in project.externals.stubs.items()
        if stub.name not in (ASSUME, *ERROR_CALLS)
    }
    redirections = {name: f"pincers_test_{name}" for name in project.redirected(REDIRECTED)} | stubs
    preconditions = {
        name: precondition_name(each)
        for each, name in names.items()
        if each.key in project.preconditions
    }
    entries = Entries(
        tuple(names.values()),
        preconditions,
        tuple(stubs),
        kept=tuple(redirections.values()),
        stated={n: project.preconditions[r.key] for r, n in names.items() if n in preconditions},
        harness=harness_names(project.library.units, units),
    )
    program = assemble(units, project.settings.frontend, entries)
    spared = runtime_names(units)
    inputs = {name: stub for name, stub in redirections.items() if name in program.search.inputs}
    redirect(
        program.search.module, {n: r for n, r in redirections.items() if n not in inputs}, spared
    )
    # The user's calls of input functions are stubbed, but the harness's own must stay inputs.
    positions, functions = program.positions, program.search.module.functions.values()
    generated = {
        f.name for f in functions if f.blocks and not positions[label_number(f.blocks[0].label)]
    }
    redirect(program.search.module, inputs, generated)
    return for_search(program, Harness.GENERATED), called


def _called_by_harness(library: Library, units: Sequence[Unit]) -> Iterator[Routine]:
    """Read from the compiled code, so that it holds for a harness that the user wrote too."""
    for unit, keys in zip(units, [*library.keys, {}], strict=True):
        functions, tables = unit.module.functions.values(), unit.module.globals.values()
        named = [
            *(
                each.symbols()
                for each in functions
                if each.name not in keys and each.name != USERS_MAIN
            ),
            *(each.symbols for each in tables if each.name not in keys),
        ]
        for symbol in dict.fromkeys(name for names in named for name in names):
            key = "main" if symbol == USERS_MAIN else keys.get(symbol, symbol)
            if key in library.routines and key not in library.stubbed and symbol != "main":
                yield library.routines[key]


def _restricted(program: Program, project: Project) -> Program:
    """Only what the functions under test can reach has goals: the rest is not dead, but unasked."""
    library = project.library
    reached = set().union(*(library.reach(each.key) for each in project.selected)) - library.stubbed
    spans = {
        (each.name, each.path): range(each.line, library.last_line(each) + 1)
        for key, each in library.routines.items()
        if key in reached
    }
    paths = {each.file: Path(each.path) for each in program.files}
    foreign = {(e.name, e.path) for e in library.routines.values()} - spans.keys()
    goals = [g for g in program.goals if (g.function, paths[g.position.file]) not in foreign]
    inside = {(path, line) for (_, path), lines in spans.items() for line in lines}
    lines = {at: blocks for at, blocks in program.lines.items() if (paths[at[0]], at[1]) in inside}
    if project.settings.frontend.goals and not goals:
        raise UsageError("--goal: the functions under test do not lead to that line.")
    decisions = [
        d for d in program.decisions if (d.function, paths[d.position.file]) not in foreign
    ]
    return replace(program, goals=tuple(goals), lines=lines, decisions=tuple(decisions))
