"""Compiles each C file and header alone, for every target, and fails on any warning.

python -m tools.c_warnings FILE...
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from pincers import toolchain
from pincers.native.build import runtime
from pincers.target import host_target

_WARNINGS = ("-fsyntax-only", "-Wall", "-Wextra", "-Werror")
_ARCHITECTURES = {"x86_64": 64, "i386": 32, "aarch64": 64}
"""zig brings the headers of all, so any host checks the code under each `#ifdef`."""
_PARAMETERS = (
    *("-DLONGEST_INPUT=64", "-DMOST_ARGUMENTS=4", "-DPINCERS_SANDBOX=1"),
    *("-DRUNS=64", "-DMARKS=512", "-DREGISTERS=0x40000000L"),
)
"""Macros that are defined when the files of a harness, or the soundness oracle, are compiled."""
_SWITCHES = (
    *("-DINITIALISES=1", "-DREADS_BYTES=1", "-DPINCERS_PLAIN_BLOCKS", "-DPINCERS_MEASURE=1"),
    *("-DCOUNTING", "-DRAW_INPUT"),
)
"""Macros that choose other code. They are on for one target, and off for the rest."""
_CONTINUES = {"streams.c": "search.c"}
"""A file that is not meant to stand alone, and the one that it follows in its unit."""


def diagnostics(files: Sequence[Path]) -> str:
    """What the compiler says about these files. Empty if all is well."""
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:

        def check(arguments: list[str]) -> str:
            finished = toolchain.zig(["clang", *arguments], Path(scratch), Path.cwd())
            return finished.stderr or ("clang failed\n" if finished.returncode else "")

        return "".join(dict.fromkeys(pool.map(check, _commands(files))))


def _commands(files: Sequence[Path]) -> Iterator[list[str]]:
    alone = [str(file) for file in files if file.name not in _CONTINUES]
    groups = [alone] if alone else []
    groups += [
        ["-include", str(file.with_name(_CONTINUES[file.name])), str(file)]
        for file in files
        if file.name in _CONTINUES
    ]
    includes = [f"-I{folder}" for folder in runtime.INCLUDE_FOLDERS]
    common = [*_WARNINGS, *runtime.LANGUAGE_FLAGS, *_PARAMETERS, *includes]
    for architecture, bits in _ARCHITECTURES.items():
        triple = f"{architecture}-unknown-linux-gnu"
        target = replace(host_target(64), triple=triple, pointer_bits=bits)
        switches = _SWITCHES if architecture == "x86_64" else ()
        for group in groups:
            yield [*toolchain.clang_flags(target), *common, *switches, *group]


if __name__ == "__main__":
    sys.exit(diagnostics([Path(name) for name in sys.argv[1:]]) or 0)
