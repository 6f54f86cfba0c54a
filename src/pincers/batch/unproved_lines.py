"""The lines of a batch that may run from an entry point about which no proof there speaks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pincers.batch.plan import Job
from pincers.results import Obstacle, Result

Line = tuple[str, int]

_NO_RESULT = Obstacle("limit", "a job that may reach it gave no result")
_UNASKED = Obstacle("limit", "another job's harness calls a function that may reach it")


def unproved_lines(jobs: Sequence[Job], results: Mapping[str, Result]) -> dict[Line, Obstacle]:
    """`results` is by the job's name, and lacks the jobs that gave none."""
    found = dict.fromkeys(_open_to_helpers(jobs, results), _UNASKED)
    if len(results) < len(jobs):
        found |= dict.fromkeys(_open_to_any_job(results), _NO_RESULT)
    return found


def _open_to_any_job(results: Mapping[str, Result]) -> Iterator[Line]:
    """Only another program's own main file is out of a job's reach."""
    for result in results.values():
        own = result.sources[0].file if result.entry_points == ("main",) else None
        yield from (line for line in _lines_of(result) if line[0] != own)


def _open_to_helpers(jobs: Sequence[Job], results: Mapping[str, Result]) -> Iterator[Line]:
    """A harness also calls constructors, and its job has no goals in what only those lead to."""
    named = {function for job in jobs for function in job.functions}
    helpers: defaultdict[str, set[str]] = defaultdict(set)
    judged_from: defaultdict[Line, set[str]] = defaultdict(set)
    for result in results.values() if named else ():
        for source in result.sources:
            helpers[source.file] |= set(result.entry_points) - named
        for line in _lines_of(result):
            judged_from[line].update(result.entry_points)
    return (line for line, entries in judged_from.items() if not helpers[line[0]] <= entries)


def _lines_of(result: Result) -> set[Line]:
    return {
        (each.file, each.line)
        for rows in (result.goals, result.lines, result.decisions)
        for each in rows
    }
