"""A libFuzzer target, and its corpus."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pincers.clock import Deadline
from pincers.errors import UsageError
from pincers.frontend import assemble
from pincers.frontend.compile.units import Unit
from pincers.frontend.world.entries import Entries
from pincers.harness import ctext
from pincers.harness.cases import Recorded, bytes_as_inputs
from pincers.harness.folders import replacing, write_calls
from pincers.harness.rewiring import for_search, harness_names, with_main_set_aside
from pincers.harness.subject import Subject
from pincers.harness.toolkit import adapter_of, defines, search_unit
from pincers.program import Harness
from pincers.program.inputs import Inputs
from pincers.results import Result
from pincers.settings import HarnessSettings
from pincers.store.layout import CORPUS, INPUTS

TARGET, INITIALISE = "LLVMFuzzerTestOneInput", "LLVMFuzzerInitialize"
LONGEST_INPUT = 65535
_FIRST_INPUTS = (b"", bytes(4), bytes(16), b"a" * 64)


def fuzz_target_subject(units: Sequence[Unit], settings: HarnessSettings, scratch: Path) -> Subject:
    entries = tuple(name for name in (INITIALISE, TARGET) if defines(units, name))
    limits = {"INITIALISES": int(INITIALISE in entries), "LONGEST_INPUT": LONGEST_INPUT}
    harness = search_unit(limits, '#include "fuzz_target.c"\n', settings, scratch)
    harnessed = [*map(with_main_set_aside, units), harness]
    added = harness_names(units, harnessed)
    program = assemble(harnessed, settings.frontend, Entries(entries, harness=added))
    warnings = list(program.warnings)
    corpus = list(_read_corpus(settings.corpus, warnings)) if settings.corpus else []
    # A main beside a target is a driver for other tools: it is not dead, only unused here.
    goals = tuple(goal for goal in program.goals if goal.function != "main")
    kept = {(goal.position.file, goal.position.line) for goal in goals}
    lines = {
        line: blocks
        for line, blocks in program.lines.items()
        if blocks or line in kept or not defines(units, "main")
    }
    program = replace(
        for_search(program, Harness.ADAPTER), goals=goals, lines=lines, warnings=tuple(warnings)
    )
    seeds = [Inputs.of(bytes_as_inputs(data)) for data in (*corpus, *_FIRST_INPUTS)]
    exporter, adapter = _Corpus(settings.corpus, scratch), adapter_of(harness, has_main=True)
    return Subject(program, entries, seeds, exporter, export_seconds=0.1, adapter=adapter)


def _read_corpus(folder: Path, warnings: list[str]) -> Iterator[bytes]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            with path.open("rb") as file:
                yield file.read(LONGEST_INPUT)
                if file.read(1):
                    warnings.append(f"only the first {LONGEST_INPUT} bytes of {path} are used.")
    except OSError as error:
        raise UsageError(f"--corpus {folder}: {error.strerror}: {error.filename}") from None


@dataclass(frozen=True)
class _Corpus:
    given: Path | None
    scratch: Path

    def __call__(
        self, result: Result, tests: Mapping[str, Inputs], folder: Path, deadline: Deadline
    ) -> Result:
        faulty = {finding.test for finding in result.findings}
        contents = {name: _data_of(tests[name]) for name in {*result.tests, *faulty}}
        passing = [data for name, data in contents.items() if name not in faulty]
        with replacing(folder / CORPUS, self.scratch) as corpus:
            _add(corpus, passing)
        with replacing(folder / INPUTS, self.scratch) as crashes:
            for name in faulty:
                (crashes / f"crash-{Path(name).stem}").write_bytes(contents[name])
        write_calls(folder, {name: ctext.string(data) for name, data in contents.items()})
        try:
            if self.given:
                _add(self.given, passing)
        except OSError as error:
            warning = f"cannot add to {self.given}: {error.strerror}. See {folder / CORPUS}."
            return replace(result, warnings=(*result.warnings, warning))
        return result


def _data_of(inputs: Inputs) -> bytes:
    values = Recorded(inputs)
    return values.data(values.count(LONGEST_INPUT))


def _add(folder: Path, contents: Sequence[bytes]) -> None:
    """Under the names that libFuzzer would give them."""
    known = {path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    for data in set(contents) - known:
        (folder / hashlib.sha1(data, usedforsecurity=False).hexdigest()).write_bytes(data)
