"""From LLVM text to an executable with the runtime in it."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from pincers import toolchain
from pincers.errors import CompileError
from pincers.native.build.elf import needed_symbols
from pincers.native.build.machine_code import machine_code
from pincers.native.build.runtime import SERVER, Component, compile_runtime
from pincers.program import Program
from pincers.target import Target

_UNDEFINED = re.compile(r"undefined symbol: (\w+)$", re.MULTILINE)


def build_executable(
    text: str,
    program: Program,
    output: Path,
    scratch: Path,
    components: Sequence[Component] = (),
    optimise: int = 0,
) -> Path:
    """Compile the text and link it with the fork server and these other components."""
    objects = compile_runtime((SERVER, *components), program.search.target, scratch)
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
