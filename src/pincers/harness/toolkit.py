"""The C that harnesses are linked with, and running the compiler and its products."""

from __future__ import annotations

import os
import re
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pincers import toolchain
from pincers.errors import CompileError
from pincers.frontend.sources import Source
from pincers.frontend.units import Unit, compile_unit
from pincers.native.link import compile_runtime, link
from pincers.options import Options

RUNTIME = Path(__file__).with_name("runtime")
REDIRECTED = ("malloc", "calloc", "realloc", "free", "strdup", "strndup", "getline", "getdelim")
"""The C library's functions for which the support code has a `pincers_test_` stand-in."""


def runtime_copy(scratch: Path) -> Path:
    """The runtime's files inside the scratch folder, where code has no goals."""
    folder = scratch.absolute() / "harness-runtime"
    return folder if folder.exists() else Path(shutil.copytree(RUNTIME, folder))


def runtime_unit(files: Sequence[str], text: str, options: Options, scratch: Path) -> Unit:
    folder = runtime_copy(scratch)
    path = folder / "unit.c"
    path.write_text("".join(f'#include "{name}"\n' for name in files) + text)
    return compile_unit(Source(path, (), folder), options, scratch)


def clang(arguments: Sequence[str], bits: int, scratch: Path, directory: Path) -> str:
    command = ["clang", *toolchain.clang_flags(bits), *arguments, "-w", "-fno-color-diagnostics"]
    finished = toolchain.zig(command, scratch, directory)
    if finished.returncode:
        raise CompileError("\n".join(finished.stderr.strip().splitlines()[:20]))
    return finished.stdout


def words_seen_by(source: Source, bits: int, scratch: Path) -> set[str]:
    arguments = [*source.flags, "-E", "-P", "-x", "c", str(source.path)]
    return set(re.findall(r"[A-Za-z_]\w*", clang(arguments, bits, scratch, source.directory)))


def support_object(files: Sequence[str], text: str, options: Options, scratch: Path) -> Path:
    """These files of the runtime and the text, with what confines the program that has them."""
    path = scratch / "support.c"
    includes = "".join(f'#include "{name}"\n' for name in (*files, "contain.c"))
    path.write_text(f"#define PINCERS_SANDBOX {options.sandbox:d}\n{includes}{text}")
    clang(["-O0", "-fPIE", f"-I{RUNTIME}", "-c", path.name], options.bits, scratch, scratch)
    return path.with_suffix(".o")


def build_executable(
    objects: Sequence[Path], link_flags: Sequence[str], bits: int, scratch: Path
) -> Path:
    runtime = compile_runtime((), bits, scratch)
    sandbox = [path for path in runtime if path.stem.endswith(("landlock", "seccomp"))]
    link([*objects, *sandbox], list(dict.fromkeys(link_flags)), bits, scratch / "program", scratch)
    return scratch / "program"


def run_contained(executable: Path, seconds: float, arguments: Sequence[str] = ()) -> bytes:
    """What it prints until it ends or the time is up. It may write only in an empty folder."""
    environment = {name: os.environ[name] for name in ("LD_LIBRARY_PATH",) if name in os.environ}
    with (
        tempfile.TemporaryDirectory(dir=executable.parent, ignore_cleanup_errors=True) as folder,
        tempfile.TemporaryFile(dir=executable.parent) as output,
    ):
        process = subprocess.Popen(
            [executable, *arguments],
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
        return output.read()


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
