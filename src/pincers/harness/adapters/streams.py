"""An ordinary program, which reads its arguments and standard input."""

from __future__ import annotations

import os
import re
import shlex
import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from pincers import libc
from pincers.clock import Deadline
from pincers.frontend import assemble
from pincers.frontend.compile.units import Unit
from pincers.frontend.world.entries import Entries
from pincers.harness import ctext
from pincers.harness.cases import Recorded, bytes_as_inputs
from pincers.harness.folders import replacing, write_calls
from pincers.harness.rewiring import (
    USERS_MAIN,
    for_search,
    harness_names,
    runtime_names,
)
from pincers.harness.subject import Adapter, Subject
from pincers.harness.toolkit import C_NAME_OF_MAIN, adapter_of, search_unit
from pincers.harness.words import literal_of
from pincers.harness.writer import LONGEST_BUFFER
from pincers.ir.model import Function, Module
from pincers.ir.rewrite import redirect, rename_functions
from pincers.libc.hints import Hint
from pincers.logic.evaluate import signed
from pincers.program import Harness
from pincers.program.inputs import InputKind, Inputs
from pincers.results import Result
from pincers.settings import HarnessSettings
from pincers.store.layout import INPUTS

MOST_ARGUMENTS = 8
_MOST_WORDS = 100
_SCANF_NAMES = libc.hinted(Hint.SCANS_STDIN)
_SCANF = re.compile("|".join(_SCANF_NAMES))
_READERS = ("stdin", *libc.hinted(Hint.READS_STDIN))
_WRAPPED = libc.hinted(Hint.STREAM_WRAPPED)
_OPENERS = libc.hinted(Hint.OPENS_FILE)
_ONLY_NUMBERS = re.compile(rb"(\s*%(l{0,2}[du]|l?f))+\s*")

Values = list[tuple[InputKind, int]]


class Reading(Enum):
    NOTHING = auto()
    BYTES = auto()
    NUMBERS = auto()


@dataclass(frozen=True)
class Streams:
    arguments: bool
    reading: Reading


def streams_of(units: Sequence[Unit]) -> Streams | None:
    """None if the program reads neither."""
    modules = [unit.module for unit in units if _may_read(unit)]
    mains = [each.functions["main"] for each in modules if "main" in each.functions]
    arguments = any(map(_uses_arguments, mains))
    ways = {way for module in modules for way in _ways_of_reading(module)}
    if arguments and any(name in each.functions for each in modules for name in _OPENERS):
        ways.add(Reading.BYTES)  # An argument may name /dev/stdin.
    reading = Reading.BYTES if Reading.BYTES in ways else ways.pop() if ways else Reading.NOTHING
    return Streams(arguments, reading) if arguments or reading is not Reading.NOTHING else None


def _may_read(unit: Unit) -> bool:
    """Judged by its symbols, which spares parsing it."""
    return any(
        name in (*_READERS, "read")
        or name.endswith("scanf")
        or (name == "main" and entry.has_parameters)
        for name, entry in unit.ir.symbols.items()
    )


def _uses_arguments(main: Function) -> bool:
    stores = [each for each in main.instructions() if each.opcode == "store"]
    homes = {each.operands[1] for each in stores if each.operands[0] in main.parameters}
    uses = (each for each in main.instructions() if each.opcode in ("load", "call"))
    return any(operand in homes for each in uses for operand in each.operands)


def _ways_of_reading(module: Module) -> Iterator[Reading]:
    for function in module.functions.values():
        # What clang emits from system headers is there whether or not the program uses it.
        own = function.linkage not in ("available_externally", "linkonce_odr")
        for each in function.instructions() if own else ():
            names = [name for value in each.uses for name in value.symbols]
            if any(map(_SCANF.fullmatch, names)):
                first = each.operands[0].symbol if each.operands else None
                plain = _ONLY_NUMBERS.fullmatch(literal_of(module.globals.get(first or "")))
                yield Reading.NUMBERS if plain else Reading.BYTES
            elif any(name in _READERS for name in names) or each.called == "read":
                yield Reading.BYTES


