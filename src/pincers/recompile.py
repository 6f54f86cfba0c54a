"""The program of a stored run, compiled again from sources that have not changed."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

from pincers.errors import UsageError
from pincers.harness import prepare
from pincers.harness.subject import Adapter
from pincers.options import Options, campaign_settings
from pincers.program import Harness, Program
from pincers.results import Result
from pincers.settings import CampaignSettings
from pincers.store import layout
from pincers.store.reader import StoredRun


class SourceChanged(UsageError):
    def __init__(self, file: str) -> None:
        super().__init__(f"{file} has changed or gone since the run. Run Pincers again.")
        self.file = file


@dataclass(frozen=True)
class Recompiled:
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
    """Works in the run's own directory, or in the present one if the project has moved here."""
    request = run.request()
    run = replace(run, folder=run.folder.absolute())
    options = _with_own_database(request.options, run.folder.resolve())
    moved = not _changed(run.result, Path.cwd()) or not os.path.isdir(request.directory)
    directory = Path.cwd() if moved and _all_relative(run.result) else request.directory
    if changed := _changed(run.result, directory):
        raise SourceChanged(changed[0])
    with (
        chdir(directory if os.path.isdir(directory) else "."),
        TemporaryDirectory(prefix="pincers-") as scratch,
    ):
        settings = campaign_settings(options)
        subject = prepare(settings.harness, Path(scratch))
        yield Recompiled(
            run, settings, subject.program, Path(scratch), subject.adapter, subject.entry_points
        )


def _with_own_database(options: Options, folder: Path) -> Options:
    """A job's database lies in the batch's folder, which may have been moved or renamed."""
    is_job = options.compile_commands == layout.database_of(options.out.absolute())
    if is_job and folder.parent.name == layout.JOBS:
        return replace(options, compile_commands=layout.database_of(folder))
    return options


def _all_relative(result: Result) -> bool:
    return not any(os.path.isabs(source.file) for source in result.sources)


def _changed(result: Result, directory: Path) -> list[str]:
    return [
        source.file
        for source in result.sources
        if _digest(directory / source.file) != source.sha256
    ]


def _digest(path: Path) -> str | None:
    try:
        return sha256(path.read_bytes()).hexdigest()
    except (OSError, ValueError):
        return None
