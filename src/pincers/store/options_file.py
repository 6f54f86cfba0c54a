"""options.json: what a run was asked to do, and where."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from pincers.options import Options
from pincers.store.typed import convert, parse_json


@dataclass(frozen=True)
class Request:
    """The options of a run, and where it took place."""

    directory: Path
    """The working directory, from which the options' paths count."""
    options: Options
    folder: Path | None = None
    """The real path of the result folder, which release 0.1 did not record."""

    @property
    def result_folder(self) -> Path:
        return self.folder or (self.directory / self.options.out).resolve()


def dump_options(request: Request) -> bytes:
    return json.dumps(asdict(request), indent=2, default=str).encode()


def parse_options(data: bytes) -> Request:
    request: Request = convert(Request, parse_json(data))
    return request
