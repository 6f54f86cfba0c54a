"""What the jobs of a batch have delivered, and the merged folder that is made of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pincers.batch.child import Reply
from pincers.batch.merge import merged, merged_statistics
from pincers.batch.plan import Job
from pincers.batch.unproved_lines import unproved_lines
from pincers.errors import UsageError
from pincers.frontend.project.sources import display_name
from pincers.program.inputs import Inputs
from pincers.results import EngineStatistics, Omission, Result, Summary
from pincers.store import Store, layout
from pincers.store.reader import StoredRun


class Tally:
    """Keeps the latest result of each job, or the reason why it has none."""

    def __init__(self, jobs: Sequence[Job], store: Store) -> None:
        self._jobs = jobs
        self._store = store
        self._runs: dict[str, StoredRun] = {}
        self._summaries: dict[str, Summary] = {}
        self._tests: dict[str, dict[str, Inputs]] = {}
        self._turns: list[Mapping[str, EngineStatistics]] = []
        self._errors: dict[str, str] = {}

    def add(self, job: Job, reply: Reply) -> Result | None:
        """The job's result, unless this turn failed. That of an earlier turn then stands."""
        if reply.error is not None:
            self._errors[job.name] = reply.error
            return None
        run = self._runs[job.name] = StoredRun.read(self._store.folder / layout.JOBS / job.name)
        self._store.depend_on(run.dependencies.files if run.dependencies else {})
        self._turns.append(run.result.statistics)
        self._summaries[job.name] = run.result.summary
        self._tests[job.name] = {
            layout.name_in_batch(job.name, k): v for k, v in reply.tests.items()
        }
        return run.result

    def so_far(self) -> tuple[Summary, int]:
        """The goals and the tests, with a goal that jobs share counted for each."""
        counts = [(s.goals, s.covered, s.unreachable, s.open) for s in self._summaries.values()]
        return Summary(*map(sum, zip(*counts, strict=True))), sum(map(len, self._tests.values()))

    def write(self, seconds: float, interrupted: bool) -> Result:
        missing = [self._omission(j, interrupted) for j in self._jobs if j.name not in self._runs]
        if not self._runs:
            if interrupted:
                raise KeyboardInterrupt
            raise UsageError(f"no result for {missing[0].file}: {missing[0].reason}")
        runs = {job.name: self._runs[job.name] for job in self._jobs if job.name in self._runs}
        results = {name: run.result for name, run in runs.items()}
        result = merged(results, unproved_lines(self._jobs, results))
        notes = [note for job in self._jobs for source in job.sources for note in source.notes]
        warnings = tuple(dict.fromkeys([*notes, *result.warnings]))
        result = replace(result, warnings=warnings, seconds=seconds, interrupted=interrupted)
        # The other jobs have left out the file of one that does not compile.
        listed = {("file", each.file) for each in missing}
        others = (each for each in result.omissions if (each.kind, each.file) not in listed)
        result = replace(result, omissions=(*missing, *others))
        result = replace(result, statistics=merged_statistics(self._turns, result.goals))
        tests = {name: inputs for each in self._tests.values() for name, inputs in each.items()}
        sources = {file: text for run in runs.values() for file, text in run.sources.items()}
        self._store.write(result, tests, sources)
        self._store.discard_exports()
        self._write_makefile([name for name, run in runs.items() if _has_unit_tests(run)])
        return result

    def _omission(self, job: Job, interrupted: bool) -> Omission:
        cause = "the batch was interrupted" if interrupted else "the time ran out"
        reason = self._errors.get(job.name, f"{cause} before its turn.")
        file = display_name(job.sources[0].path)
        return Omission("job", job.name, reason, file, hides_goals=True)

    def _write_makefile(self, jobs: list[str]) -> None:
        if not jobs:
            return
        steps = "".join(
            f"\t$(MAKE) -C ../{layout.JOBS}/{job}/{layout.UNIT_TESTS} $@\n" for job in jobs
        )
        text = f".PHONY: check clean\ncheck clean:\n{steps}"
        self._store.write_file(f"{layout.UNIT_TESTS}/Makefile", text.encode())


def _has_unit_tests(run: StoredRun) -> bool:
    return (run.folder / layout.UNIT_TESTS / "Makefile").exists()
