"""Compiles the C that is linked with the program, on first use, and keeps it in the cache."""

from __future__ import annotations

import fcntl
import inspect
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pincers import toolchain
from pincers.errors import PincersError
from pincers.native.build.fingerprint import key_of, with_imported, with_included
from pincers.target import Target

_NATIVE = Path(__file__).parents[1]
INCLUDE_FOLDERS = (_NATIVE / "execution" / "c",)
"""Where every component finds pincers.h."""
LANGUAGE_FLAGS = ("-std=gnu11", "-D_GNU_SOURCE")

_OBJECT_FLAGS = (
    *("-c", "-O2", "-g0", "-D_FILE_OFFSET_BITS=64", "-fno-strict-aliasing", "-fomit-frame-pointer"),
    # zig refuses -fno-pic, and position independence slows every hook on 32-bit x86.
    *("-Xclang", "-mrelocation-model", "-Xclang", "static"),
    *("-Xclang", "-pic-level", "-Xclang", "0"),
)
_MODEL_FLAGS = (
    *("-S", "-emit-llvm", "-O0", "-g0", "-fno-builtin", "-fwrapv", "-ffp-contract=off"),
    *("-Xclang", "-disable-O0-optnone"),
)
_KEPT_ENTRIES = 128  # a target needs five or six, so this serves several installed versions at once
_MOST_COMPILERS = 8  # at one time; each takes about 100 MB

Instrumenter = Callable[[str], str]
"""From the models' LLVM text to the same with the tracer's calls in it."""


@dataclass(frozen=True)
class Component:
    """Files that are compiled and cached together."""

    sources: tuple[Path, ...]
    is_one_unit: bool = False
    """They make one object, in which they are inlined into each other. See linkage.h."""


def _sources_in(folder: str) -> tuple[Path, ...]:
    return tuple(sorted((_NATIVE / folder).glob("*.c")))


SERVER = Component(_sources_in("execution/c"))
FUZZER = Component(_sources_in("fuzzing/c"))
TRACER = Component(_sources_in("tracing/c"), is_one_unit=True)
MODELS = Component(_sources_in("tracing/c/models"), is_one_unit=True)
"""Instrumented before they are compiled: see `instrumented_models`."""


def compile_runtime(components: Sequence[Component], target: Target, scratch: Path) -> list[Path]:
    """The objects of these components, in the order of their sources."""
    return [path for each in components for path in _objects(each, target, scratch)]


def is_compiled(components: Sequence[Component], target: Target) -> bool:
    return all(_entry(cache_key(each, target)).exists() for each in components)


def cache_key(component: Component, target: Target) -> str:
    settings = _compiler(target), _OBJECT_FLAGS, component.is_one_unit
    return key_of(settings, with_included(component.sources, INCLUDE_FOLDERS))


def models_path(instrument: Instrumenter, target: Target) -> Path:
    """Where `instrumented_models` keeps its result. It may not exist yet."""
    return _entry(_models_key(instrument, target)) / "models.ll"


def instrumented_models(instrument: Instrumenter, target: Target, scratch: Path) -> Path:
    """The file with the models of libc as instrumented LLVM text."""
    path = models_path(instrument, target)

    def fill(folder: Path, temporary: Path) -> None:
        plain = temporary / "plain.ll"
        _compile(one_unit(MODELS.sources, temporary), plain, _MODEL_FLAGS, target, temporary)
        (folder / path.name).write_text(instrument(plain.read_text()))

    _make_once(path.parent, fill, scratch)
    return path


def one_unit(sources: Sequence[Path], folder: Path) -> Path:
    """Write a C file that includes all of these."""
    lines = ["#define PINCERS_ONE_UNIT", *(f'#include "{source}"' for source in sources)]
    unit = folder / "unit.c"
    unit.write_bytes(os.fsencode("\n".join([*lines, ""])))
    return unit


@cache
def _models_key(instrument: Instrumenter, target: Target) -> str:
    python = with_imported(Path(inspect.getfile(instrument)), _NATIVE.parent)
    files = python | with_included(MODELS.sources, INCLUDE_FOLDERS)
    return key_of((_compiler(target), _MODEL_FLAGS), files)


def _compiler(target: Target) -> object:
    """The size of zig stands for its version, and so for the headers of libc that it brings."""
    return toolchain.zig_path().stat().st_size, toolchain.target_flags(target), LANGUAGE_FLAGS


def _entry(key: str) -> Path:
    return toolchain.cache_folder() / "runtime" / key


def _objects(component: Component, target: Target, scratch: Path) -> list[Path]:
    entry = _entry(cache_key(component, target))
    stems = ["unit"] if component.is_one_unit else [source.stem for source in component.sources]

    def fill(folder: Path, temporary: Path) -> None:
        def compile_one(source: Path) -> None:
            _compile(source, folder / f"{source.stem}.o", _OBJECT_FLAGS, target, temporary)

        sources = component.sources
        if component.is_one_unit:
            sources = (one_unit(sources, temporary),)
        with ThreadPoolExecutor(min(len(os.sched_getaffinity(0)), _MOST_COMPILERS)) as pool:
            list(pool.map(compile_one, sources))

    _make_once(entry, fill, scratch)
    return [entry / f"{stem}.o" for stem in stems]


def _compile(
    source: Path, output: Path, flags: Sequence[str], target: Target, scratch: Path
) -> None:
    includes = (f"-I{folder}" for folder in INCLUDE_FOLDERS)
    flags = [*toolchain.target_flags(target), *LANGUAGE_FLAGS, *flags, *includes]
    compiled = toolchain.zig(["cc", *flags, str(source), "-o", str(output)], scratch)
    if compiled.returncode:
        raise PincersError(f"cannot compile the runtime:\n{compiled.stderr.strip()}")


def _make_once(entry: Path, fill: Callable[[Path, Path], None], scratch: Path) -> None:
    """The entry appears whole or not at all, however many processes want it at once.

    `fill` is given the folder to fill, and one for temporary files.
    """
    if entry.exists():
        return
    entry.parent.mkdir(exist_ok=True)
    with open(entry.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if entry.exists():
            return
        partial = entry.with_suffix(".partial")
        partial.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=scratch.absolute()) as temporary:
            fill(partial, Path(temporary))
        partial.rename(entry)
    _forget_old_entries(entry.parent)


def _forget_old_entries(parent: Path) -> None:
    with suppress(FileNotFoundError):  # another process is at it too
        locks = sorted(parent.glob("*.lock"), key=lambda lock: lock.stat().st_mtime)
        for lock in locks[:-_KEPT_ENTRIES]:
            for folder in (lock.with_suffix(""), lock.with_suffix(".partial")):
                shutil.rmtree(folder, ignore_errors=True)
            lock.unlink()
