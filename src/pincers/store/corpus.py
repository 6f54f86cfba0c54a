"""Every test found so far, whether or not the minimised suite keeps it."""

from __future__ import annotations

from hashlib import sha256
from pathlib import Path

from pincers.program.inputs import InputKind, Inputs
from pincers.store.journal import Journal

_SLOT = 8
_KINDS = bytes(InputKind)


class SavedTests:
    """A record holds a test's slots, and then their kinds."""

    def __init__(self, path: Path) -> None:
        self._journal = Journal(path)
        self._digests: set[bytes] = set()

    def load(self) -> list[Inputs]:
        records = list(dict.fromkeys(self._journal.read()))
        self._digests = {sha256(record).digest() for record in records}
        return [inputs for inputs in map(_parse, records) if inputs is not None]

    def add(self, inputs: Inputs) -> None:
        record = inputs.data + inputs.kinds
        digest = sha256(record).digest()
        if digest not in self._digests:
            self._journal.append(record)
            self._digests.add(digest)


def _parse(record: bytes) -> Inputs | None:
    count, rest = divmod(len(record), _SLOT + 1)
    data, kinds = record[: count * _SLOT], record[count * _SLOT :]
    return None if rest or kinds.translate(None, _KINDS) else Inputs(data, kinds)
