"""Which of a project's files make up one program, going by their symbols."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from os.path import commonpath
from pathlib import Path

from pincers.frontend.project.catalogue import Catalogue
from pincers.frontend.project.configurations import distance
from pincers.frontend.project.libraries import in_c_library
from pincers.frontend.project.sources import Source

_BUILDS_COMPARED = 8
"""Tests often build a file once each. More builds than this are taken to differ."""


class Membership:
    """The files of the program around some roots. They are pulled in as a linker would."""

    def __init__(self, files: Catalogue, roots: Sequence[Source]) -> None:
        self.files = files
        self.chosen: list[Source] = []
        self.given: list[Source] = []
        """The roots and the named files, which are in the program whatever the build links."""
        self.needed: list[Source] = []
        """Those, and the files without which they would not link."""
        self._roots = roots
        self._strong: set[str] = set()
        self._exported: set[str] = set()
        self._has_unexamined = True
        self._differing: dict[Source, list[Source]] = {}
        self.candidates = {
            path: min(builds, key=partial(distance, roots[0])) if builds[1:] else builds[0]
            for path, builds in files.builds.items()
        }
        """The build of each file that goes with the first root's."""
        self._choose()
        if files.examine_rest():
            self._choose()

    def known(self, among: Iterable[Path] | None = None) -> Iterator[Source]:
        """The candidates that are compiled."""
        files = self.files
        sources = (self.candidates[path] for path in (self.candidates if among is None else among))
        return (each for each in sources if files.is_examined(each) and not files.error(each))

    def clashes(self, source: Source, others: Sequence[Source]) -> bool:
        symbols = self.files.symbols(source)
        return any(
            symbols.strong & each.strong or (symbols.has_main and each.has_main)
            for each in map(self.files.symbols, others)
        )

    def uses_program(self, source: Source) -> bool:
        return not self.files.symbols(source).needed.isdisjoint(self._exported)

    def differing_builds(self, source: Source) -> list[Source]:
        """The file's other builds that may mean something else."""
        if source not in self._differing:
            others = [each for each in self.files.builds[source.path] if each != source]
            kinds = list(dict.fromkeys((each.flags, each.macros) for each in others))
            self._differing[source] = [
                each
                for each in others
                if (each.flags, each.macros) not in kinds[:_BUILDS_COMPARED]
                or not self._means_the_same(source, each)
            ]
        return self._differing[source]

    def is_of_other_configuration(self, source: Source) -> bool:
        """It goes better with a build that was passed over than with the one that is linked."""
        return any(
            distance(source, other).is_clearly_below(distance(source, each))
            for each in self.chosen
            for other in self.differing_builds(each)
        )

    def of_other_programs(self) -> set[Path]:
        """The files outside the program that have a `main`, and all that those may need."""
        symbols = {source.path: self.files.symbols(source) for source in self.known()}
        providers: dict[str, list[Path]] = {}
        for path, each in symbols.items():
            for name in each.exported:
                providers.setdefault(name, []).append(path)
        linked = {source.path for source in self.given}
        found = [path for path, each in symbols.items() if each.has_main and path not in linked]
        seen = set(found)
        for path in found:
            wanted = {p for name in symbols[path].undefined for p in providers.get(name, ())}
            found += wanted - seen
            seen |= wanted
        return seen

    def _choose(self) -> None:
        files = self.files
        self.chosen, self._strong, self._exported = [], set(), set()
        self._has_unexamined = bool(files.unexamined())
        for root in self._roots:
            self._add(self._build_of_root(root))
        for source in self.candidates.values():
            is_rival = source.required and files.symbols(source).has_main and self._has_main()
            if source.required and not is_rival and not self._holds(source):
                self._add(source)
        self.given = list(self.chosen)
        self._pull(optional=False)
        self.needed = list(self.chosen)
        self._examine(files.spelling, "constructor")
        self._pull(optional=True)
        while self._add_uncalled():
            self._pull(optional=True)

    def _build_of_root(self, root: Source) -> Source:
        """That which goes with the first root's, if it has the same functions."""
        files, nearest = self.files, self.candidates[root.path]
        if root is self._roots[0] or files.error(nearest):
            return root
        has_all = set(files.symbols(root).functions) <= set(files.symbols(nearest).functions)
        return nearest if has_all else root

    def _add(self, source: Source) -> None:
        symbols = self.files.symbols(source)
        self.chosen.append(source)
        self.candidates[source.path] = source
        self._strong |= symbols.strong
        self._exported |= symbols.exported

    def _holds(self, source: Source) -> bool:
        return any(each.path == source.path for each in self.chosen)

    def _has_main(self) -> bool:
        return "main" in self._exported

    def _fits(self, source: Source) -> bool:
        symbols = self.files.symbols(source)
        return not (
            self._holds(source)
            or symbols.strong & self._strong
            or (symbols.has_main and self._has_main())
            or self.is_of_other_configuration(source)
        )

    def _pull(self, optional: bool) -> None:
        """Add what is undefined. With `optional`, also what replaces a default."""
        files = self.files
        sought = {"main"}.union(*(files.symbols(each).strong for each in self.given))
        for source in self.chosen:
            symbols = files.symbols(source)
            for name in sorted(symbols.needed - sought):
                has_default = (
                    name in self._exported or name in symbols.optional or in_c_library(name)
                )
                self._examine(files.likely_to_define, name)
                if name not in self._strong and (optional or not has_default):
                    self._provide(name, has_default)
                if not has_default and name not in self._exported:
                    self._examine(files.spelling, name)
                    self._provide(name, has_default)
                if name in self._strong or (in_c_library(name) and name not in self._exported):
                    sought.add(name)

    def _examine(self, search: Callable[[str], list[Path]], word: str) -> None:
        """Compile the files that a search of the texts finds."""
        for path in search(word) if self._has_unexamined else ():
            self.files.error(self.candidates[path])

    def _provide(self, name: str, has_default: bool) -> None:
        def defines(source: Source) -> bool:
            symbols = self.files.symbols(source)
            if has_default and symbols.has_main:
                return False
            return name in symbols.strong or (name in symbols.weak and name not in self._exported)

        exporters = self.known(sorted(self.files.exporters[name]))
        if found := [source for source in exporters if defines(source) and self._fits(source)]:
            self._add(min(found, key=lambda source: self._rank(source, name)))

    def _rank(self, source: Source, name: str) -> tuple[object, ...]:
        """The likeliest of several definitions comes first."""
        symbols, root = self.files.symbols(source), self.chosen[0]
        apart = distance(source, root)
        nearness = len(commonpath([source.path, root.path]))
        kind = name not in symbols.strong, symbols.has_main, source.path not in self.files.named
        return kind, apart[:2], -nearness, apart.flags, list(self.candidates).index(source.path)

    def _add_uncalled(self) -> bool:
        """Add the files that nothing needs, but that act on the program. Whether there were any.

        Callers of functions under test stay out, since the harness takes their place. So do all
        callers as long as some files are not examined, and cannot be told from other programs'.
        """
        files, count = self.files, len(self.chosen)
        takes_callers = not files.settings.functions and not files.unexamined()
        elsewhere = self.of_other_programs()
        for source in list(self.known()):
            acts = files.symbols(source).acts_uncalled
            is_wanted = acts or (takes_callers and self.uses_program(source))
            if is_wanted and source.path not in elsewhere and self._fits(source):
                self._add(source)
        return len(self.chosen) > count

    def _means_the_same(self, source: Source, other: Source) -> bool:
        files = self.files
        if files.error(other):
            return False
        ours, theirs = files.unit(source), files.unit(other)
        is_understood = set(theirs.source.omissions) <= set(ours.source.omissions)
        return is_understood and ours.ir.meaning == theirs.ir.meaning
