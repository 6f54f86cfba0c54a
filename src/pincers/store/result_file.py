"""result.json, whose keys are the fields of `pincers.results`."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

from pincers import __version__
from pincers.errors import DamagedData
from pincers.results import Result
from pincers.store import layout
from pincers.store.typed import convert, parse_json

_IN_NO_FILE_NAME = re.compile("[\0\ud800-\udc7f\udd00-\udfff]")


def _fields(record: Any) -> dict[str, object]:
    names = record.__slots__
    values = _getter(names)(record)
    return {name: value for name, value in zip(names, values, strict=True) if value is not None}


@cache
def _getter(names: tuple[str, ...]) -> Callable[[object], tuple[object, ...]]:
    return attrgetter(*names)


_encode = json.JSONEncoder(default=_fields, check_circular=False).encode


def dump_result(result: Result) -> bytes:
    """A line for each goal, so that the file suits grep and diff."""
    head = {"format": layout.FORMAT, "version": __version__, "summary": result.summary}
    entries = (f'  "{key}": {_dump(value)}' for key, value in (head | _fields(result)).items())
    return ("{\n" + ",\n".join(entries) + "\n}\n").encode()


def _dump(value: object) -> str:
    if isinstance(value, tuple) and value:
        return "[\n    " + ",\n    ".join(map(_encode, value)) + "\n  ]"
    return _encode(value)


def parse_result(data: bytes, path: Path) -> Result:
    document = parse_json(data)
    layout.refuse_newer(convert(int, document.get("format")), path)
    result: Result = convert(Result, document)
    _check_places(result)
    return result


def _check_places(result: Result) -> None:
    names = {goal.file for goal in result.goals} | {row.file for row in result.lines}
    names.update(name for source in result.sources for name in (source.file, source.path))
    names.update(finding.file for finding in result.findings if finding.file)
    for name in names:
        if not name or _IN_NO_FILE_NAME.search(name):
            raise DamagedData(f"{name!r} is not the name of a file")
