"""options.json: what a run was asked to do, and where."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from pincers.options import Options
from pincers.store.typed import convert, parse_json


@dataclass(frozen=True)
class Request:
    directory: Path
    """The working directory, from which the options' paths count."""
    options: Options


def dump_options(options: Options) -> bytes:
    return json.dumps(asdict(Request(Path.cwd(), options)), indent=2, default=str).encode()


def parse_options(data: bytes) -> Request:
    request: Request = convert(Request, parse_json(data))
    return request
