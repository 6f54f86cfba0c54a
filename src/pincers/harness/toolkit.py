"""The C that harnesses are linked with, and running the compiler and its products."""

from __future__ import annotations

import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pincers import toolchain
from pincers.errors import CompileError
from pincers.frontend.sources import Source
from pincers.frontend.units import Unit, compile_unit
from pincers.native.link import compile_runtime, link
from pincers.options import Options
from pincers.store.layout import HARNESS

RUNTIME = Path(__file__).with_name("runtime")
REDIRECTED = ("malloc", "calloc", "realloc", "free", "strdup", "strndup", "getline", "getdelim")
"""The C library's functions for which the support code has a `pincers_test_` stand-in."""
NO_BUILTINS = tuple(f"-fno-builtin-{name}" for name in REDIRECTED if "get" not in name)
_MEANINGS = (
    *("-O0", "-g0", "-fPIE", "-fwrapv", "-ffp-contract=off", "-fcommon", "-fno-stack-protector"),
    *("-Wno-everything", "-fbracket-depth=4096"),
)


def defines(units: Sequence[Unit], name: str) -> bool:
    pattern = re.compile(rf"^define [^@\n]*@{name}\(", re.MULTILINE)
    return any(f"@{name}(" in unit.ir and pattern.search(unit.ir) for unit in units)


def declares(units: Sequence[Unit], prefix: str) -> bool:
    """Whether some function whose name starts like this is used, and defined by no unit."""
    pattern = re.compile(rf"^declare [^@\n]*@({prefix}\w*)\(", re.MULTILINE)
    names = {name for unit in units if prefix in unit.ir for name in pattern.findall(unit.ir)}
    return any(not defines(units, name) for name in names)


def runtime_copy(scratch: Path) -> Path:
    """The runtime's files inside the scratch folder, where code has no goals."""
    folder = scratch.absolute() / "harness-runtime"
    return folder if folder.exists() else Path(shutil.copytree(RUNTIME, folder))


def runtime_unit(files: Sequence[str], text: str, options: Options, scratch: Path) -> Unit:
    folder = runtime_copy(scratch)
    path = folder / "unit.c"
    path.write_text("".join(f'#include "{name}"\n' for name in files) + text)
    return compile_unit(Source(path, (), folder), options, scratch)


def search_unit(settings: Mapping[str, int], text: str, options: Options, scratch: Path) -> Unit:
    """What a harness needs during the search, followed by the text."""
    macros = "".join(f"#define {name} {value}\n" for name, value in settings.items())
    return runtime_unit(("pincers_support.c", "search.c"), macros + text, options, scratch)


def clang(arguments: Sequence[str], bits: int, scratch: Path, directory: Path) -> str:
    command = ["clang", *toolchain.clang_flags(bits), *arguments, "-w", "-fno-color-diagnostics"]
    finished = toolchain.zig(command, scratch, directory)
    if finished.returncode:
        raise CompileError("\n".join(finished.stderr.strip().splitlines()[:20]))
    return finished.stdout


def support_object(files: Sequence[str], text: str, options: Options, scratch: Path) -> Path:
    """These files of the runtime and the text, with what confines the program that has them."""
    path = scratch / "support.c"
    includes = "".join(f'#include "{name}"\n' for name in (*files, "contain.c"))
    path.write_text(
        f"#define _GNU_SOURCE\n#define PINCERS_SANDBOX {options.sandbox:d}\n{includes}{text}"
    )
    clang(["-O0", "-fPIE", f"-I{RUNTIME}", "-c", path.name], options.bits, scratch, scratch)
    return path.with_suffix(".o")


def compile_object(
    source: Source, path: Path, flags: Sequence[str], output: Path, bits: int
) -> None:
    """Compile a file with the source's flags, and with the meanings that the search assumed."""
    arguments = [*source.flags, *_MEANINGS, *flags, "-c", "-x", "c", str(path), "-o", str(output)]
    clang(arguments, bits, output.parent, source.directory)


def build_executable(
    objects: Sequence[Path], sources: Sequence[Source], bits: int, scratch: Path
) -> Path:
    link_flags = [flag for source in sources for flag in source.link_flags]
    runtime = compile_runtime((), bits, scratch)
    sandbox = [path for path in runtime if path.stem.endswith(("landlock", "seccomp"))]
    link([*objects, *sandbox], list(dict.fromkeys(link_flags)), bits, scratch / "program", scratch)
    return scratch / "program"


def run_contained(executable: Path, seconds: float) -> str:
    """What it prints until it ends or the time is up. It may write only in an empty folder."""
    environment = {name: os.environ[name] for name in ("LD_LIBRARY_PATH",) if name in os.environ}
    with (
        tempfile.TemporaryDirectory(dir=executable.parent, ignore_cleanup_errors=True) as folder,
        tempfile.TemporaryFile(dir=executable.parent) as output,
    ):
        process = subprocess.Popen(
            [executable],
            cwd=folder,
            env=environment | {"TMPDIR": "."},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        try:
            with suppress(subprocess.TimeoutExpired):
                process.wait(seconds)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        output.seek(0)
        return output.read().decode(errors="replace")


def write_calls(folder: Path, calls: Mapping[str, str]) -> None:
    """What reports show of each test in place of its numbers."""
    (folder / HARNESS).mkdir(exist_ok=True)
    (folder / HARNESS / "calls.json").write_text(json.dumps(calls, indent=1, sort_keys=True))


@contextmanager
def replacing(destination: Path, scratch: Path) -> Iterator[Path]:
    """An empty folder to fill, which takes the destination's place only if that succeeds."""
    with tempfile.TemporaryDirectory(dir=scratch) as stage:
        folder = Path(stage, "new")
        folder.mkdir()
        yield folder
        destination.parent.mkdir(parents=True, exist_ok=True)
        if destination.exists():
            shutil.move(destination, Path(stage, "old"))
        shutil.move(folder, destination)