def stream_subject(
    units: Sequence[Unit], streams: Streams, settings: HarnessSettings, scratch: Path
) -> Subject:
    """The provers get the program as it is, in which arguments and reads give anything."""
    limits = {
        "MOST_ARGUMENTS": MOST_ARGUMENTS * streams.arguments,
        "LONGEST_INPUT": LONGEST_BUFFER,
        "READS_BYTES": int(streams.reading is Reading.BYTES),
    }
    harness = search_unit(limits, '#include "streams.c"\n', settings, scratch)
    functions = [each for unit in units for each in unit.module.functions.values()]
    declared = {each.name for each in functions} - {each.name for each in functions if each.blocks}
    if streams.reading is Reading.NUMBERS:
        wrappers = {name: "pincers_stream_scanf" for name in declared if _SCANF.fullmatch(name)}
    else:
        wrappers = {name: f"pincers_stream_{name}" for name in _WRAPPED if name in declared}
    kept = ("pincers_start", *sorted(wrappers.values()))
    entries = Entries(kept=kept, harness=harness_names(units, [*units, harness]))
    program = assemble([*units, harness], settings.frontend, entries)
    redirect(program.search.module, wrappers, runtime_names([*units, harness]))
    rename_functions(program.search.module, {"main": USERS_MAIN, "pincers_start": "main"})
    words = {literal_of(each) for unit in units for each in unit.module.globals.values()}
    seeds = list(_seeds(streams, sorted(words - {b""}, key=lambda word: (len(word), word))))
    program = for_search(program, Harness.ADAPTER)
    exporter, adapter = _Scripts(streams, scratch), _adapter(harness, streams)
    return Subject(program, seeds=seeds, exporter=exporter, export_seconds=0.1, adapter=adapter)


def _adapter(harness: Unit, streams: Streams) -> Adapter:
    """Bytes are on standard input itself, so only the reading of numbers needs its wrapper."""
    plain = adapter_of(harness, has_main=True)
    start = "int main(void) { return pincers_start(); }"
    names = _SCANF_NAMES if streams.reading is Reading.NUMBERS else ()
    return Adapter(
        f"#define main {C_NAME_OF_MAIN}\n{plain.text}#undef main\n{start}\n",
        plain.source_flags,
        tuple(f"-Wl,--wrap={name},--defsym=__wrap_{name}=pincers_stream_scanf" for name in names),
    )


def _seeds(streams: Streams, literals: Sequence[bytes]) -> Iterator[Inputs]:
    def text(word: bytes) -> Values:
        return [(InputKind.I8, byte) for byte in word.split(b"\0")[0][: LONGEST_BUFFER - 1] + b"\0"]

    no, yes = (InputKind.BOOL, 0), (InputKind.BOOL, 1)
    for word in (b"", b"a", b"12", b"12345678", b"1 2 3\n", b"/dev/stdin", *literals[:_MOST_WORDS]):
        for count in range(4 if streams.arguments else 1):
            arguments = [*[yes, *text(word)] * count, *[no] * streams.arguments]
            if streams.reading is Reading.BYTES:
                yield Inputs.of([*arguments, no, *text(word)])
                yield Inputs.of([*arguments, yes, *bytes_as_inputs(word.ljust(32, b"\n"))])
            else:
                yield Inputs.of(arguments)


@dataclass(frozen=True)
class _Scripts:
    streams: Streams
    scratch: Path

    def __call__(
        self, result: Result, tests: Mapping[str, Inputs], folder: Path, deadline: Deadline
    ) -> Result:
        calls = {}
        with replacing(folder / INPUTS, self.scratch) as inputs:
            for name in {*result.tests, *(finding.test for finding in result.findings)}:
                arguments, data = self._decode(Recorded(tests[name]))
                stem = Path(name).stem
                command = f'exec "$@" {shlex.join(arguments)} < "$(dirname "$0")/{stem}.stdin"\n'
                (inputs / f"{stem}.sh").write_bytes(os.fsencode(command))
                (inputs / f"{stem}.stdin").write_bytes(data)
                words = ", ".join(ctext.string(os.fsencode(each)) for each in arguments)
                calls[name] = f"arguments: {words or 'none'}\nstandard input: {ctext.string(data)}"
        write_calls(folder, calls)
        return result

    def _decode(self, values: Recorded) -> tuple[list[str], bytes]:
        arguments: list[str] = []
        while len(arguments) < MOST_ARGUMENTS * self.streams.arguments and values.more(()):
            arguments.append(os.fsdecode(values.text(LONGEST_BUFFER)))
        if self.streams.reading is Reading.NUMBERS:
            numbers = []
            while values.more(()):
                numbers.append(_number(*values.next_value()))
            return arguments, "".join(f"{number}\n" for number in numbers).encode()
        if self.streams.reading is Reading.NOTHING:
            return arguments, b""
        if values.more(()):
            return arguments, values.data(values.count(LONGEST_BUFFER))
        return arguments, values.text(LONGEST_BUFFER)


def _number(kind: InputKind, bits: int) -> str:
    if kind.is_float:
        return repr(
            struct.unpack(
                "<f" if kind.width == 32 else "<d", bits.to_bytes(kind.width // 8, "little")
            )[0]
        )
    return str(signed(bits, kind.width) if kind.signed else bits)
