"""What a compiler's command line means: the flags to compile with, and those that are left out."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from pincers.frontend.project import flag_table as table
from pincers.frontend.project.arguments import INPUT, LINKER, Option, options_of
from pincers.frontend.project.machine import driver_named, instruction_set, is_this_machine
from pincers.frontend.project.macros import DEFINES_MACROS, as_flags, implied_macros, last_of
from pincers.target import Target

C, CPP, ASSEMBLY, HEADER, OTHER = "C", "C++", "assembly", "a header", "in another language"
_BY_SUFFIX = {
    **dict.fromkeys((".c", ".i"), C),
    **dict.fromkeys((".cc", ".cp", ".cpp", ".cxx", ".c++", ".C", ".CPP", ".ii", ".mm"), CPP),
    **dict.fromkeys((".s", ".S", ".sx", ".asm"), ASSEMBLY),
    **dict.fromkeys((".h", ".hh", ".hpp", ".hxx"), HEADER),
}
_BY_NAME = {
    **dict.fromkeys(("c", "cpp-output"), C),
    **dict.fromkeys(("c++", "c++-cpp-output"), CPP),
    **dict.fromkeys(("assembler", "assembler-with-cpp"), ASSEMBLY),
    **dict.fromkeys(("c-header", "c++-header"), HEADER),
}
_LIBRARY = re.compile(r".*\.(a|o|so(\.\d+)*)", re.DOTALL)
_OVERFLOW = r"-f(no-)?(wrapv|strict-overflow)|-ftrapv"

_UNKNOWN = "Pincers does not know what it does. If it keeps the code's meaning, leave it out"
_OTHER_MACHINE = (
    "sizes and macros may differ from this machine's. For proofs about this machine, name the "
    "sources and give only their -I and -D flags after --"
)


@dataclass
class Flags:
    """A command line, sorted. Paths are absolute, so that the flags hold in any folder."""

    compile: list[str] = field(default_factory=list)
    """In spellings that gcc and clang both take."""
    macros: list[str] = field(default_factory=list)
    """-D and -U flags that stand for flags such as -O2. They go before `compile`."""
    link: list[str] = field(default_factory=list)
    omitted: dict[str, str] = field(default_factory=dict)
    """Those that were left out and may change the code, each with the reason."""
    doubtful: list[str] = field(default_factory=list)
    """Those that were left out and change only some code, as `flag_table.CAVEATS` tells."""
    inputs: dict[Path, str] = field(default_factory=dict)
    """The files to compile, each with its language."""
    language: str | None = None
    """That of a C file which follows, if -x or the compiler's name says so."""
    output: Path | None = None
    for_this_machine: bool = True
    hosted: bool = True
    wraps: bool = False


def read_flags(
    parts: Sequence[tuple[Sequence[str], Path]], target: Target, compiler: str = "cc"
) -> Flags:
    """`parts` follow each other on the command line, and each has the directory of its paths."""
    return _Reader(compiler, target).read(parts)


def language_of(path: Path) -> str:
    """Going by its suffix alone."""
    return _BY_SUFFIX.get(path.suffix, OTHER)


