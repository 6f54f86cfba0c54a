"""Splitting a request into jobs: one for each program, or for each file of functions."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import filter as matching
from functools import cache
from pathlib import Path
from typing import TypeVar

from pincers.batch.references import References, references_of
from pincers.errors import UsageError
from pincers.frontend.project.catalogue import Catalogue, any_match
from pincers.frontend.project.flags import C
from pincers.frontend.project.selection import program_of
from pincers.frontend.project.sources import Source, as_entry
from pincers.harness.ctext import identifier
from pincers.harness.project import harness_name
from pincers.options import Options, frontend_settings
from pincers.store import layout

Choice = TypeVar("Choice", str, Path)

FILES_IN_ONE_HARNESS = 8
"""Functions from this few files share one program, so that their tests can call each other."""


@dataclass(frozen=True)
class Job:
    name: str
    sources: tuple[Source, ...]
    """The file with the entry points, then those that it needs."""
    functions: tuple[str, ...]
    stubs: tuple[str, ...] = ()
    preconditions: tuple[str, ...] = ()
    goals: tuple[str, ...] = ()
    harnesses: tuple[Path, ...] = ()
    references: tuple[References, ...] = field(default=(), compare=False, repr=False)
    """Those of each source, if it has `functions` and compiles."""
    files: frozenset[Path] = field(default=frozenset(), compare=False, repr=False)
    """All that hold its code, headers too. There are none if it does not compile."""

    def options(self, batch: Options, folder: Path) -> Options:
        """Those of a run in `folder/name`, whose flags all come from a database beside it."""
        return replace(
            batch,
            sources=(self.sources[0].path,),
            compile_commands=layout.database_of(folder / self.name),
            compiler_flags=(),
            functions=self.functions,
            stubs=self.stubs,
            preconditions=self.preconditions,
            goals=self.goals,
            harnesses=self.harnesses,
            out=folder / self.name,
            fresh=False,
            scheduler=None,
            property_file=None,
        )

    def database(self) -> bytes:
        """It holds the choice of files and its omissions, so that the job makes no other."""
        return json.dumps([as_entry(source) for source in self.sources], indent=2).encode()


def plan_jobs(options: Options, scratch: Path) -> list[Job]:
    """Empty if one run on this machine is the better way."""
    local = options.scheduler is None
    if local and len(options.sources) == 1 and options.compile_commands is None:
        return []
    project = _Separate(options, scratch)
    patterns = options.functions or ("main", "LLVMFuzzerTestOneInput")
    if local and not options.functions and len(project.spelling("main")) < 2:
        return []
    roots = project.roots(patterns)
    few = len(roots) <= (FILES_IN_ONE_HARNESS if options.functions else 1)
    if not roots or (local and few and not project.are_rivals(roots)):
        return []
    if project.examine_rest():
        roots = project.roots(patterns)
    if unmatched := [p for p in options.functions if not any(project.has(r, p) for r in roots)]:
        raise UsageError(f"--function {unmatched[0]}: no function has that name.")
    jobs = [project.job(root, name) for root, name in zip(roots, _names(roots), strict=True)]
    jobs = [job for job in jobs if job.functions or not options.functions]
    return _with_own_choices(jobs, options, project)


def _with_own_choices(jobs: list[Job], options: Options, project: _Separate) -> list[Job]:
    """Give each of the choices to the jobs that it concerns, or else to all."""

    def concerned(choice: str, concerns: Callable[[Source, str], bool]) -> list[Job]:
        return [job for job in jobs if any(concerns(each, choice) for each in job.sources)] or jobs

    stubs = {each: concerned(each, project.uses) for each in options.stubs}
    preconditions = {
        each: concerned(each.partition(":")[0].strip(), project.has)
        for each in options.preconditions
    }
    goals = {each: concerned(each.rpartition(":")[0], _is_file) for each in options.goals}
    harnesses = {
        each: [job for job in jobs if _is_harness_of(job, each)] or jobs
        for each in options.harnesses
    }

    def own(job: Job, choices: dict[Choice, list[Job]]) -> tuple[Choice, ...]:
        return tuple(choice for choice, holders in choices.items() if job in holders)

    return [
        replace(
            job,
            stubs=own(job, stubs),
            preconditions=own(job, preconditions),
            goals=own(job, goals),
            harnesses=own(job, harnesses),
        )
        for job in jobs
        if not goals or own(job, goals)
    ]


def _is_harness_of(job: Job, harness: Path) -> bool:
    return harness.name == harness_name(identifier(job.sources[0].path.stem))


def _is_file(source: Source, name: str) -> bool:
    parts = Path(name).parts
    return source.path.parts[-len(parts) :] == parts


class _Separate(Catalogue):
    """A project in which a named file that does not compile fails its own job, and no other."""

    def __init__(self, options: Options, scratch: Path) -> None:
        super().__init__(frontend_settings(options), scratch)
        self._patterns, self._stubs = options.functions, options.stubs
        self._references = cache(lambda source: references_of(self.unit(source)))
        self._own: dict[Source, list[str]] = {}
        self.builds = {
            path: [replace(source, required=False) for source in builds]
            for path, builds in self.builds.items()
        }

    def roots(self, patterns: Sequence[str]) -> list[Source]:
        def holds_one(source: Source) -> bool:
            return source.language == C and any(self.has(source, each) for each in patterns)

        named = (builds for path, builds in self.builds.items() if path in self.named)
        if found := [root for builds in named if (root := next(filter(holds_one, builds), None))]:
            return found
        listed = {source.path: source for source in self.defining(patterns)}
        for source in self.sources:
            if any_match(self.words_in(source.path), patterns) and not self.compiles(source):
                listed.setdefault(source.path, source)
        return list(filter(holds_one, listed.values()))

    def are_rivals(self, roots: Sequence[Source]) -> bool:
        """Whether they cannot be in one program. Named files clash only through `main`."""
        definitions = Counter(
            name
            for root in filter(self.compiles, roots)
            for name in self.symbols(root).strong
            if name == "main" or root.path not in self.named
        )
        return any(count > 1 for count in definitions.values())

    def job(self, root: Source, name: str) -> Job:
        """It names its functions in full, since a glob would match those of other jobs too."""
        sources = (
            tuple(program_of(self, [root], self._patterns, in_batch=True))
            if self.compiles(root)
            else (root,)
        )
        stubbed = {each for pattern in self._stubs for each in self._matching(root, pattern)}
        found = (each for pattern in self._patterns for each in self._matching(root, pattern))
        functions = tuple(n for n in dict.fromkeys(found) if n not in stubbed)
        compiled = sources if self.compiles(root) else ()
        references = tuple(map(self._references, compiled if functions else ()))
        files = frozenset(path for source in compiled for path in self.unit(source).texts)
        return Job(name, sources, functions, references=references, files=files)

    def has(self, source: Source, pattern: str) -> bool:
        return bool(self._matching(source, pattern))

    def uses(self, source: Source, pattern: str) -> bool:
        needed = self.symbols(source).needed if self.compiles(source) else ()
        return self.has(source, pattern) or bool(matching(needed, pattern))

    def _matching(self, source: Source, pattern: str) -> list[str]:
        """The functions that the user's files define in this unit. No glob matches `main`."""
        compiles = self.compiles(source)
        names = self._own_functions(source) if compiles else self.words_in(source.path)
        return [name for name in matching(names, pattern) if name != "main" or pattern == "main"]

    def _own_functions(self, source: Source) -> list[str]:
        if source not in self._own:
            text = " ".join(each.text for each in self.unit(source).texts.values())
            words = set(re.findall(r"\w+", text))
            symbols = self.symbols(source)
            self._own[source] = [
                n for n in symbols.functions if n in words or n in symbols.exported
            ]
        return self._own[source]


def _names(roots: Sequence[Source]) -> list[str]:
    uses: Counter[str] = Counter()
    names = []
    for root in roots:
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", root.path.stem)[:60]
        uses[stem] += 1
        names.append(stem if uses[stem] == 1 else f"{stem}-{uses[stem]}")
    return names
