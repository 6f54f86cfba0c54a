"""The files of a project, each compiled when it is first asked about."""

from __future__ import annotations

import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fnmatch import filter as matching
from pathlib import Path

from pincers.errors import CompileError, UsageError
from pincers.frontend.compile.clang import included_files
from pincers.frontend.compile.text import read_source
from pincers.frontend.compile.units import Unit, compile_unit
from pincers.frontend.project.dependence import settled
from pincers.frontend.project.flags import CPP
from pincers.frontend.project.identity import Difference, difference_with_gcc
from pincers.frontend.project.sources import Source, absolute, builds_of, display_name
from pincers.frontend.project.symbols import Symbols, symbols_of
from pincers.results import Omission
from pincers.settings import FrontendSettings

COMPILED_UNASKED = 30
"""So many files are compiled just to see their symbols, which takes a few seconds."""

_Compilation = tuple[Path, Path, tuple[str, ...], tuple[str, ...], str]
_FEW_SPELLINGS = 8
"""A name that more files spell, such as `memcpy`, is sought only where a definition would stand."""
_WITHOUT_MACROS = (
    "the build's flags define them, but clang compiles the file only without them. "
    "Leave out the flags that define them"
)
_AS_CPP = "-D__cplusplus=201703L"
_SUBJECT_WIDTH = 80
_UNINDENTED = re.compile(r"^[^\s/*].*", re.MULTILINE)
_WORD = re.compile(r"[\w$]+")


