"""The outcome of `pincers verify`, which holds only for the result and sources that it saw."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from hashlib import sha256
from typing import Literal

from pincers.errors import DamagedData
from pincers.store import layout
from pincers.store.files import replace_file, writing_to
from pincers.store.reader import StoredRun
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


def write_verification(run: StoredRun, verification: Verification) -> None:
    path = run.folder / layout.VERIFICATION
    document = {"result": _digest(run), **asdict(verification)}
    with writing_to(path):
        replace_file(path, json.dumps(document, indent=1).encode())


def read_verification(run: StoredRun) -> Verification | None:
    """None unless this very result was verified, and no source has changed since."""
    if run.changes.changed:
        return None
    try:
        document = parse_json((run.folder / layout.VERIFICATION).read_bytes())
        found: Verification = convert(Verification, document)
    except (OSError, DamagedData):
        return None
    return found if document.get("result") == _digest(run) else None


def _digest(run: StoredRun) -> str:
    """It stays the same when the checkout moves."""
    sources = tuple(replace(source, path="") for source in run.result.sources)
    described = replace(run.result, sources=sources), run.dependencies
    return sha256(ascii(described).encode()).hexdigest()
