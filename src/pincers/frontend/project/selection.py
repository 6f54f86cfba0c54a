"""Which of a project's files make up one program. They are pulled in as a linker would."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from os.path import commonpath
from pathlib import Path

from pincers.errors import UsageError
from pincers.frontend.compile.text import read_source
from pincers.frontend.compile.units import Unit, compile_unit
from pincers.frontend.project.libraries import in_c_library
from pincers.frontend.project.sources import Source, display_name, sources_of
from pincers.ir.model import CONSTRUCTORS, LOCAL_LINKAGES
from pincers.ir.names import is_intrinsic
from pincers.settings import VOLATILE_IS_MEMORY, FrontendSettings

_IDENTIFIER = re.compile(r"(?:[^\W\d]|\$)[\w$]*")
_PROCEDURE = re.compile(
    r"^(?!.*\bstatic\b).*\bvoid\s+(\w+)\s*\(\s*(?:void)?\s*\)\s*\{", re.MULTILINE
)
_WEAK = ("weak", "common")
_UNSHARED = (*LOCAL_LINKAGES, "appending", "linkonce_odr")
_COMPILED_BLINDLY = 30
"""A name that no file spells may come from a macro, so a project this small is compiled whole."""


@dataclass(frozen=True)
class Symbols:
    functions: tuple[str, ...]
    """All that the unit defines, static or not."""
    exported: frozenset[str]
    needed: frozenset[str]
    """What another unit may provide, or provide in place of a weak definition."""


def symbols_of(unit: Unit) -> Symbols:
    table = unit.ir.symbols.items()
    shared = [(name, each) for name, each in table if each.linkage not in _UNSHARED]
    return Symbols(
        tuple(unit.ir.defined_functions),
        frozenset(name for name, each in shared if each.is_defined),
        frozenset(name for name, each in shared if not each.is_defined or each.linkage in _WEAK),
    )


class Project:
    """Compiles a file only when its text suggests that it is needed."""

    def __init__(self, settings: FrontendSettings, scratch: Path) -> None:
        self._settings = settings
        self._scratch = scratch
        self.sources = sources_of(settings)
        self._compiled: dict[Source, tuple[Unit, Symbols]] = {}
        self._words: dict[Source, frozenset[str]] = {}
        self.skipped: dict[Source, str] = {}
        """The files that are not required and do not compile, each with the error."""

    def unit(self, source: Source) -> Unit:
        return self._compile(source)[0]

    def symbols(self, source: Source) -> Symbols:
        return self._compile(source)[1]

    def defining(self, patterns: Sequence[str]) -> list[Source]:
        """The files that define a matching function: the named ones, if any of them does."""

        def matches(names: Iterable[str]) -> bool:
            return any(fnmatchcase(name, pattern) for name in names for pattern in patterns)

        named = [source for source in self.sources if source.required]
        found = [source for source in named if matches(self.symbols(source).functions)]
        return found or self._search(matches, lambda symbols: matches(symbols.functions))

    def mentioning(self, word: str) -> list[Source]:
        return [source for source in self.sources if word in self.words_of(source)]

    def program(self, roots: Sequence[Source]) -> list[Source]:
        """The roots, the named files without a rival `main`, and all that they need."""
        chosen = list(roots)
        for source in self.sources:
            if source.required and source not in chosen and not self._is_rival(source, chosen):
                chosen.append(source)
        if len(chosen) == len(self.sources):
            return chosen
        for source in self._search(lambda words: "constructor" in words, lambda _: True, False):
            has_constructor = CONSTRUCTORS in self.unit(source).ir.symbols
            if has_constructor and source not in chosen and not self._clashes(source, chosen):
                chosen.append(source)
        sought = {"main"}
        for source in chosen:
            for name in sorted(self.symbols(source).needed - sought):
                sought.add(name)
                chosen += self._provider(name, chosen)
            if source is chosen[-1]:
                self._add_handler_files(chosen)
        return chosen

    def _add_handler_files(self, chosen: list[Source]) -> None:
        """Only a vector table needs a file of interrupt handlers, but they use the program."""
        if self._settings.functions or VOLATILE_IS_MEMORY in self._settings.assume:
            return
        if not any(self.unit(each).ir.has_volatile_access for each in chosen):
            return
        exported = frozenset().union(*(self.symbols(each).exported for each in chosen))
        for source in self._with_uncalled_procedure:
            if source in chosen or not self.compiles(source) or self._clashes(source, chosen):
                continue
            symbols = self.symbols(source)
            if symbols.needed & exported and "main" not in symbols.exported:
                chosen.append(source)

    @cached_property
    def _with_uncalled_procedure(self) -> list[Source]:
        """The files that define a `void f(void)` which no other file mentions."""
        mentions = Counter(word for source in self.sources for word in self.words_of(source))
        return [
            source
            for source in self.sources
            if source not in self.skipped
            and any(
                mentions[name] == 1 for name in _PROCEDURE.findall(read_source(source.path).text)
            )
        ]

    def _provider(self, name: str, chosen: list[Source]) -> list[Source]:
        def defines(symbols: Symbols) -> bool:
            return name in symbols.exported

        def defines_strongly(source: Source) -> bool:
            return defines(self.symbols(source)) and name not in self.symbols(source).needed

        if is_intrinsic(name) or any(map(defines_strongly, chosen)):
            return []
        found = self._search(lambda words: name in words, defines, not in_c_library(name))
        free = [each for each in found if each not in chosen and not self._clashes(each, chosen)]
        free.sort(
            key=lambda each: (
                not defines_strongly(each),
                "main" in self.symbols(each).exported,
                -len(commonpath([each.path, chosen[0].path])),
            )
        )
        return free[:1]

    def _is_rival(self, source: Source, chosen: list[Source]) -> bool:
        return "main" in self.symbols(source).exported and any(
            "main" in self.symbols(other).exported for other in chosen
        )

    def _clashes(self, source: Source, chosen: list[Source]) -> bool:
        def strong(each: Source) -> frozenset[str]:
            return self.symbols(each).exported - self.symbols(each).needed

        return any(strong(source) & strong(other) for other in chosen)

    def _search(
        self,
        mentions: Callable[[frozenset[str]], bool],
        fits: Callable[[Symbols], bool],
        thorough: bool = True,
    ) -> list[Source]:
        def among(sources: Iterable[Source]) -> list[Source]:
            return [each for each in sources if self.compiles(each) and fits(self.symbols(each))]

        found = among(source for source in self.sources if mentions(self.words_of(source)))
        blindly = thorough and not found and len(self.sources) <= _COMPILED_BLINDLY
        return among(self.sources) if blindly else found

    def _compile(self, source: Source) -> tuple[Unit, Symbols]:
        if source not in self._compiled:
            unit = compile_unit(source, self._settings, self._scratch)
            self._compiled[source] = unit, symbols_of(unit)
        return self._compiled[source]

    def compiles(self, source: Source) -> bool:
        if source not in self.skipped:
            try:
                self._compile(source)
            except UsageError as error:
                if source.required:
                    raise
                self.skipped[source] = str(error)
        return source not in self.skipped

    def omissions(self, besides: Sequence[Source] = ()) -> list[str]:
        return [
            f"left out {display_name(source.path)}, so its functions count as undefined: "
            f"{' '.join(error.splitlines()[:2])}"
            for source, error in self.skipped.items()
            if source not in besides
        ]

    def words_of(self, source: Source) -> frozenset[str]:
        if source not in self._words:
            try:
                text = read_source(source.path).text
            except UsageError as error:
                text, self.skipped[source] = "", str(error)
            self._words[source] = frozenset(_IDENTIFIER.findall(text))
        return self._words[source]


def units_of(
    settings: FrontendSettings, scratch: Path, entries: Sequence[str] = ("main",)
) -> list[Unit]:
    """The units of the program around the functions that match `entries`, or `--function`."""
    project = Project(settings, scratch)
    roots = project.defining(settings.functions or entries)
    if not roots and project.skipped:
        raise UsageError(next(iter(project.skipped.values())))
    mains = [each for each in roots if "main" in project.symbols(each).exported]
    sources = project.program([each for each in roots if each not in mains[1:]])
    units = [project.unit(source) for source in sources]
    return [units[0].with_notes(project.omissions()), *units[1:]] if units else []