class _Reader:
    """Takes options one by one, and then settles those of which the last wins."""

    def __init__(self, compiler: str, target: Target) -> None:
        self._compiler, self._driver, self._target = compiler, driver_named(compiler), target
        self._flags = Flags()
        self._switches: list[str] = []
        """Flags whose effect depends on those that follow."""
        self._precompiled: list[Option] = []
        self._language: str | None = None
        self._prefix: str | None = None

    def read(self, parts: Sequence[tuple[Sequence[str], Path]]) -> Flags:
        driver = self._driver
        if not driver.is_known or (
            driver.triple and not is_this_machine(driver.triple, self._target)
        ):
            self._for_other_machine(self._compiler)
        for option in options_of([(driver.flags, Path()), *parts], driver.is_clang):
            if not (self._take_file(option) or self._take_value(option)):
                self._take_switch(option)
        self._flags.macros += as_flags(implied_macros(self._switches, driver.is_clang))
        self._settle_folders()
        self._settle_machine()
        self._settle_precompiled_headers()
        flags = self._flags
        flags.language = self._language or (CPP if driver.is_cpp else None)
        flags.wraps = last_of(self._switches, _OVERFLOW) in ("-fwrapv", "-fno-strict-overflow")
        flags.hosted &= last_of(flags.compile, "-ffreestanding|-fhosted") != "-ffreestanding"
        return flags

    def _take_file(self, option: Option) -> bool:
        """Whether it names a file or folder, or says how to read those that follow."""
        flags, name, value = self._flags, option.name, option.value or ""
        if name == INPUT:
            self._take_input(option)
        elif name == "-x":
            self._language = None if value == "none" else _BY_NAME.get(value, OTHER)
        elif name == "-o":
            flags.output = option.path
        elif name in ("-I", "-isystem", "-iquote", "-idirafter") and value != "-":
            flags.compile.append(
                f"{name}{option.directory / re.sub(r'^(=|[$]SYSROOT)', '', value)}"
            )
        elif name == "-iprefix":
            self._prefix = value
        elif name in ("-iwithprefix", "-iwithprefixbefore") and self._prefix:
            kind = "-isystem" if name == "-iwithprefix" else "-I"
            flags.compile.append(f"{kind}{option.directory / (self._prefix + value)}")
        elif name in ("-include", "-imacros"):
            flags.compile += [name, str(option.path) if option.path.is_file() else value]
        elif name == "-include-pch":
            self._precompiled.append(option)
        elif name in ("-L", "-l"):
            flags.link.append(f"{name}{option.path if name == '-L' else value}")
        else:
            return False
        return True

    def _take_input(self, option: Option) -> None:
        language = self._language or language_of(option.path)
        if _LIBRARY.fullmatch(option.path.name):
            self._flags.link.append(str(option.path))
        elif language == C and self._driver.is_cpp and not self._language:
            self._flags.inputs[option.path] = CPP
        else:
            self._flags.inputs[option.path] = language

    def _take_value(self, option: Option) -> bool:
        """Whether it is one of the other flags whose value counts."""
        flags, name, value = self._flags, option.name, option.value or ""
        if name in ("-D", "-U"):
            flags.compile.append(name + value)
        elif name == "-std" and table.STANDARD.fullmatch(value):
            flags.compile.append(table.OLDER_SPELLINGS.get(option.key, option.key))
        elif name == "-target":
            if not is_this_machine(value, self._target):
                self._for_other_machine(str(option))
        elif name == LINKER and table.NOT_HOSTED.fullmatch(re.sub(r"^-T=?", "-T=", value)):
            flags.hosted = False
        else:
            return name == LINKER and bool(table.LINKER_KEEPS_MEANING.fullmatch(value))
        return True

    def _take_switch(self, option: Option) -> None:
        flags, key = self._flags, table.OLDER_SPELLINGS.get(option.key, option.key)
        if table.PASSED_ON.fullmatch(key) or option.key == "-ansi":
            flags.compile.append(key)
        elif (
            DEFINES_MACROS.fullmatch(key)
            or table.INSTRUCTION_SET.fullmatch(key)
            or re.fullmatch(rf"{_OVERFLOW}|-m(32|64)", key)
        ):
            self._switches.append(key)
            self._doubt(key)
        elif table.KEEPS_MEANING.fullmatch(key):
            pass
        elif table.NOT_HOSTED.fullmatch(key):
            flags.hosted = False
        elif table.OTHER_MACHINE.fullmatch(key):
            self._for_other_machine(str(option))
        elif not self._doubt(key):
            flags.omitted[str(option)] = _UNKNOWN

    def _doubt(self, flag: str) -> bool:
        """Whether it has a caveat."""
        has_caveat = any(caveat.flags.fullmatch(flag) for caveat in table.CAVEATS)
        self._flags.doubtful += [flag] * has_caveat
        return has_caveat

    def _for_other_machine(self, subject: str) -> None:
        self._flags.omitted[subject] = _OTHER_MACHINE
        self._flags.for_this_machine = self._flags.hosted = False

    def _settle_folders(self) -> None:
        """gcc searches a system folder only in that place, whereas clang keeps its -iquote too."""
        words = self._flags.compile
        system = (re.fullmatch(r"-i(?:system|dirafter)(.*)", word, re.DOTALL) for word in words)
        repeated = {os.path.normpath(f"-iquote{found[1]}") for found in system if found}
        if repeated and not self._driver.is_clang:
            self._flags.compile = [word for word in words if os.path.normpath(word) not in repeated]

    def _settle_machine(self) -> None:
        width = last_of(self._switches, "-m(32|64)")
        if width and int(width[2:]) != self._target.pointer_bits:
            self._flags.omitted[width] = f"it changes the sizes of types. Use --bits {width[2:]}"
        chosen = tuple(filter(table.INSTRUCTION_SET.fullmatch, self._switches))
        if not chosen:
            return
        is_native = self._flags.for_this_machine
        instructions = instruction_set(chosen, self._target) if is_native else None
        if instructions is None:
            self._for_other_machine(" ".join(chosen))
        elif instructions.runs_here:
            self._flags.compile += chosen
        else:
            self._flags.macros += as_flags(instructions.macros)

    def _settle_precompiled_headers(self) -> None:
        """One stands for nothing more if its source is forced too, as CMake does."""
        words = self._flags.compile
        forced = {Path(name).name for flag, name in pairwise(words) if flag == "-include"}
        for option in self._precompiled:
            if option.path.stem not in forced:
                reason = (
                    "a precompiled header cannot be read. Add -include with its source after --"
                )
                self._flags.omitted[str(option)] = reason
