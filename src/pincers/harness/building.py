"""Plain builds of the user's sources, and contained runs of them."""

from __future__ import annotations

import os
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pincers import toolchain
from pincers.errors import CompileError
from pincers.frontend.project.sources import Source
from pincers.harness.toolkit import RUNTIME
from pincers.native.build.link import link
from pincers.native.build.runtime import SERVER, compile_runtime
from pincers.settings import HarnessSettings
from pincers.target import Target

_MEANINGS = (
    *("-O0", "-g0", "-fPIE", "-fwrapv", "-ffp-contract=off", "-fcommon", "-fno-stack-protector"),
    *("-Wno-everything", "-fbracket-depth=4096"),
)


def clang(arguments: Sequence[str], target: Target, scratch: Path, directory: Path) -> str:
    command = ["clang", *toolchain.clang_flags(target), *arguments, "-w", "-fno-color-diagnostics"]
    finished = toolchain.zig(command, scratch, directory)
    if finished.returncode:
        raise CompileError("\n".join(finished.stderr.strip().splitlines()[:20]))
    return finished.stdout


def support_object(
    files: Sequence[str], text: str, settings: HarnessSettings, scratch: Path
) -> Path:
    """These files of the runtime and the text, with what confines the program that has them."""
    path = scratch / "support.c"
    includes = "".join(f'#include "{name}"\n' for name in (*files, "contain.c"))
    sandbox = settings.execution.sandbox
    path.write_text(f"#define _GNU_SOURCE\n#define PINCERS_SANDBOX {sandbox:d}\n{includes}{text}")
    clang(
        ["-O0", "-fPIE", f"-I{RUNTIME}", "-c", path.name],
        settings.frontend.target,
        scratch,
        scratch,
    )
    return path.with_suffix(".o")


def compile_object(
    source: Source, path: Path, flags: Sequence[str], output: Path, target: Target
) -> None:
    """Compile a file with the source's flags, and with the meanings that the search assumed."""
    arguments = [*source.flags, *_MEANINGS, *flags, "-c", "-x", "c", str(path), "-o", str(output)]
    clang(arguments, target, output.parent, source.directory)


def build_executable(
    objects: Sequence[Path], sources: Sequence[Source], target: Target, scratch: Path
) -> Path:
    link_flags = [flag for source in sources for flag in source.link_flags]
    runtime = compile_runtime([SERVER], target, scratch)
    sandbox = [path for path in runtime if path.stem.endswith(("landlock", "seccomp"))]
    link(
        [*objects, *sandbox], list(dict.fromkeys(link_flags)), target, scratch / "program", scratch
    )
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
