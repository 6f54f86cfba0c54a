"""From a run's tests to unit-tests/ and harness/."""

from __future__ import annotations

import logging
import re
import shutil
import tempfile
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pincers.clock import Deadline
from pincers.errors import UsageError
from pincers.frontend.project.sources import display_name
from pincers.harness import ctext
from pincers.harness.folders import replacing, write_calls
from pincers.harness.project import Project
from pincers.harness.toolkit import RUNTIME
from pincers.harness.unit_tests.assertions import conclusion
from pincers.harness.unit_tests.choosing import Case, Chooser, Feat, cover
from pincers.harness.unit_tests.drafts import Draft, draft_of
from pincers.harness.unit_tests.files import Test, findings_file, main_file, unit_file
from pincers.harness.unit_tests.makefile import SUPPORT, makefile, seen_from
from pincers.harness.unit_tests.purposes import comment, purposes_of
from pincers.harness.unit_tests.recording import Recording, record
from pincers.native.build.fast import FAST_BUILD, build_fast
from pincers.native.execution.endings import Ending
from pincers.native.execution.runner import Runner
from pincers.program import Program
from pincers.program.goals import Goal
from pincers.program.inputs import Inputs
from pincers.results import Finding, Result
from pincers.settings import HarnessSettings
from pincers.store.layout import HARNESS, UNIT_TESTS

_log = logging.getLogger(__name__)

_TRIMMING_SHARE = 0.05
_MOST_TRIMMING_SECONDS = 30.0
_LEAST_SECONDS = 20.0
"""Recording takes a fraction of this; cutting it short would lose tests for good."""
_HEADERS = ("pincers_support.h", "pincers_blocks.h", "pincers_check.h")
_FAULTS = ("segfault", "out-of-bounds", "double-free", "overlapping-copy")
_NOT_IN_A_HEADER_NAME = re.compile(r'["\\]|\?\?|[^ -~]')

Runs = tuple[Recording, Recording]


