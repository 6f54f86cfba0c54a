"""Reading a result folder, which takes no lock and works during a run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pincers.errors import DamagedData, UsageError
from pincers.results import Result
from pincers.store import layout
from pincers.store.options_file import Request, parse_options
from pincers.store.proofs import read_certificate
from pincers.store.result_file import parse_result
from pincers.store.suite import read_values
from pincers.store.typed import convert, parse_json


@dataclass(frozen=True)
class StoredRun:
    folder: Path
    result: Result
    sources: Mapping[str, str]
    """The text of each file as it was at the time of the run."""

    @staticmethod
    def read(folder: Path) -> StoredRun:
        return StoredRun(folder, read_result(folder), read_sources(folder))

    def parts(self) -> list[StoredRun]:
        """The runs of one program each: a batch's jobs, or else this run itself."""
        return [StoredRun.read(self._job_folder(job)) for job in self.result.jobs] or [self]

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
        return parse_result(path.read_bytes(), path)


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
