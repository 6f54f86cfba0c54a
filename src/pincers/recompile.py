"""The program of a stored run, compiled again from sources that have not changed."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from pincers.errors import UsageError
from pincers.frontend.compile.dependencies import files_read
from pincers.frontend.project.sources import absolute, display_name
from pincers.harness import prepare
from pincers.harness.subject import Adapter
from pincers.options import Options, campaign_settings
from pincers.program import Harness, Program
from pincers.settings import CampaignSettings
from pincers.store import layout
from pincers.store.commands import database_file, moved_commands, moved_words
from pincers.store.dependencies import Dependencies, is_job
from pincers.store.location import renamed
from pincers.store.reader import StoredRun


class SourceChanged(UsageError):
    """The result is not about the code that is there today."""

    def __init__(self, file: str) -> None:
        super().__init__(f"{file} has changed or gone since the run. Run Pincers again.")
        self.file = file


@dataclass(frozen=True)
class Recompiled:
    """A stored run with its program."""

    run: StoredRun
    """With an absolute folder."""
    settings: CampaignSettings
    program: Program
    scratch: Path
    adapter: Adapter
    entry_points: tuple[str, ...]

    @property
    def replays_test_suite(self) -> bool:
        """Otherwise the harness is compiled into the sources, and only unit tests replay."""
        return self.program.search.harness is not Harness.GENERATED


@contextmanager
def recompiled(run: StoredRun) -> Iterator[Recompiled]:
    run = replace(run, folder=run.folder.absolute())
    with as_in_run(run) as (options, scratch):
        settings = campaign_settings(options)
        subject = prepare(settings.harness, scratch)
        _refuse_new_files(run, files_read(scratch))
        yield Recompiled(
            run, settings, subject.program, scratch, subject.adapter, subject.entry_points
        )


@contextmanager
def as_in_run(run: StoredRun) -> Iterator[tuple[Options, Path]]:
    """The run's options and working directory where they lie today, and a scratch folder."""
    run.request()  # so that a damaged file is named as the cause
    if differing := (*run.changes.changed, *run.changes.absent):
        raise SourceChanged(differing[0])
    with TemporaryDirectory(prefix="pincers-") as name:
        options = _moved_options(run, Path(name))
        with chdir(run.directory if os.path.isdir(run.directory) else "."):
            yield options, Path(name)


def dependencies_today(run: StoredRun) -> Dependencies:
    """What the compiler reads for a run that kept no record of it, under the paths of that time."""
    files: dict[str, str] = {}
    for part in run.parts():
        with recompiled(part) as compiled:
            files |= files_read(compiled.scratch)
    back = run.move.back()
    return Dependencies({str(back.path(Path(path))): digest for path, digest in files.items()})


def _moved_options(run: StoredRun, scratch: Path) -> Options:
    request = run.request()
    options = request.options

    def moved(path: Path) -> Path:
        return run.move.path(absolute(path, request.directory))

    database = options.compile_commands and moved(options.compile_commands)
    if is_job(request) and run.folder.resolve().parent.name == layout.JOBS:
        database = layout.database_of(run.folder.resolve())
    if database and run.move and (commands := moved_commands(database_file(database), run.move)):
        database = scratch / "compile_commands.json"
        database.write_text(json.dumps(commands))
    return replace(
        options,
        sources=tuple(map(moved, options.sources)),
        compiler_flags=tuple(moved_words(list(options.compiler_flags), run.move)),
        compile_commands=database,
        goals=tuple(run.move.word(renamed(goal, run.new_names)) for goal in options.goals),
        harnesses=tuple(map(moved, options.harnesses)),
        corpus=options.corpus and moved(options.corpus),
    )


def _refuse_new_files(run: StoredRun, read: Mapping[str, str]) -> None:
    """A header that has appeared earlier on the search path changes no file that the run read."""
    if run.dependencies is not None:
        known = {*run.dependencies.files.values(), *(each.sha256 for each in run.result.sources)}
        if new := [path for path, digest in read.items() if digest not in known]:
            raise SourceChanged(display_name(Path(new[0])))