@dataclass(frozen=True)
class UnitTests:
    project: Project
    program: Program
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
            result = self._export(result, tests, folder / UNIT_TESTS, deadline)
        except UsageError as error:
            return replace(
                result, warnings=(*result.warnings, f"no unit tests were written: {error}")
            )

        names = {*result.tests, *(finding.test for finding in result.findings)}
        drafts = filter(None, (draft_of(name, tests[name], project.plans) for name in names))
        write_calls(folder, {d.source_test: "\n".join([*d.setup, *d.action]) for d in drafts})
        return result

    def _write_harness(self, destination: Path) -> None:
        with replacing(destination, self.scratch) as folder:
            for unit, text in self.drivers.items():
                (folder / self.project.harness_name(unit)).write_text(text)
            for name in ("pincers_harness.h", "pincers_support.h"):
                shutil.copyfile(RUNTIME / name, folder / name)

    def _export(
        self, result: Result, tests: Mapping[str, Inputs], destination: Path, deadline: Deadline
    ) -> Result:
        project, settings = self.project, self.project.settings
        faulty = {finding.test: finding.kind != Ending.HANG.label for finding in result.findings}
        with Runner(self._fast_build(), self.program, settings.execution, self.scratch) as runner:
            chooser = Chooser(runner, self.program, project.plans)
            cases, failing = chooser.cases(tests, faulty, Deadline(trimming_seconds(settings)))
        runs = self._record(list(cover(cases)), deadline)
        if not all(map(_passes, runs.values())):
            # Other runs may do what the rejected ones were there for.
            missing = _feats(runs) - _feats(case for case in runs if _passes(runs[case]))
            spare = [case for case in cases if case not in runs and case.feats & missing]
            runs |= self._record(spare, deadline)
        suite = cover(case for case in runs if _passes(runs[case]))
        _log_choice(len(tests), runs, suite)
        found = dict(_findings(runs))
        failing |= {finding.test: draft for finding, draft in found.items()}
        result = replace(result, findings=(*result.findings, *found))
        with replacing(destination, self.scratch) as folder:
            self._write_suite(self._tests(suite, runs), folder, destination)
            if result.findings:
                (folder / "findings.txt").write_text(findings_file(result.findings, failing))
        return replace(result, warnings=(*result.warnings, *self._losses(result, _feats(suite))))

    def _fast_build(self) -> Path:
        built = self.scratch / FAST_BUILD
        return built if built.exists() else build_fast(self.program, self.scratch)

    def _record(self, cases: Sequence[Case], deadline: Deadline) -> dict[Case, Runs]:
        if not cases:
            return {}
        with tempfile.TemporaryDirectory(dir=self.scratch.absolute()) as work:
            seconds = max(_LEAST_SECONDS, deadline.remaining())
            drafts = [case.draft for case in cases]
            return dict(zip(cases, record(self.project, drafts, Path(work), seconds), strict=True))

    def _losses(self, result: Result, feats: set[Feat]) -> Iterator[str]:
        covered = {goal.id for goal in result.goals if goal.status == "covered"}
        goals = [goal for goal in self.program.goals if goal.id in covered]
        if lost := [goal for goal in goals if not _takes(feats, goal)]:
            yield (
                f"no unit test takes {len(lost)} of the covered goals, such as {lost[0].id}: "
                "the runs that do so end the program or fail the stricter memory checks."
            )

    def _tests(
        self, suite: Mapping[Case, frozenset[Feat]], runs: Mapping[Case, Runs]
    ) -> dict[int, list[Test]]:
        unity = self.project.settings.framework == "unity"
        purposes = purposes_of(self.program)
        tests: dict[int, list[Test]] = defaultdict(list)
        names = ctext.Names(each.name for each in self.project.library.routines.values())
        counts: Counter[str] = Counter()
        for case in sorted(suite, key=lambda case: case.draft.routine.line):
            draft = case.draft
            counts[draft.routine.name] += 1
            name = names.fresh(f"test_{draft.routine.name}_{counts[draft.routine.name]}")
            statements = _paragraphs(
                draft.setup, draft.action, conclusion(draft, runs[case], unity)
            )
            blocks = (feat for feat in suite[case] if isinstance(feat, int))
            purpose = comment(each for block in blocks for each in purposes.get(block, ()))
            tests[draft.plan.unit].append((name, purpose, statements))
        return tests

    def _write_suite(
        self, tests: Mapping[int, list[Test]], folder: Path, destination: Path
    ) -> None:
        project, unity = self.project, self.project.settings.framework == "unity"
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
        text = makefile(sources, extra, destination, project.settings.frontend.target, unity)
        (folder / "Makefile").write_text(text, errors="surrogateescape")
        (folder / ".gitignore").write_text("/tests\n*.o\n*.gcda\n*.gcno\n")
        for name in (*_HEADERS, *(f"{stem}.c" for stem in SUPPORT)):
            shutil.copyfile(RUNTIME / name, folder / name)


def trimming_seconds(settings: HarnessSettings) -> float:
    return min(_MOST_TRIMMING_SECONDS, _TRIMMING_SHARE * settings.seconds)


def _log_choice(count: int, runs: Mapping[Case, Runs], suite: Collection[Case]) -> None:
    _log.debug("of %d runs, %d are recorded and %d become unit tests", count, len(runs), len(suite))
    for case, pair in runs.items():
        fault = next((run.fault or "it did not return" for run in pair if not run.finished), None)
        fate = "kept" if case in suite else f"dropped: {fault or 'others take its goals'}"
        _log.debug(
            "%s is %s; it calls %s", case.draft.source_test, fate, " ".join(case.draft.action)
        )


def _passes(runs: Runs) -> bool:
    return all(run.finished for run in runs)


def _takes(feats: set[Feat], goal: Goal) -> bool:
    return not feats.isdisjoint(goal.blocks) or any(map(feats.issuperset, goal.pairs))


def _feats(cases: Iterable[Case]) -> set[Feat]:
    return {feat for case in cases for feat in case.feats}


def _paragraphs(*parts: Sequence[str]) -> list[str]:
    return [line for part in parts if part for line in ("", *part)][1:]


def _findings(runs: Mapping[Case, Runs]) -> Iterator[tuple[Finding, Draft]]:
    """What the stricter checks of the recording found, once for each kind and function."""
    seen = set()
    for case, pair in runs.items():
        fault = next((run.fault for run in pair if run.fault in _FAULTS and not run.finished), None)
        draft, routine = case.draft, case.draft.routine
        if fault and (fault, routine) not in seen:
            seen.add((fault, routine))
            place = display_name(routine.path), routine.line
            detail = f"somewhere in a call of {routine.name}"
            yield Finding(fault, *place, draft.source_test, detail), draft
