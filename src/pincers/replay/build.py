"""The original sources, built with the user's compiler."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pincers import libc
from pincers.errors import CompileError, UsageError
from pincers.frontend.compile.text import read_source
from pincers.frontend.project.sources import sources_of
from pincers.harness.toolkit import RUNTIME
from pincers.libc.hints import Hint
from pincers.native.build.elf import needed_symbols
from pincers.recompile import Recompiled
from pincers.replay.stubs import stubs_text

C_FOLDER = Path(__file__).with_name("c")
_OLD_C = ("implicit-function-declaration", "implicit-int", "int-conversion", "return-mismatch")
_FLAGS = (
    *("-O0", "-g", "-w", "-fcommon", "-fwrapv", "-fno-strict-aliasing", "-ffp-contract=off"),
    *(f"-Wno-{warning}" for warning in (*_OLD_C, "incompatible-pointer-types")),
    # Functions that nothing uses may call others that have no definition, and so no stub.
    *("-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"),
)
_FLAGS_32 = ("-m32", "-msse2", "-mfpmath=sse")


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    flags: tuple[str, ...]

    @staticmethod
    def named(text: str, flags: Sequence[str]) -> Compiler:
        return Compiler(find_command(text, "--cc"), tuple(flags))

    def run(self, arguments: Sequence[str | Path], directory: Path) -> str:
        finished = subprocess.run(
            [*self.command, *arguments],
            cwd=directory,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        if finished.returncode:
            errors = "\n".join(row[:300] for row in finished.stderr.strip().splitlines()[:30])
            raise CompileError(f"{self.command[0]} cannot build the program:\n{errors}")
        return finished.stdout


@dataclass
class Build:
    executable: Path
    objects: dict[Path, Path] = field(default_factory=dict)
    """Each with the directory in which it was compiled."""
    originals: dict[Path, Path] = field(default_factory=dict)
    """The source that each copy stands for."""


def find_command(text: str, flag: str) -> tuple[str, ...]:
    try:
        name, *arguments = shlex.split(text)
    except ValueError:
        raise UsageError(f"{flag} needs a command, not {text!r}.") from None
    if (path := shutil.which(name)) is None:
        raise UsageError(f"{name} is not installed, or not on PATH. Name another with {flag}.")
    return os.path.abspath(path), *arguments


def build(compiled: Recompiled, compiler: Compiler, folder: Path, seconds: int | None) -> Build:
    """With a time limit for each run, the build measures coverage; without, it is for debugging."""
    folder.mkdir()
    made = Build(folder / "program")
    common = [
        *_FLAGS,
        *(_FLAGS_32 if compiled.settings.frontend.target.architecture == "i386" else ()),
    ]
    coverage = ["--coverage"] if seconds else []
    adapter = compiled.adapter
    used = {
        Path(file.path): file.flags for file in compiled.program.files if file.flags is not None
    }
    sources = (source for source in sources_of(compiled.settings.frontend) if source.path in used)
    for index, source in enumerate(sources):
        unit = folder / f"unit{index}.o"
        path = _readable(source.path, folder / f"copy{index}", keep_name=not seconds)
        predefined = ["-Ulinux", "-Uunix", "-Ui386"] if source.path.suffix == ".i" else []
        own = [*predefined, *used[source.path], *adapter.source_flags]
        flags = [*own, *common, *coverage, *compiler.flags]
        place = ["-iquote", str(source.path.parent), "-c", "-x", "c", str(path), "-o", str(unit)]
        compiler.run([*flags, *place], source.directory)
        made.objects[unit], made.originals[path] = source.directory, source.path
    (folder / "stubs.c").write_text(stubs_text(compiled.program))
    (folder / "adapter.c").write_text(adapter.text)
    measure = [f"-DPINCERS_MEASURE={seconds}"] if seconds else []
    ours = [C_FOLDER / "feeder.c", folder / "stubs.c", folder / "adapter.c"]
    compiler.run([*common, *measure, f"-I{RUNTIME}", "-DPINCERS_PLAIN_BLOCKS", "-c", *ours], folder)
    objects = [*made.objects, *(folder / f"{each.stem}.o" for each in ours)]
    wrap = ["-Wl,--wrap=main", *_without_gcov_locks(made)] if seconds else []
    libraries = [*compiled.program.search.link_flags, *adapter.link_flags, *compiler.flags, "-lm"]
    compiler.run([*common, *coverage, *wrap, *objects, *libraries, "-o", made.executable], Path())
    return made


def _without_gcov_locks(made: Build) -> list[str]:
    """gcc's coverage library would call the program's own functions of these names."""
    called = set().union(*(needed_symbols(unit.read_bytes()) for unit in made.objects))
    return [
        f"-Wl,--wrap={name},--defsym=__wrap_{name}=pincers_replay_no_lock"
        for name in libc.hinted(Hint.GCOV_LOCK)
        if name not in called
    ]


def _readable(path: Path, folder: Path, keep_name: bool) -> Path:
    """The file, or a copy without what would change its line numbers or stop the compiler."""
    text = read_source(path)
    if not text.needs_copy:
        return path
    name = "".join(f"\\{byte:03o}" for byte in os.fsencode(path))
    folder.mkdir()
    (folder / path.name).write_bytes(f'#line 1 "{name}"\n'.encode() * keep_name + text.for_compiler)
    return folder / path.name
