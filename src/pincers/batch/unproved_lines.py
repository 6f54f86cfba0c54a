"""The lines of a batch that a job may reach although none of its proofs speaks of that."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pincers.batch.plan import Job
from pincers.batch.reach import Symbols, compilation_of
from pincers.batch.references import Definition
from pincers.results import Obstacle, Result, Scope

Line = tuple[str, int]


@dataclass(frozen=True)
class ProofGap:
    """Why the jobs' proofs on a line do not add up to one for the batch."""

    obstacle: Obstacle
    is_other_copy: bool
    """The job has its own copy of the function, as from a header, which macros may have changed."""

    def withdraws(self, scope: Scope | None) -> bool:
        return scope != "function" or self.is_other_copy


def unproved_lines(jobs: Sequence[Job], results: Mapping[str, Result]) -> dict[Line, ProofGap]:
    """`results` is by the job's name, and lacks the jobs that gave none."""
    if any(job.functions for job in jobs):
        return _open_to_calls(jobs, results)
    return _open_to_programs(jobs, results)


def _open_to_programs(jobs: Sequence[Job], results: Mapping[str, Result]) -> dict[Line, ProofGap]:
    """A whole program runs no code but its own, and its result judges all of that.

    One that does not compile may have any code but the file with another program's `main`.
    """
    paths = {each.file: Path(each.path) for result in results.values() for each in result.sources}
    compiled = {compilation_of(s) for job in jobs if job.name in results for s in job.sources}
    shared = set(paths.values()) - {job.sources[0].path for job in jobs}
    claimed = {line for result in results.values() for line in _dead(result)}
    gaps: dict[Path, ProofGap] = {}
    for job in (job for job in jobs if job.name not in results):
        same = {source.path for source in job.sources if compilation_of(source) in compiled}
        for path in job.files or shared:
            if path not in gaps or not gaps[path].is_other_copy:
                gaps[path] = ProofGap(_obstacle(job, False), bool(job.files) and path not in same)
    return {line: gaps[paths[line[0]]] for line in claimed if paths.get(line[0]) in gaps}


def _open_to_calls(jobs: Sequence[Job], results: Mapping[str, Result]) -> dict[Line, ProofGap]:
    symbols = Symbols(jobs, results)
    functions = _Functions(symbols.homes, results.values())
    judged = {name: _lines_of(result) for name, result in results.items()}
    claimed = {line: functions.on(line) for result in results.values() for line in _dead(result)}
    programs = {job.name: set(map(compilation_of, job.sources)) for job in jobs}

    def is_other_copy(function: Definition, line: Line) -> bool:
        judges = (name for name, lines in judged.items() if line in lines)
        return not any(symbols.homes[function] in programs[name] for name in judges)

    gaps: dict[Line, ProofGap] = {}
    for job in sorted(jobs, key=lambda job: job.name in results):
        reach = symbols.reach_of(job)
        for line, owners in claimed.items() if reach.functions else ():
            unjudged = reach.unseen if line in judged.get(job.name, ()) else reach.functions
            if reached := [function for function in owners if function in unjudged]:
                copy = bool(job.references) and any(is_other_copy(each, line) for each in reached)
                if line not in gaps or copy > gaps[line].is_other_copy:
                    gaps[line] = ProofGap(_obstacle(job, job.name in results), copy)
    return gaps


def _obstacle(job: Job, has_result: bool) -> Obstacle:
    if has_result:
        return Obstacle("limit", f"job {job.name} may reach it in a way that it did not judge")
    return Obstacle("omission", f"job {job.name} may reach it, and gave no result")


class _Functions:
    """Finds the functions to which a line belongs."""

    def __init__(self, definitions: Iterable[Definition], results: Iterable[Result]) -> None:
        self._paths = {each.file: Path(each.path) for result in results for each in result.sources}
        self._all = [each for each in definitions if each.place]
        self._by_start: defaultdict[Path, dict[int, list[Definition]]] = defaultdict(dict)
        for each in self._all:
            assert each.place
            self._by_start[each.place[0]].setdefault(each.place[1], []).append(each)
        self._starts = {path: sorted(starts) for path, starts in self._by_start.items()}

    def on(self, line: Line) -> list[Definition]:
        """The last that begins above the line, and those that begin on it.

        If there is none, the text is included into the body of a function, which may be any.
        """
        path, number = self._paths.get(line[0], Path(line[0])), line[1]
        starts = self._starts.get(path, [])
        above = bisect_right(starts, number - 1)
        near = [*starts[max(0, above - 1) : above], number]
        return [each for at in near for each in self._by_start[path].get(at, ())] or self._all


def _lines_of(result: Result) -> set[Line]:
    return {
        (each.file, each.line)
        for rows in (result.goals, result.lines, result.decisions)
        for each in rows
    }


def _dead(result: Result) -> set[Line]:
    """The lines on which anything is called unreachable."""
    tables = (t for t in result.decisions if any(row.status == "unreachable" for row in t.vectors))
    rows = (row for rows in (result.goals, result.lines) for row in rows)
    return {(table.file, table.line) for table in tables} | {
        (row.file, row.line) for row in rows if row.status == "unreachable"
    }
