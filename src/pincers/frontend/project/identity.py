"""Whether a file that gcc builds has other code there, since it asks which compiler reads it.

It is compiled once more, from copies of the user's files in which the macros that identify the
compiler have other names. Those names get gcc's values, and the system's headers keep clang's.
"""

from __future__ import annotations

import os
import re
import tempfile
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from pincers.errors import CompileError, UsageError
from pincers.frontend.compile.clang import RULE_FILE, emit_ir
from pincers.frontend.compile.dependencies import note_as_read, prerequisites
from pincers.frontend.compile.text import read_source
from pincers.frontend.compile.units import Unit
from pincers.frontend.project.sources import absolute, display_name
from pincers.frontend.project.symbols import symbols_of
from pincers.ir.lazy import LazyModule
from pincers.results import Omission
from pincers.settings import FrontendSettings

_PREFIX = "__pincers"
_SYSTEM_FOLDERS = (Path("/usr/include"), Path("/usr/local/include"))
_OF_BOTH = (
    r"__GNUC(?:_MINOR|_PATCHLEVEL)?__|__VERSION__"
    # The C library defines these two from the others, so only their calls are renamed.
    r"|(?:__GNUC_PREREQ|__glibc_clang_prereq)(?=\s*\()"
)
_OF_CLANG = (
    r"__clang(?:_\w+)?__|__llvm__|__is_identifier|__building_module"
    r"|__has_(?:warning|declspec_attribute)"
)
_IN_GCC_SINCE = {"__has_attribute": 5, "__has_builtin": 10, "__has_(?:feature|extension)": 14}
_COMMENT_OR_LITERAL = r"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
_SPLIT_WORD = re.compile(rb"(?<=\w)((?:\\\n)+)(\w+)")


@dataclass(frozen=True)
class Difference:
    """The build's gcc gets other code than clang does, or code that clang cannot compile."""

    omission: Omission
    keeps_symbols: bool
    """The file defines and needs the same names either way."""


class _Use(NamedTuple):
    """A place where a macro is spelled."""

    macro: str
    path: Path
    line: int


def difference_with_gcc(
    unit: Unit, version: str, settings: FrontendSettings, scratch: Path
) -> Difference | None:
    view = _GccView(unit, version, settings, absolute(scratch, Path.cwd()))
    if not view.uses and not view.macros_in_flags:
        return None
    theirs = view.compiled()
    if theirs and theirs.behaviour == unit.ir.behaviour:
        return None
    if use := view.first_use_that_matters():
        macro, place = use.macro, f"{display_name(use.path)}:{use.line}"
    else:
        macro, place = view.macros_in_flags[0], "a -D flag"
    outcome = "other code than Pincers' clang" if theirs else "code that clang cannot compile"
    reason = (
        f"{macro} in {place} gives gcc {version} {outcome}. Make the code the same for both, "
        "or take the database from a build with clang"
    )
    omission = Omission("flag", macro, reason, display_name(unit.source.path))
    return Difference(omission, theirs is not None and symbols_of(theirs) == symbols_of(unit.ir))


