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
from pincers.frontend.project.selection import Project
from pincers.frontend.project.sources import Source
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
        entries = [
            {
                "file": str(source.path),
                "directory": str(source.directory),
                "arguments": ["cc", *source.flags, *source.link_flags],
            }
            for source in self.sources
        ]
        return json.dumps(entries, indent=2).encode()


def plan_jobs(options: Options, scratch: Path) -> list[Job]:
    """Empty if one run on this machine is the better way."""
    local = options.scheduler is None
    if local and len(options.sources) == 1 and options.compile_commands is None:
        return []
    project = _Separate(options, scratch)
    if local and not options.functions and len(project.mentioning("main")) < 2:
        return []
    roots = project.roots(options.functions or ("main", "LLVMFuzzerTestOneInput"))
    mains = [root for root in roots if project.compiles(root) and project.has_main(root)]
    few = len(roots) <= (FILES_IN_ONE_HARNESS if options.functions else 1)
    if not roots or (local and few and len(mains) < 2):
        return []
    if unmatched := [p for p in options.functions if not any(project.has(r, p) for r in roots)]:
        raise UsageError(f"--function {unmatched[0]}: no function has that name.")
    jobs = [project.job(root, name) for root, name in zip(roots, _names(roots), strict=True)]
    jobs = [job for job in jobs if job.functions or not options.functions]
    return [_with_notes(job, project, roots) for job in _with_own_choices(jobs, options, project)]


def _with_notes(job: Job, project: _Separate, roots: Sequence[Source]) -> Job:
    """The job never sees a file that does not compile, so it cannot warn of it itself."""
    root, *others = job.sources
    notes = (*root.notes, *project.omissions(besides=roots))
    return replace(job, sources=(replace(root, notes=notes), *others))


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


class _Separate(Project):
    """A project in which a named file that does not compile fails its own job, and no other."""

    def __init__(self, options: Options, scratch: Path) -> None:
        super().__init__(frontend_settings(options), scratch)
        self._patterns, self._stubs = options.functions, options.stubs
        self._references = cache(lambda source: references_of(self.unit(source)))
        self._own: dict[Source, list[str]] = {}
        self._named = [source.path for source in self.sources if source.required]
        self.sources = [replace(source, required=False) for source in self.sources]

    def roots(self, patterns: Sequence[str]) -> list[Source]:
        named = [source for source in self.sources if source.path in self._named]
        found = [
            source for source in named if any(self.has(source, pattern) for pattern in patterns)
        ]
        broken = [source for source in self.sources if self._would_be_root(source, patterns)]
        listed = () if found else dict.fromkeys([*self.defining(patterns), *broken])
        return found or [s for s in listed if any(self.has(s, pattern) for pattern in patterns)]

    def job(self, root: Source, name: str) -> Job:
        """It names its functions in full, since a glob would match those of other jobs too."""
        sources = tuple(self.program([root])) if self.compiles(root) else (root,)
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
        names = self._own_functions(source) if self.compiles(source) else self.words_of(source)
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

    def has_main(self, source: Source) -> bool:
        return "main" in self.symbols(source).exported

    def _would_be_root(self, source: Source, patterns: Sequence[str]) -> bool:
        mentions = any(matching(self.words_of(source), pattern) for pattern in patterns)
        return mentions and not self.compiles(source)


def _names(roots: Sequence[Source]) -> list[str]:
    uses: Counter[str] = Counter()
    names = []
    for root in roots:
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", root.path.stem)[:60]
        uses[stem] += 1
        names.append(stem if uses[stem] == 1 else f"{stem}-{uses[stem]}")
    return names
