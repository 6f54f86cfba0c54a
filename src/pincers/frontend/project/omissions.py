"""What the choice of a program's files has skipped, passed over or guessed."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from pincers.frontend.project.catalogue import any_match
from pincers.frontend.project.configurations import conflicting_macros, output_folder
from pincers.frontend.project.flags import ASSEMBLY, C
from pincers.frontend.project.libraries import in_c_library
from pincers.frontend.project.membership import Membership
from pincers.frontend.project.sources import Source, display_name
from pincers.program.inputs import INPUT_PREFIX
from pincers.results import Omission

_LISTED_ONE_BY_ONE = 3
"""More files with one reason share an omission."""
_FLAGS_SHOWN = 4
_PREPROCESSED = 30
"""Each costs a run of clang, so further skipped files are taken to include every header."""
_NOT_EXAMINED = "not examined, since the database is large. Keep only this program's entries in it"
_FIRST_ERROR = re.compile(r"^(?:.*/)?(.*\berror: .*)", re.MULTILINE)


def omissions_of(program: Membership, patterns: Sequence[str], in_batch: bool) -> list[Omission]:
    """`patterns` match the functions under test. In a batch, other files have jobs for theirs."""
    return _Account(program, patterns, in_batch).omissions()


class _Account:
    """Goes through all that the database lists, and says why it cannot matter or how it may."""

    def __init__(self, program: Membership, patterns: Sequence[str], in_batch: bool) -> None:
        self._program, self._files, self._patterns = program, program.files, patterns
        self._in_batch = in_batch
        symbols = [self._files.symbols(each) for each in program.chosen]
        given = [self._files.symbols(each) for each in program.given]
        self._strong = frozenset[str]().union(*(each.strong for each in symbols))
        self._replaceable = (
            frozenset[str]()
            .union(*(each.needed for each in symbols))
            .difference(*(each.strong for each in given))
        )
        """The names that the program uses, and that the user's own choice does not fix."""
        self._definer = {
            name: source
            for kind in ("weak", "strong")
            for source, each in reversed(list(zip(program.chosen, symbols, strict=True)))
            for name in getattr(each, kind)
        }
        self._judged = {"main"}.union(*(each.functions for each in symbols))
        mains = sum(self._files.symbols(each).has_main for each in program.known())
        self._has_several_programs = mains > 1 or bool(self._files.unexamined())
        self._left_out: defaultdict[tuple[str, bool], dict[Path, None]] = defaultdict(dict)
        """The files, by the reason and by whether they hide goals."""
        self._definitions: dict[str, str] = {}
        """The reason for each symbol."""
        self._skipped: list[Source] = []

    def omissions(self) -> list[Omission]:
        linked = {source.path for source in self._program.chosen}
        elsewhere = self._program.of_other_programs()
        for path, builds in self._files.builds.items():
            for source in builds if path not in linked else ():
                if not self._files.is_examined(source):
                    self._leave_out(source, _NOT_EXAMINED)
                elif error := self._files.error(source):
                    self._note_skipped(source, str(error))
                else:
                    self._note_passed_over(source, path in elsewhere)
        for source in self._program.chosen:
            self._note_linked(source)
        return [
            *self._file_omissions(),
            *self._header_omissions(),
            *(each for source in self._program.chosen for each in self._build_omissions(source)),
            *(
                Omission("definition", name, reason, self._file_defining(name))
                for name, reason in sorted(self._definitions.items())
            ),
        ]

    def _note_skipped(self, source: Source, error: str) -> None:
        """Its text only adds to what is withheld, since any omitted file may use the program."""
        self._skipped.append(source)
        words = self._files.words_in(source.path)
        found = _FIRST_ERROR.search(error)
        reason = f"it does not compile: {found[1]}" if found else " ".join(error.split())
        self._leave_out(source, reason.rstrip("."), self._may_hide_goals(source, words))
        for name in words & self._replaceable & self._strong:
            self._note_rival(name, source, "may be defined")

    def _may_hide_goals(self, source: Source, words: frozenset[str]) -> bool:
        files = self._files
        if source.language == ASSEMBLY:
            return False
        if source.language != C:
            # Tests in C++ name the functions that they call.
            words = words.difference(*(files.symbols(s).functions for s in self._program.known()))
        if self._is_searched(source) and any_match(words, self._patterns):
            return True
        return not files.settings.functions and any(
            not in_c_library(name) and not name.startswith(INPUT_PREFIX)
            for name in words & self._replaceable - self._strong
        )

    def _is_searched(self, source: Source) -> bool:
        """Whether functions under test count there: named files that have some hide the rest."""
        named = self._files.named
        return source.path in named or self._program.chosen[0].path not in named

    def _note_passed_over(self, source: Source, is_of_other_program: bool) -> None:
        program, symbols = self._program, self._files.symbols(source)
        if not self._files.is_understood(source):
            reason = "its flags are not understood, so its symbols may be others"
            self._leave_out(source, reason)
        elif not self._files.has_same_symbols_with_gcc(source):
            reason = "it asks which compiler reads it, and may have other symbols with gcc"
            self._leave_out(source, reason)
        unjudged = set(symbols.functions) - self._judged
        if not self._in_batch and self._is_searched(source) and any_match(unjudged, self._patterns):
            self._leave_out(source, "it has functions under test. Name it as a source", True)
        includes_it = any(each.path in self._files.headers(source) for each in program.chosen)
        if program.clashes(source, program.given) or (symbols.has_main and includes_it):
            return
        for name in symbols.exported & self._replaceable:
            gives_way = name in symbols.weak and name in self._strong
            merges = name in symbols.tentative and name not in self._strong
            if not merges and (self._has_several_programs or not gives_way):
                self._note_rival(name, source, "is defined")
        if symbols.has_main:
            return
        if symbols.acts_uncalled:
            self._leave_out(source, "it acts without being called, and may be linked with this")
        elif program.uses_program(source) and not is_of_other_program:
            self._note_caller(source)

    def _note_caller(self, source: Source) -> None:
        """A batch weighs its jobs' calls of each other when it merges their results."""
        symbols = self._files.symbols(source)
        exported = symbols.exported.intersection(symbols.functions)
        is_all_tested = exported and all(any_match([name], self._patterns) for name in exported)
        if not self._in_batch:
            self._leave_out(source, "it uses this code. Name it as a source to include it")
        elif not (is_all_tested and self._is_searched(source)):
            self._leave_out(source, "it uses the code of a job that does not link it")

    def _note_linked(self, source: Source) -> None:
        program, symbols = self._program, self._files.symbols(source)
        for name in symbols.weak - symbols.tentative - self._strong:
            if self._definer[name] != source:
                self._note_rival(name, source, "is defined")
        if not self._has_several_programs or source in program.needed:
            return
        doubt = "the database has several programs, and does not say which of them link"
        for name in symbols.exported - symbols.tentative:
            if any(name in self._files.symbols(each).needed for each in program.needed):
                self._definitions.setdefault(name, f"{doubt} {display_name(source.path)}")
        if symbols.acts_uncalled:
            self._leave_out(source, f"{doubt} it")

    def _note_rival(self, name: str, rival: Source, verb: str) -> None:
        linked = self._file_defining(name)
        outcome = f"too, and that in {linked} was taken" if linked else "but was not taken"
        reason = (
            f"it {verb} in {display_name(rival.path)} {outcome}. Name the right file as a source"
        )
        self._definitions.setdefault(name, reason)

    def _file_defining(self, name: str) -> str | None:
        return display_name(self._definer[name].path) if name in self._definer else None

    def _leave_out(self, source: Source, reason: str, hides_goals: bool = False) -> None:
        self._left_out[reason, hides_goals][source.path] = None

    def _file_omissions(self) -> Iterator[Omission]:
        for (reason, hides_goals), paths in self._left_out.items():
            names = [display_name(path) for path in paths]
            if len(names) > _LISTED_ONE_BY_ONE:
                subject = f"{names[0]} and {len(names) - 1} more files"
                yield Omission("file", subject, reason, None, hides_goals)
            else:
                yield from (Omission("file", name, reason, name, hides_goals) for name in names)

    def _header_omissions(self) -> Iterator[Omission]:
        """A skipped file runs its own copies of a header's functions, which no export leads to."""
        files = self._files
        headers = {h for each in self._program.chosen for h in files.headers_with_functions(each)}
        for count, source in enumerate(s for s in self._skipped if s.language != ASSEMBLY):
            if not headers:
                return
            included = files.headers_of_skipped(source) if count < _PREPROCESSED else None
            copied = sorted(headers if included is None else headers & included)
            headers.difference_update(copied)
            for name in map(display_name, copied):
                subject = f"the copy of {name} in {display_name(source.path)}"
                yield Omission("file", subject, "that file may run this code too", name)

    def _build_omissions(self, source: Source) -> Iterator[Omission]:
        name = display_name(source.path)
        if others := self._program.differing_builds(source):
            reason = (
                "the database lists the file more than once, and this entry may mean something "
                "else. Keep one configuration in the database"
            )
            hides_goals = any(self._has_more_functions(each, source) for each in others)
            yield Omission("build", _difference(others[0], source), reason, name, hides_goals)
        elif macro := self._disputed_macro(source):
            reason = (
                f"{display_name(self._program.chosen[0].path)} is built with another value of it, "
                "which a shared header uses, so the two may be of different configurations"
            )
            yield Omission("build", f"-D{macro}", reason, name)

    def _has_more_functions(self, other: Source, source: Source) -> bool:
        """Whether a build that was passed over has functions under test that this one lacks."""
        files = self._files
        if not files.is_examined(other) or files.error(other):
            return False
        more = set(files.symbols(other).functions) - set(files.symbols(source).functions)
        return any_match(more, self._patterns)

    def _disputed_macro(self, source: Source) -> str | None:
        root, files = self._program.chosen[0], self._files
        if output_folder(source) == output_folder(root):
            return None
        shared = files.headers(source) & files.headers(root)
        disputed = conflicting_macros(source, root)
        return next(
            (name for name in disputed if any(name in files.words_in(h) for h in shared)), None
        )


def _difference(other: Source, source: Source) -> str:
    """What tells the user which entry is meant."""
    own = [
        flag for flag in (*other.flags, *other.macros) if flag not in source.flags + source.macros
    ]
    own += [each.subject for each in other.omissions]
    lacking = [f"without {flag}" for flag in source.flags if flag not in other.flags]
    described = " ".join((own or lacking or list(other.doubtful_flags))[:_FLAGS_SHOWN])
    return f"{display_name(other.path)} {described}".strip()
