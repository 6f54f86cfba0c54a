"""Which functions of a batch's files a job with `--function` may reach, by their symbols."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from pincers.analysis.graphs import reachable
from pincers.batch.plan import Job
from pincers.batch.references import Definition, References
from pincers.frontend.project.libraries import in_c_library
from pincers.frontend.project.sources import Source
from pincers.ir.model import CONSTRUCTORS, DESTRUCTORS
from pincers.program.inputs import ASSUME, ERROR_CALLS, INPUT_PREFIX
from pincers.results import Result
from pincers.settings import VOLATILE_IS_MEMORY, WHOLE_PROGRAM

Compilation = tuple[Path, tuple[str, ...]]
"""A source with its flags."""

_in_c_library = cache(in_c_library)


def compilation_of(source: Source) -> Compilation:
    return source.path, source.flags


@dataclass(frozen=True)
class Reach:
    """What may run when a job's entry points are called."""

    functions: Collection[Definition]
    unseen: Collection[Definition] = ()
    """Those to which a file outside the job's program leads, so that its proofs miss that way."""


class Symbols:
    """The definitions in the files of all jobs. `results` lacks the jobs that gave none."""

    def __init__(self, jobs: Sequence[Job], results: Mapping[str, Result]) -> None:
        self._results = results
        self._assumed = {name for result in results.values() for name in result.assumptions}
        self._files: dict[Compilation, References] = {
            compilation_of(source): references
            for job in jobs
            if job.references
            for source, references in zip(job.sources, job.references, strict=True)
        }
        self.homes = {each: file for file, found in self._files.items() for each in found.values()}
        self._exported: defaultdict[str, list[Definition]] = defaultdict(list)
        for each in filter(lambda each: each.is_exported, self.homes):
            self._exported[each.name].append(each)
        self._takers: defaultdict[Definition, set[Compilation]] = defaultdict(set)
        """The files that take each function's address."""
        for each, home in self.homes.items():
            for taken in (found for name in each.addresses for found in self._meant(name, home)):
                if taken.place:
                    self._takers[taken].add(home)
        self._exported_functions = {each for each in self.homes if each.is_exported and each.place}
        self._hooks = {each for each in self._exported_functions if _in_c_library(each.name)}
        # A job's proofs hold for any call of the functions that it tests, whoever makes it.
        self._tested = {
            entry
            for job in jobs
            if job.name in results and job.references and not job.preconditions
            for entry in self._named(job.functions, [compilation_of(job.sources[0])])
        }

    def reach_of(self, job: Job) -> Reach:
        if job.references:
            return self._reach_of_calls(job, [compilation_of(source) for source in job.sources])
        # Its file does not compile, so it may do whatever another file can.
        in_headers = (e for e, (path, _) in self.homes.items() if e.place and e.place[0] != path)
        shared = {*self._exported_functions, *self._takers, *in_headers}
        return Reach(self._closure(shared - self._tested, ()))

    def _reach_of_calls(self, job: Job, own: Sequence[Compilation]) -> Reach:
        """The harness may call more than the functions under test, such as constructors."""
        result = self._results.get(job.name)
        helpers = set(result.entry_points if result else ()) - set(job.functions)
        roots = {
            *self._named(job.functions, own[:1]),
            *self._named((*helpers, CONSTRUCTORS, DESTRUCTORS), own),
        }
        files, entered = set(own), set[Definition]()
        while True:
            functions = self._closure(roots | entered, files)
            if (more := self._entered_from(functions, job) - self._tested) <= entered:
                break
            entered |= more
        foreign = (e for e in entered if not {self.homes[e], *self._takers.get(e, ())} <= files)
        return Reach(functions, self._closure(foreign, files))

    def _entered_from(self, functions: Collection[Definition], job: Job) -> set[Definition]:
        """What these may run without naming it."""
        called = {(name, self.homes[each]) for each in functions for name in each.calls}
        elsewhere = {
            name
            for name, home in called
            if not name.startswith(INPUT_PREFIX) and name not in (ASSUME, *ERROR_CALLS)
            if not self._meant(name, home) or any(fnmatchcase(name, stub) for stub in job.stubs)
        }
        is_interrupted = VOLATILE_IS_MEMORY not in self._assumed and any(
            each.accesses_volatile for each in functions
        )
        runs_outsiders = WHOLE_PROGRAM not in self._assumed and (
            is_interrupted or not all(map(_in_c_library, elsewhere))
        )
        if runs_outsiders or any(each.calls_unnamed for each in functions):
            return {*self._takers, *self._exported_functions}
        return {*self._takers, *self._hooks} if elsewhere else set()

    def _closure(
        self, roots: Iterable[Definition], own: Collection[Compilation]
    ) -> set[Definition]:
        def successors(each: Definition) -> Iterator[Definition]:
            for name in each.calls | each.addresses:
                meant = self._meant(name, self.homes[each])
                linked = [found for found in meant if self.homes[found] in own]
                is_ours = self.homes[each] in own
                yield from (e for e in (is_ours and linked) or meant if e not in self._tested)

        return reachable(roots, successors)

    def _meant(self, name: str, file: Compilation) -> Sequence[Definition]:
        """The definitions for which a name may stand in that file."""
        local = self._files[file].get(name)
        return [local] if local and not local.is_exported else self._exported.get(name, ())

    def _named(self, names: Iterable[str], files: Sequence[Compilation]) -> Iterator[Definition]:
        found = (self._files[file].get(name) for name in names for file in files)
        return filter(None, found)
