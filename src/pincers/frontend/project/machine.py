"""Whether a build is for this machine, going by its compiler and its -m flags."""

from __future__ import annotations

import re
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pincers import toolchain
from pincers.frontend.project.macros import Macros
from pincers.target import Target

_DRIVER = re.compile(
    r"(?:(?:musl|afl|llvm|hfuzz)-|(?P<triple>.+)-)??"
    r"(?P<name>gcc|cc|clang|c89|c99|[gc]\+\+|clang\+\+)(?:-fast|-lto)?(?:-?[\d.]+)?"
)
_ARCHITECTURES = {"x86_64": r"x86_64|amd64", "i386": r"i[3-6]86|x86", "aarch64": r"aarch64|arm64"}
_DEFINE = re.compile(r"^#define (\w+) (.*)$", re.MULTILINE)


@dataclass(frozen=True)
class Driver:
    """What a compiler's name says."""

    is_known: bool
    """It is gcc or clang."""
    is_clang: bool = False
    is_cpp: bool = False
    """It reads a .c file as C++."""
    triple: str = ""
    flags: tuple[str, ...] = ()
    """Those that the name stands for."""


@dataclass(frozen=True)
class InstructionSet:
    """What flags such as -march and -mavx2 choose."""

    macros: Macros
    """Those that differ from the default."""
    runs_here: bool
    """It adds to the default, and only what this processor has, so tests can be built with it."""


def driver_named(compiler: str) -> Driver:
    found = _DRIVER.fullmatch(compiler)
    if not found:
        return Driver(is_known=False, is_cpp="++" in compiler)
    name = found["name"]
    standard = (f"-std={name}",) if name in ("c89", "c99") else ()
    return Driver(True, "clang" in name, "++" in name, found["triple"] or "", standard)


def is_this_machine(triple: str, target: Target) -> bool:
    """Linux on the target's processor, or on one of which -m32 makes it."""
    names = [target.architecture, *["x86_64"] * (target.architecture == "i386")]
    processor = "|".join(_ARCHITECTURES[name] for name in names)
    return bool(re.fullmatch(rf"({processor})(-\w+)?-linux(-gnu|-musl)?", triple))


@cache
def instruction_set(flags: tuple[str, ...], target: Target) -> InstructionSet | None:
    """None if the flags are for another kind of processor."""
    is_arm = target.architecture == "aarch64"
    chosen = _predefined(flags, target)
    if chosen is None:
        return None
    default = _predefined((), target) or {}
    native = _predefined(("-mcpu=native" if is_arm else "-march=native",), target) or default
    changed = {
        name: chosen.get(name)
        for name in sorted(chosen.keys() | default.keys())
        if chosen.get(name) != default.get(name)
    }
    # Macros in lower case name the processor, and those in upper case its features.
    features = (name for name in changed if name.isupper())
    return InstructionSet(changed, all(name in chosen and name in native for name in features))


@cache
def _predefined(flags: tuple[str, ...], target: Target) -> dict[str, str] | None:
    command = ["clang", *toolchain.clang_flags(target), *flags, "-Werror", "-dM", "-E", "-xc", "-"]
    with tempfile.TemporaryDirectory(prefix="pincers-") as scratch:
        finished = toolchain.zig(command, Path(scratch))
    return None if finished.returncode else dict(_DEFINE.findall(finished.stdout))
