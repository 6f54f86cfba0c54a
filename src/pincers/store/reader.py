"""Reading a result folder, which takes no lock and works during a run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pincers.errors import DamagedData, UsageError
from pincers.results import Omission, Result
from pincers.store import layout
from pincers.store.dependencies import Changes, Dependencies, changes_since
from pincers.store.location import NO_MOVE, Move, locate, moved_result, new_names
from pincers.store.options_file import Request, parse_options
from pincers.store.proofs import read_certificate
from pincers.store.result_file import parse_result
from pincers.store.suite import read_values
from pincers.store.typed import convert, parse_json

_MISSING_JOB = re.compile(r"no result for (.+?): (.*)", re.DOTALL)


@dataclass(frozen=True)
class StoredRun:
    """A result folder. If its checkout has moved, files go by their names and paths of today."""

    folder: Path
    result: Result
    sources: Mapping[str, str]
    """The text of each file as it was at the time of the run."""
    move: Move = NO_MOVE
    new_names: Mapping[str, str] = field(default_factory=dict)
    """By the names that the run used."""
    batch: StoredRun | None = None
    """Of a job that is read as a part of it."""

    @staticmethod
    def read(folder: Path, batch: StoredRun | None = None) -> StoredRun:
        run = StoredRun(folder, read_result(folder), read_sources(folder), batch=batch)
        if (request := run._known_request) is None:
            return run
        files = run.dependencies.files if run.dependencies else ()
        if not (move := batch.move if batch else locate(folder, request, run.result, files)):
            return run
        names = new_names(run.result, request.directory, move)
        sources = {names.get(name, name): text for name, text in run.sources.items()}
        return StoredRun(folder, moved_result(run.result, move, names), sources, move, names, batch)

    @property
    def directory(self) -> Path:
        """Where the run's working directory lies today."""
        return self.move.path(self._known_request.directory) if self._known_request else Path.cwd()

    @cached_property
    def dependencies(self) -> Dependencies | None:
        """None in a folder of release 0.1."""
        path = layout.newest(self.folder, layout.DEPENDENCIES)
        with _reading(path):
            return Dependencies.parse(path.read_bytes()) if path.exists() else None

    @cached_property
    def changes(self) -> Changes:
        """Of a job, also those of its batch, which gave it its files and flags."""
        if self.batch and self.batch.changes != Changes():
            return self.batch.changes
        recorded = self.dependencies or Dependencies()
        return changes_since(self.result, recorded, self._known_request, self.move)

    @cached_property
    def _known_request(self) -> Request | None:
        """A result can be shown without it."""
        with suppress(DamagedData):
            return self.request()
        return None

    def parts(self) -> list[StoredRun]:
        """The runs of one program each: a batch's jobs, or else this run itself."""
        return [StoredRun.read(self._job_folder(job), self) for job in self.result.jobs] or [self]

    def _job_folder(self, job: str) -> Path:
        return self.folder / layout.JOBS / _plain_name(job, "job")

    def test_path(self, test: str) -> Path:
        return layout.newest(self.folder, layout.SUITE) / _plain_name(test, "test")

    def values(self, test: str, limit: int | None = None) -> list[str]:
        path = self.test_path(test)
        with _reading(path):
            return read_values(path, limit)

    @cached_property
    def calls(self) -> Mapping[str, str]:
        """What each test does, in the user's terms, where its values only steer a harness."""
        if not self.result.jobs:
            return _read_calls(self.folder)
        return {
            layout.name_in_batch(job, test): call
            for job in self.result.jobs
            for test, call in _read_calls(self._job_folder(job)).items()
        }

    def request(self) -> Request:
        path = layout.newest(self.folder, layout.OPTIONS)
        with _reading(path):
            return parse_options(path.read_bytes())

    def certificate(self, name: str) -> dict[str, Any]:
        with _reading(self.folder / name):
            return read_certificate(self.folder, name)


def read_result(folder: Path) -> Result:
    with _reading(folder):
        path = layout.newest(folder, layout.RESULT)
        if not path.exists():
            raise UsageError(f"{folder} holds no result. Name the --out folder of a `pincers run`.")
    with _reading(path):
        return _with_missing_jobs(parse_result(path.read_bytes(), path))


def _with_missing_jobs(result: Result) -> Result:
    """Release 0.1 only warned of a job that gave no result."""
    found = {text: _MISSING_JOB.fullmatch(text) for text in result.warnings if result.jobs}
    missing = [Omission("job", Path(m[1]).stem, m[2], m[1], True) for m in found.values() if m]
    if not missing:
        return result
    warnings = tuple(text for text in result.warnings if not found[text])
    return replace(result, warnings=warnings, omissions=(*missing, *result.omissions))


def read_sources(folder: Path) -> Mapping[str, str]:
    return _read_texts(layout.newest(folder, layout.SOURCES))


def _plain_name(name: str, kind: str) -> str:
    if "/" in name or name == ".." or not name.isprintable():
        raise DamagedData(f"{name!r} is not the name of a {kind}")
    return name


def _read_calls(folder: Path) -> Mapping[str, str]:
    path = folder / layout.CALLS
    return _read_texts(path) if path.exists() else {}


def _read_texts(path: Path) -> Mapping[str, str]:
    with _reading(path):
        return dict(convert(dict[str, str], parse_json(path.read_bytes())))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DamagedData(f"cannot read {path}: {error.strerror}.") from None
    except DamagedData as error:
        raise DamagedData(f"{path} is damaged: {error}. A new run writes it again.") from None
