"""From a run's tests to unit-tests/ and harness/."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pincers.clock import Deadline
from pincers.errors import UsageError
from pincers.frontend.sources import display_name
from pincers.harness import ctext
from pincers.harness.export.assertions import conclusion
from pincers.harness.export.drafts import Draft, draft_of
from pincers.harness.export.files import Test, main_file, unit_file
from pincers.harness.export.makefile import SUPPORT, makefile, seen_from
from pincers.harness.export.recording import Recording, record
from pincers.harness.project import Project
from pincers.harness.toolkit import RUNTIME, replacing
from pincers.program.inputs import Inputs
from pincers.results import Finding, GoalResult, Result
from pincers.store.layout import HARNESS, UNIT_TESTS

_MOST_COMMENTS = 8
_LEAST_SECONDS = 20.0
"""Recording takes a fraction of this; cutting it short would lose tests for good."""
_HEADERS = ("pincers_support.h", "pincers_blocks.h", "pincers_check.h")
_FAULTS = ("segfault", "out-of-bounds", "double-free", "overlapping-copy")
_NOT_IN_A_HEADER_NAME = re.compile(r'["\\]|\?\?|[^ -~]')

Runs = tuple[Recording, Recording]


@dataclass(frozen=True)
class UnitTests:
    project: Project
    drivers: Mapping[int, str]
    replaced: bool
    """The harness is the user's, so that only it knows what the inputs mean."""
    scratch: Path

    def __call__(
        self, result: Result, tests: Mapping[str, Inputs], folder: Path, deadline: Deadline
    ) -> Result:
        project = self.project
        stubs = sorted({stub.name for stub in project.externals.stubs.values()})
        result = replace(result, stubs=tuple(stubs))
        if self.replaced:
            warning = "no unit tests are written for a harness of your own; see test-suite/."
            return replace(result, warnings=(*result.warnings, warning))
        self._write_harness(folder / HARNESS)
        try:
            return self._export(result, tests, folder / UNIT_TESTS, deadline)
        except UsageError as error:
            return replace(
                result, warnings=(*result.warnings, f"no unit tests were written: {error}")
            )

    def _write_harness(self, destination: Path) -> None:
        with replacing(destination, self.scratch) as folder:
            for unit, text in self.drivers.items():
                (folder / self.project.harness_name(unit)).write_text(text)
            for name in ("pincers_harness.h", "pincers_support.h"):
                shutil.copyfile(RUNTIME / name, folder / name)

    def _export(
        self, result: Result, tests: Mapping[str, Inputs], destination: Path, deadline: Deadline
    ) -> Result:
        project = self.project
        faulty = {finding.test for finding in result.findings}
        drafted = (
            draft_of(name, tests[name], project.plans) for name in tests if name not in faulty
        )
        goals: dict[str, list[GoalResult]] = defaultdict(list)
        for goal in result.goals:
            goals[goal.test or ""].append(goal)
        drafts = _needed([draft for draft in drafted if draft], goals)
        with tempfile.TemporaryDirectory(dir=self.scratch.absolute()) as work:
            seconds = max(_LEAST_SECONDS, deadline.remaining())
            recorded = list(zip(drafts, record(project, drafts, Path(work), seconds), strict=True))
        passing = [pair for pair in recorded if all(run.finished for run in pair[1])]
        with replacing(destination, self.scratch) as folder:
            self._write_suite(passing, goals, folder, destination)
        kept = {draft.source_test for draft, _ in passing}
        lost = sum(len(goals[name]) for name in tests if name not in kept)
        warning = f"{lost} covered goals have no unit test, since their runs do not return cleanly."
        return replace(
            result,
            findings=(*result.findings, *_findings(recorded)),
            warnings=(*result.warnings, *[warning] * bool(lost)),
        )

    def _write_suite(
        self,
        passing: Sequence[tuple[Draft, Runs]],
        goals: Mapping[str, list[GoalResult]],
        folder: Path,
        destination: Path,
    ) -> None:
        project, unity = self.project, self.project.options.framework == "unity"
        tests: dict[int, list[Test]] = defaultdict(list)
        counts: Counter[str] = Counter()
        for draft, runs in sorted(passing, key=lambda pair: pair[0].routine.line):
            counts[draft.routine.name] += 1
            name = f"test_{draft.routine.name}_{counts[draft.routine.name]}"
            statements = _paragraphs(draft.setup, draft.action, conclusion(draft, runs, unity))
            comment = _comment(draft, goals[draft.source_test])
            tests[draft.plan.unit].append((name, comment, statements))
        sources, extra = {}, {}
        for index, unit in enumerate(project.library.units):
            stem, path = f"test_{project.stems[index]}", unit.source.path
            include = seen_from(destination, path)
            if _NOT_IN_A_HEADER_NAME.search(include):
                (folder / f"source_{index}.c").symlink_to(include)
                include = f"source_{index}.c"
                extra[stem] = ["-iquote", seen_from(destination, path.parent)]
            text = unit_file(project, index, include, tests[index], '#include "unity.h"' * unity)
            (folder / f"{stem}.c").write_text(text)
            sources[stem] = unit.source
        (folder / "test_main.c").write_text(main_file(project))
        text = makefile(sources, extra, destination, project.options.bits, unity)
        (folder / "Makefile").write_text(text, errors="surrogateescape")
        (folder / ".gitignore").write_text("/tests\n*.o\n*.gcda\n*.gcno\n")
        for name in (*_HEADERS, *(f"{stem}.c" for stem in SUPPORT)):
            shutil.copyfile(RUNTIME / name, folder / name)


def _needed(drafts: Sequence[Draft], goals: Mapping[str, list[GoalResult]]) -> list[Draft]:
    """Those that some goal names, and one for each function that would have no test else."""
    needed = [draft for draft in drafts if goals[draft.source_test]]
    spare = {draft.routine: draft for draft in sorted(drafts, key=lambda each: -len(each.setup))}
    tested = {draft.routine for draft in needed}
    return needed + [draft for routine, draft in spare.items() if routine not in tested]


def _paragraphs(*parts: Sequence[str]) -> list[str]:
    return [line for part in parts if part for line in ("", *part)][1:]


def _comment(draft: Draft, goals: Sequence[GoalResult]) -> str:
    def describe(goal: GoalResult) -> str:
        outcome = f"is {goal.outcome}" if goal.outcome in ("true", "false") else f"({goal.outcome})"
        return ctext.commentable(
            f"{Path(goal.file).name}:{goal.line}: {goal.condition[:80]} {outcome}"
        )

    lines = [describe(goal) for goal in goals[:_MOST_COMMENTS]]
    if len(goals) > _MOST_COMMENTS:
        lines.append(
            f"and {len(goals) - _MOST_COMMENTS} more, as {draft.source_test} in result.json"
        )
    return (
        "/* " + "\n   ".join(lines or ["No branch needs this test, but the function does."]) + " */"
    )


def _findings(recorded: Sequence[tuple[Draft, Runs]]) -> Iterator[Finding]:
    """What the stricter checks of the recording found, once for each kind and function."""
    seen = set()
    for draft, runs in recorded:
        fault = next((run.fault for run in runs if run.fault in _FAULTS and not run.finished), None)
        routine = draft.routine
        if fault and (fault, routine) not in seen:
            seen.add((fault, routine))
            detail = f"somewhere in a call of {routine.name}"
            yield Finding(
                fault, display_name(routine.path), routine.line, draft.source_test, detail
            )