class Catalogue:
    """Knows each file's builds, its words and, once it is compiled, its symbols."""

    def __init__(self, settings: FrontendSettings, scratch: Path) -> None:
        self.settings = settings
        self._scratch = scratch
        self.builds = _usual_first(builds_of(settings))
        named = {path.resolve() for path in settings.sources}
        self.named = {path for path in self.builds if path.resolve() in named}
        """The files that the user named."""
        self.exporters: defaultdict[str, set[Path]] = defaultdict(set)
        """For each name, the files of which a build that is compiled so far exports it."""
        self._compiled: dict[_Compilation, tuple[Unit, Symbols]] = {}
        self._errors: dict[_Compilation, UsageError] = {}
        self._differences: dict[tuple[_Compilation, str], Difference | None] = {}
        self._words: dict[Path, frozenset[str]] = {}
        self._outer_words: dict[Path, frozenset[str]] = {}
        self._spelling: dict[str, list[Path]] = {}

    @property
    def sources(self) -> list[Source]:
        """One build of each file."""
        return [builds[0] for builds in self.builds.values()]

    def unit(self, source: Source) -> Unit:
        unit = self._compile(source)[0]
        notes = (*source.notes, *unit.source.notes)
        omissions = (*source.omissions, *unit.source.omissions)
        if difference := next(self._differences_with_gcc(source), None):
            omissions = (*omissions, difference.omission)
        source = replace(source, notes=notes, omissions=omissions, macros=unit.source.macros)
        return settled(replace(unit, source=source))

    def is_understood(self, source: Source) -> bool:
        """Whether it was compiled as the build does, so that its symbols are the real ones."""
        return not (source.omissions or self._compile(source)[0].source.omissions)

    def has_same_symbols_with_gcc(self, source: Source) -> bool:
        return all(each.keeps_symbols for each in self._differences_with_gcc(source))

    def symbols(self, source: Source) -> Symbols:
        return self._compile(source)[1]

    def headers(self, source: Source) -> frozenset[Path]:
        return frozenset(self._compile(source)[0].headers)

    def headers_with_functions(self, source: Source) -> set[Path]:
        unit = self._compile(source)[0]
        homes = {absolute(each.files[0], source.directory) for each in unit.maps.values()}
        return homes.intersection(unit.headers)

    def headers_of_skipped(self, source: Source) -> set[Path] | None:
        """What the preprocessor finds in a file that does not compile. None if that fails too."""
        if source.language == CPP:
            source = replace(source, macros=(*source.macros, _AS_CPP))
        found = included_files(source, self.settings.target, self._scratch)
        return {absolute(each, source.directory) for each in found} or None

    def compiles(self, source: Source) -> bool:
        """It is an error if a required file does not."""
        error = self.error(source)
        if error and source.required:
            raise error
        return error is None

    def error(self, source: Source) -> UsageError | None:
        try:
            self._compile(source)
        except UsageError as error:
            return error
        return None

    def is_examined(self, source: Source) -> bool:
        """Whether it is known, without more work, if it compiles and to what."""
        key = _compilation(source)
        return bool(source.problem) or key in self._compiled or key in self._errors

    def unexamined(self) -> list[Source]:
        every = (source for builds in self.builds.values() for source in builds)
        return list({_compilation(s): s for s in every if not self.is_examined(s)}.values())

    def examine_rest(self) -> bool:
        """Compile all that is left, if that is little. Whether anything was."""
        rest = self.unexamined()
        if len(rest) > COMPILED_UNASKED:
            return False
        for source in rest:
            self.error(source)
        return bool(rest)

    def words_in(self, path: Path) -> frozenset[str]:
        """All that a file spells. That says where to look first, and proves nothing."""
        if path not in self._words:
            try:
                text = read_source(path).text
            except UsageError:
                text = ""
            self._words[path] = frozenset(_WORD.findall(text))
            self._outer_words[path] = frozenset(_WORD.findall(" ".join(_UNINDENTED.findall(text))))
        return self._words[path]

    def spelling(self, word: str) -> list[Path]:
        if word not in self._spelling:
            self._spelling[word] = [path for path in self.builds if word in self.words_in(path)]
        return self._spelling[word]

    def likely_to_define(self, name: str) -> list[Path]:
        paths = self.spelling(name)
        is_rare = len(paths) <= _FEW_SPELLINGS
        return [path for path in paths if is_rare or name in self._outer_words[path]]

    def defining(self, patterns: Sequence[str]) -> list[Source]:
        """The files that define a matching function: the named ones, if any of them does."""
        if found := self._defining(patterns, (s for s in self.sources if s.required)):
            return found
        likely = (
            source
            for source in self.sources
            if self.is_examined(source) or any_match(self.words_in(source.path), patterns)
        )
        found = self._defining(patterns, likely)
        if not found and self.examine_rest():
            found = self._defining(patterns, self.sources)
        # A test that includes a source to reach its static functions has only a copy of them.
        paths = {source.path for source in found}
        return [each for each in found if not self._only_copies(each, patterns, paths)]

    def defines(self, source: Source, patterns: Sequence[str]) -> bool:
        return self.error(source) is None and any_match(self.symbols(source).functions, patterns)

    def _defining(self, patterns: Sequence[str], files: Iterable[Source]) -> list[Source]:
        found = []
        for source in files:
            builds = (each for each in self.builds[source.path] if self.defines(each, patterns))
            if build := next(builds, None):
                found.append(build)
            else:
                self.compiles(source)
        return found

    def _only_copies(self, source: Source, patterns: Sequence[str], roots: set[Path]) -> bool:
        originals = (self.builds[path][0] for path in self.headers(source) & roots)
        copied = {
            name
            for each in originals
            if self.error(each) is None
            for name in self.symbols(each).functions
        }
        own = set(self.symbols(source).functions) - copied
        return "main" in own and not any_match(own, patterns)

    def _differences_with_gcc(self, source: Source) -> Iterator[Difference]:
        unit = self._compile(source)[0]
        for version in source.gcc_versions:
            key = _compilation(source), version
            if key not in self._differences:
                found = difference_with_gcc(unit, version, self.settings, self._scratch)
                self._differences[key] = found
            if difference := self._differences[key]:
                yield difference

    def _compile(self, source: Source) -> tuple[Unit, Symbols]:
        key = _compilation(source)
        if key not in self._compiled and key not in self._errors:
            try:
                if source.problem:
                    raise UsageError(source.problem)
                unit = self._compile_somehow(replace(source, notes=(), omissions=()))
                symbols = symbols_of(unit.ir)
                self._compiled[key] = unit, symbols
                for name in symbols.exported:
                    self.exporters[name].add(source.path)
            except UsageError as error:
                self._errors[key] = error
        if key in self._errors:
            raise self._errors[key].with_traceback(None)
        return self._compiled[key]

    def _compile_somehow(self, source: Source) -> Unit:
        """Code under `_OPENMP` or `__AVX512F__` may need a header or instructions that we lack."""
        try:
            return compile_unit(source, self.settings, self._scratch)
        except CompileError:
            if not source.macros:
                raise
        names = " ".join(dict.fromkeys(flag[2:].partition("=")[0] for flag in source.macros))
        subject = textwrap.shorten(f"the macros {names}", _SUBJECT_WIDTH, placeholder=" ...")
        omission = Omission("flag", subject, _WITHOUT_MACROS, display_name(source.path))
        plain = replace(source, macros=(), omissions=(omission,))
        return compile_unit(plain, self.settings, self._scratch)


def any_match(names: Iterable[str], patterns: Sequence[str]) -> bool:
    listed = list(names)
    return any(matching(listed, pattern) for pattern in patterns)


def _compilation(source: Source) -> _Compilation:
    """All that the compiler is told."""
    return source.path, source.directory, source.flags, source.macros, source.problem


def _usual_first(builds: dict[Path, list[Source]]) -> dict[Path, list[Source]]:
    """First comes a build that is understood, and that has the flags of many other files."""
    uses = Counter(source.flags for each in builds.values() for source in each)
    return {
        path: sorted(each, key=lambda s: (bool(s.problem), bool(s.omissions), -uses[s.flags]))
        for path, each in builds.items()
    }
