"""The outcome of `pincers verify`, which holds only for the result that it was run on."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from hashlib import sha256
from pathlib import Path
from typing import Literal

from pincers.errors import DamagedData
from pincers.results import Result
from pincers.store import layout
from pincers.store.files import replace_file, writing_to
from pincers.store.typed import convert, parse_json

Outcome = Literal["confirmed", "unchecked", "rejected"]


@dataclass(frozen=True, slots=True)
class Check:
    outcome: Outcome
    detail: str = ""


CONFIRMED = Check("confirmed")


@dataclass(frozen=True)
class Verification:
    goals: Mapping[str, Check]
    """By id, for each goal that is claimed covered or unreachable."""
    others: Mapping[str, Check]
    """Anything else that is not confirmed, such as a source file or the status of a line."""

    @property
    def passed(self) -> bool:
        return not self.others and all(each == CONFIRMED for each in self.goals.values())


def write_verification(folder: Path, result: Result, verification: Verification) -> None:
    path = folder / layout.VERIFICATION
    document = {"result": _digest(result), **asdict(verification)}
    with writing_to(path):
        replace_file(path, json.dumps(document, indent=1).encode())


def read_verification(folder: Path, result: Result) -> Verification | None:
    """None unless this very result was verified."""
    try:
        document = parse_json((folder / layout.VERIFICATION).read_bytes())
        found: Verification = convert(Verification, document)
    except (OSError, DamagedData):
        return None
    return found if document.get("result") == _digest(result) else None


def _digest(result: Result) -> str:
    return sha256(ascii(result).encode()).hexdigest()
