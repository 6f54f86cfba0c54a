"""Makes a program of code that has no inputs of its own, and tests in that code's terms."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pincers.errors import CompileError, UsageError
from pincers.frontend import assemble
from pincers.frontend.compile.units import Unit
from pincers.frontend.project.selection import units_of
from pincers.frontend.world.entries import Entries
from pincers.harness.adapters.klee import KTests
from pincers.harness.adapters.libfuzzer import TARGET, fuzz_target_subject
from pincers.harness.adapters.streams import stream_subject, streams_of
from pincers.harness.functions import function_subject
from pincers.harness.rewiring import harness_names
from pincers.harness.subject import Subject
from pincers.harness.toolkit import RUNTIME, adapter_of, declares, defines, runtime_unit
from pincers.program.inputs import INPUT_PREFIX
from pincers.settings import HarnessSettings

__all__ = ["Subject", "prepare"]

_BUNDLED_HEADER = re.compile(r"'(klee/)?(klee|crest)\.h' file not found")
_SECONDS_FOR_KTESTS = 1.0


def prepare(settings: HarnessSettings, scratch: Path) -> Subject:
    units = _units(settings, scratch)
    has_inputs = declares(units, INPUT_PREFIX)
    is_fuzz_target = defines(units, TARGET) and not (has_inputs and defines(units, "main"))
    _check(settings, is_fuzz_target)
    if settings.frontend.functions:
        return function_subject(units, settings, scratch)
    if is_fuzz_target:
        return fuzz_target_subject(units, settings, scratch)
    if declares(units, "klee_"):
        subject = _with_runtime("klee.c", units, settings, scratch)
        exporter = KTests([unit.source for unit in units], settings, scratch)
        return replace(subject, exporter=exporter, export_seconds=_SECONDS_FOR_KTESTS)
    if declares(units, "__Crest"):
        return _with_runtime("crest.c", units, settings, scratch)
    if not has_inputs and defines(units, "main") and (streams := streams_of(units)):
        return stream_subject(units, streams, settings, scratch)
    return Subject(assemble(units, settings.frontend))


def _with_runtime(
    file: str, units: Sequence[Unit], settings: HarnessSettings, scratch: Path
) -> Subject:
    runtime = runtime_unit([file], "", settings, scratch)
    entries = Entries(harness=harness_names(units, [*units, runtime]))
    program = assemble([*units, runtime], settings.frontend, entries)
    return Subject(program, adapter=adapter_of(runtime))


def _units(settings: HarnessSettings, scratch: Path) -> Sequence[Unit]:
    """Pincers' own klee.h and crest.h come in only where the program finds no others."""
    try:
        return units_of(settings.frontend, scratch)
    except CompileError as error:
        if not _BUNDLED_HEADER.search(str(error)):
            raise
    folders = (f"-I{RUNTIME / 'include'}", f"-I{RUNTIME / 'include' / 'klee'}")
    flags = (*settings.frontend.compiler_flags, *folders)
    return units_of(replace(settings.frontend, compiler_flags=flags), scratch)


def _check(settings: HarnessSettings, is_fuzz_target: bool) -> None:
    given = {
        "stub": settings.stubs,
        "precondition": settings.preconditions,
        "harness": settings.harnesses,
    }
    for name, values in given.items():
        if values and not settings.frontend.functions:
            raise UsageError(
                f"--{name} applies to functions under test. Name them with --function."
            )
    if settings.corpus and (settings.frontend.functions or not is_fuzz_target):
        raise UsageError(f"--corpus needs a program that defines {TARGET}, and no --function.")
