"""From LLVM text to an executable with the runtime in it."""

from __future__ import annotations

import fcntl
import hashlib
import re
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from pincers import toolchain
from pincers.errors import CompileError, PincersError
from pincers.native.build.elf import needed_symbols
from pincers.native.build.machine_code import machine_code
from pincers.program import Program
from pincers.target import Target

RUNTIME = Path(__file__).parents[1] / "execution" / "c"
RUNTIME_SOURCES = tuple(sorted(RUNTIME.glob("*.c")))

_C_FLAGS = (
    *("-O2", "-g0", "-std=gnu11", "-D_GNU_SOURCE", "-D_FILE_OFFSET_BITS=64"),
    *("-fno-strict-aliasing", "-fomit-frame-pointer", "-Wall", "-Wextra"),
    # zig refuses -fno-pic, and position independence slows every hook on 32-bit x86.
    *(
        "-Xclang",
        "-mrelocation-model",
        "-Xclang",
        "static",
        "-Xclang",
        "-pic-level",
        "-Xclang",
        "0",
    ),
)
_UNDEFINED = re.compile(r"undefined symbol: (\w+)$", re.MULTILINE)
_KEPT_VERSIONS = 128  # folders of compiled runtime code in the cache


def build_executable(
    text: str,
    program: Program,
    output: Path,
    scratch: Path,
    sources: Sequence[Path] = (),
    optimise: int = 0,
) -> Path:
    """Compile the text and link it with the runtime and the C files in `sources`."""
    objects = compile_runtime(sources, program.search.target, scratch)
    needed = set().union(*(needed_symbols(path.read_bytes()) for path in objects))
    with tempfile.TemporaryDirectory(dir=scratch.absolute()) as folder:
        unit = Path(folder, "program.o")
        unit.write_bytes(machine_code(text, needed, optimise))
        try:
            link(
                [unit, *objects],
                program.search.link_flags,
                program.search.target,
                output,
                Path(folder),
            )
        except CompileError as error:
            missing = set(_UNDEFINED.findall(str(error))) - program.search.module.functions.keys()
            if not missing:
                raise
            # Only assembly can name a function that the module does not declare.
            stubs = Path(folder, "stubs.c")
            stubs.write_text("".join(f"int {name}(void) {{ return 0; }}\n" for name in missing))
            link(
                [unit, stubs, *objects],
                program.search.link_flags,
                program.search.target,
                output,
                Path(folder),
            )
    return output


def link(
    objects: Iterable[Path], flags: Sequence[str], target: Target, output: Path, scratch: Path
) -> None:
    files = [*map(str, objects), "-o", str(output.absolute())]
    if any(flag.startswith("-l") for flag in flags):
        flags = [*flags, *(f"-L{folder}" for folder in toolchain.library_folders(target))]
    arguments = ["cc", *toolchain.target_flags(target), "-no-pie", *files, *flags, "-lm"]
    linked = toolchain.zig(arguments, scratch, Path.cwd())
    if linked.returncode:
        raise CompileError(f"the program does not link:\n{linked.stderr.strip()}")


def compile_runtime(sources: Sequence[Path], target: Target, scratch: Path) -> list[Path]:
    """The objects of the shared runtime and of these files, compiled on first use."""
    objects = []
    for group in filter(None, (RUNTIME_SOURCES, tuple(sources))):
        folder = _cached_folder(group, target)
        if not folder.exists():
            _compile_once(group, target, folder, scratch)
        objects += [folder / _object_name(source) for source in group]
    return objects


def is_compiled(sources: Sequence[Path], target: Target) -> bool:
    return all(_cached_folder(group, target).exists() for group in (RUNTIME_SOURCES, sources))


def _object_name(source: Path) -> str:
    return f"{source.parent.name}-{source.stem}.o"


def _cached_folder(sources: Sequence[Path], target: Target) -> Path:
    compiler = toolchain.zig_path().stat().st_size
    digest = hashlib.sha256(repr((_C_FLAGS, toolchain.target_flags(target), compiler)).encode())
    folders = dict.fromkeys((RUNTIME, *(source.parent for source in sources)))
    for path in (*sources, *(path for folder in folders for path in sorted(folder.glob("*.h")))):
        digest.update(path.name.encode() + path.read_bytes())
    return toolchain.cache_folder() / "runtime" / digest.hexdigest()[:24]


def _compile_once(sources: Sequence[Path], target: Target, folder: Path, scratch: Path) -> None:
    """The folder appears whole or not at all, however many processes want it at once."""
    folder.parent.mkdir(exist_ok=True)
    with open(folder.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if folder.exists():
            return
        partial = folder.with_suffix(".partial")
        partial.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=scratch.absolute()) as temporary:
            for source in sources:
                _compile(source, partial / _object_name(source), target, Path(temporary))
        partial.rename(folder)
    _forget_old_versions(folder.parent)


def _compile(source: Path, output: Path, target: Target, scratch: Path) -> None:
    flags = [*toolchain.target_flags(target), *_C_FLAGS, f"-I{RUNTIME}"]
    compiled = toolchain.zig(["cc", *flags, "-c", str(source), "-o", str(output)], scratch)
    if compiled.returncode:
        raise PincersError(f"cannot compile the runtime:\n{compiled.stderr.strip()}")


def _forget_old_versions(parent: Path) -> None:
    with suppress(FileNotFoundError):  # another process is at it too
        locks = sorted(parent.glob("*.lock"), key=lambda lock: lock.stat().st_mtime)
        for lock in locks[:-_KEPT_VERSIONS]:
            for folder in (lock.with_suffix(""), lock.with_suffix(".partial")):
                shutil.rmtree(folder, ignore_errors=True)
            lock.unlink()
