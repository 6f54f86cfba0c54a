"""Makes a program of code that has no inputs of its own, and tests in that code's terms."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pincers.errors import CompileError, UsageError
from pincers.frontend import assemble
from pincers.frontend.selection import units_of
from pincers.frontend.units import Unit
from pincers.harness.existing.klee import KTests
from pincers.harness.existing.libfuzzer import TARGET, fuzz_target_subject
from pincers.harness.existing.streams import stream_subject, streams_of
from pincers.harness.functions import function_subject
from pincers.harness.subject import Subject
from pincers.harness.toolkit import RUNTIME, adapter_of, declares, defines, runtime_unit
from pincers.options import Options
from pincers.program.inputs import INPUT_PREFIX

__all__ = ["Subject", "prepare"]

_BUNDLED_HEADER = re.compile(r"'(klee/)?(klee|crest)\.h' file not found")
_SECONDS_FOR_KTESTS = 1.0


def prepare(options: Options, scratch: Path) -> Subject:
    units = _units(options, scratch)
    has_inputs = declares(units, INPUT_PREFIX)
    is_fuzz_target = defines(units, TARGET) and not (has_inputs and defines(units, "main"))
    _check(options, is_fuzz_target)
    if options.functions:
        return function_subject(units, options, scratch)
    if is_fuzz_target:
        return fuzz_target_subject(units, options, scratch)
    if declares(units, "klee_"):
        subject = _with_runtime("klee.c", units, options, scratch)
        exporter = KTests([unit.source for unit in units], options, scratch)
        return replace(subject, exporter=exporter, export_seconds=_SECONDS_FOR_KTESTS)
    if declares(units, "__Crest"):
        return _with_runtime("crest.c", units, options, scratch)
    if not has_inputs and defines(units, "main") and (streams := streams_of(units)):
        return stream_subject(units, streams, options, scratch)
    return Subject(assemble(units, options))


def _with_runtime(file: str, units: Sequence[Unit], options: Options, scratch: Path) -> Subject:
    runtime = runtime_unit([file], "", options, scratch)
    return Subject(assemble([*units, runtime], options), adapter=adapter_of(runtime))


def _units(options: Options, scratch: Path) -> Sequence[Unit]:
    """Pincers' own klee.h and crest.h come in only where the program finds no others."""
    try:
        return units_of(options, scratch)
    except CompileError as error:
        if not _BUNDLED_HEADER.search(str(error)):
            raise
    folders = (f"-I{RUNTIME / 'include'}", f"-I{RUNTIME / 'include' / 'klee'}")
    return units_of(replace(options, compiler_flags=(*options.compiler_flags, *folders)), scratch)


def _check(options: Options, is_fuzz_target: bool) -> None:
    given = {
        "stub": options.stubs,
        "precondition": options.preconditions,
        "harness": options.harnesses,
    }
    for name, values in given.items():
        if values and not options.functions:
            raise UsageError(
                f"--{name} applies to functions under test. Name them with --function."
            )
    if options.corpus and (options.functions or not is_fuzz_target):
        raise UsageError(f"--corpus needs a program that defines {TARGET}, and no --function.")
