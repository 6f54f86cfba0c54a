"""Reading a result folder, which takes no lock and works during a run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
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

    def test_path(self, test: str) -> Path:
        if "/" in test or not test.isprintable():
            raise DamagedData(f"{test!r} is not the name of a test")
        return layout.newest(self.folder, layout.SUITE) / test

    def values(self, test: str, limit: int | None = None) -> list[str]:
        path = self.test_path(test)
        with _reading(path):
            return read_values(path, limit)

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
    path = layout.newest(folder, layout.SOURCES)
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
