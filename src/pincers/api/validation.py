"""Refusing options that make no sense, before any work is done."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, get_type_hints

from pincers.debug import TOPICS
from pincers.errors import DamagedData, UsageError
from pincers.options import Options
from pincers.settings import ASSUMPTIONS, CRITERIA, ENGINES, FRAMEWORKS, SEARCHES
from pincers.store.typed import convert

MAX_SECONDS = 365 * 24 * 3600
MAX_JOBS = 1024
MEMORY_RANGE = (256, 1 << 24)
_GOAL = re.compile(r".+:0*[1-9][0-9]{0,8}", re.DOTALL)


def validated(options: Options) -> Options:
    """The same options, with strings made paths and lists made tuples where those are meant."""
    hints = get_type_hints(Options)
    values = {}
    for field in fields(options):
        try:
            values[field.name] = convert(hints[field.name], _plain(getattr(options, field.name)))
        except DamagedData as error:
            raise UsageError(f"option {field.name.replace('_', '-')}: {error}.") from None
    options = Options(**values)
    _check_numbers(options)
    _check_names(options)
    if not options.sources and options.compile_commands is None:
        raise UsageError("no source given. Name a C file, or use --compile-commands.")
    return replace(
        options,
        sources=tuple(dict.fromkeys(options.sources)),
        engines=tuple(dict.fromkeys(options.engines)),
        assume=tuple(dict.fromkeys(options.assume)),
    )


def check_files(options: Options) -> None:
    for source in options.sources:
        check_readable(source, "Name C files, or use --compile-commands.")
    for harness in options.harnesses:
        check_readable(harness, "Give --harness a C file.")
    if options.compile_commands and not os.path.isdir(options.compile_commands):
        check_readable(options.compile_commands, "")


def check_readable(path: Path, remedy_for_folder: str) -> None:
    if os.path.isdir(path):
        raise UsageError(f"{path} is a folder. {remedy_for_folder}")
    if not os.path.exists(path):
        raise UsageError(f"{path} does not exist. Check its name and the working directory.")
    if not os.access(path, os.R_OK):
        raise UsageError(f"{path} cannot be read. Check its permissions.")


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str) and "\0" in value:
        raise DamagedData("it holds a NUL character")
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value


def _check_numbers(options: Options) -> None:
    check_time(options.time)
    if options.bits not in (32, 64):
        raise UsageError(f"--bits must be 32 or 64, not {options.bits}.")
    check_range("--jobs", options.jobs, 1, MAX_JOBS)
    check_range("--seed", options.seed, 0, 2**63 - 1)
    check_range("--test-share", options.test_share, 0, 1)
    check_range("--memory, in megabytes,", options.memory, *MEMORY_RANGE)


def check_time(seconds: float) -> None:
    if not 0 < seconds <= MAX_SECONDS:
        raise UsageError(f"--time must be above 0 seconds and at most a year, not {seconds:g}.")


def check_range(flag: str, value: float | None, lowest: int, highest: int) -> None:
    if value is not None and not lowest <= value <= highest:
        raise UsageError(f"{flag} must be from {lowest} to {highest}, not {value}.")


def _check_names(options: Options) -> None:
    check_choices("--criterion", [options.criterion], CRITERIA)
    check_choices("--search", [] if options.search is None else [options.search], SEARCHES)
    check_choices("--assume", options.assume, ASSUMPTIONS)
    check_choices("--engines", options.engines or [""], ENGINES)
    check_choices("--debug", options.debug, TOPICS)
    check_choices("--framework", [options.framework], FRAMEWORKS)
    for goal in options.goals:
        if not _GOAL.fullmatch(goal):
            raise UsageError(f"--goal takes FILE:LINE, such as gear.c:20, not {goal!r}.")
    for flag, names in (("--function", options.functions), ("--stub", options.stubs)):
        if not all(name.strip() for name in names):
            raise UsageError(f"{flag} needs the name of a function.")


def check_choices(flag: str, values: Iterable[str], choices: Sequence[str]) -> None:
    for value in values:
        if value not in choices:
            raise UsageError(f"{flag} does not take {value!r}. Choose from {', '.join(choices)}.")