class _GccView:
    """A unit's files as they read to one version of gcc."""

    def __init__(self, unit: Unit, version: str, settings: FrontendSettings, scratch: Path) -> None:
        self._unit, self._version, self._settings, self._scratch = unit, version, settings, scratch
        major = int(version.partition(".")[0])
        lacking = (name for name, since in _IN_GCC_SINCE.items() if major < since)
        names = "|".join((_OF_BOTH, _OF_CLANG, *lacking))
        self._names = re.compile(names.encode())
        self._tokens = re.compile(rf"{_COMMENT_OR_LITERAL}|\b({names})\b".encode(), re.DOTALL)
        self._texts: dict[Path, bytes] = {}
        """The files that are read from copies."""
        self._seen: set[Path] = set()
        self.uses: list[_Use] = []
        self._read([*unit.headers, unit.source.path])
        self._macro_flags = [flag for flag in unit.source.flags if flag.startswith(("-D", "-U"))]
        self.macros_in_flags = [
            found[1].decode()
            for flag in self._macro_flags
            for found in self._spellings(os.fsencode(flag[2:]))
        ]

    def compiled(self, uses: Collection[_Use] | None = None) -> LazyModule | None:
        """With gcc's answer at those places, or at all. None if it does not compile."""
        source = self._unit.source
        flags = (*_definitions(self._version), *source.flags, *self._renamed_flags())
        with tempfile.TemporaryDirectory(prefix="gcc-", dir=self._scratch) as folder:
            work = Path(folder)
            # gcc's answers can bring in further headers, which may ask too.
            while True:
                copies = {path: work / f"copy-{at}" for at, path in enumerate(self._texts)}
                for path, copy in copies.items():
                    lines = None if uses is None else {u.line for u in uses if u.path == path}
                    copy.write_bytes(self._renamed(self._texts[path], lines))
                try:
                    ir, _ = emit_ir(replace(source, flags=flags), self._settings, copies, work)
                except CompileError:
                    return None
                rule = os.fsdecode((work / RULE_FILE).read_bytes())
                read = prerequisites(rule, source.directory)
                note_as_read(read, self._scratch)
                self._read(absolute(path, source.directory) for path in read)
                if len(self._texts) == len(copies):
                    return ir

    def first_use_that_matters(self) -> _Use | None:
        """Most uses only choose attributes. None if the flags alone make the difference."""
        uses = list(self.uses)

        def differs(count: int) -> bool:
            ir = self.compiled(uses[:count])
            return ir is None or ir.behaviour != self._unit.ir.behaviour

        count = bisect_left(range(len(uses)), True, lo=int(not self.macros_in_flags), key=differs)
        return uses[count - 1] if count else None

    def _read(self, paths: Iterable[Path]) -> None:
        for path in paths:
            is_system = any(path.is_relative_to(each) for each in (*_SYSTEM_FOLDERS, self._scratch))
            if path in self._seen or (is_system and path != self._unit.source.path):
                continue
            self._seen.add(path)
            with suppress(UsageError):
                text = read_source(path)
                data = _with_whole_words(text.for_compiler)
                uses = [
                    _Use(found[1].decode(), path, _line_of(found))
                    for found in self._spellings(data)
                ]
                self.uses += uses
                if uses or text.needs_copy:
                    self._texts[path] = data

    def _spellings(self, data: bytes) -> list[re.Match[bytes]]:
        if not self._names.search(data):
            return []
        return [found for found in self._tokens.finditer(data) if found[1]]

    def _renamed(self, data: bytes, lines: Collection[int] | None = None) -> bytes:
        def rename(found: re.Match[bytes]) -> bytes:
            is_chosen = found[1] and (lines is None or _line_of(found) in lines)
            return _PREFIX.encode() + found[0] if is_chosen else found[0]

        return self._tokens.sub(rename, data)

    def _renamed_flags(self) -> Iterator[str]:
        """All of them again, since their order counts."""
        for flag in self._macro_flags:
            yield flag[:2] + os.fsdecode(self._renamed(os.fsencode(flag[2:])))


def _definitions(version: str) -> list[str]:
    major, minor, patch = version.split(".")
    values = {
        "__GNUC__": major,
        "__GNUC_MINOR__": minor,
        "__GNUC_PATCHLEVEL__": patch,
        "__VERSION__": f'"{version}"',
        "__GNUC_PREREQ(a,b)": f"(({major} << 16) + {minor} >= ((a) << 16) + (b))",
        "__glibc_clang_prereq(a,b)": "0",
    }
    return [f"-D{_PREFIX}{name}={value}" for name, value in values.items()]


def _with_whole_words(data: bytes) -> bytes:
    """A backslash may continue a line within a word. It moves to the word's end."""
    while b"\\\n" in data and _SPLIT_WORD.search(data):
        data = _SPLIT_WORD.sub(rb"\2\1", data)
    return data


def _line_of(found: re.Match[bytes]) -> int:
    return found.string.count(b"\n", 0, found.start()) + 1
