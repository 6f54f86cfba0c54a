"""The provers' claims, and the certificates that they rest on."""

from __future__ import annotations

import gzip
import json
import re
import zlib
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from pincers.engine import Claim
from pincers.errors import DamagedData
from pincers.store import layout
from pincers.store.files import remove, replace_file
from pincers.store.journal import Journal
from pincers.store.typed import convert, parse_json

_CERTIFICATE_NAME = re.compile(rf"{layout.PROOFS}/[0-9a-f]+\.json\.gz")


@dataclass(frozen=True)
class _Record:
    fingerprint: str
    engine: str
    blocks: tuple[int, ...]
    method: str
    invariants: tuple[tuple[int, str], ...]
    certificate: str | None = None

    def encoded(self) -> bytes:
        return _json(vars(self))


class SavedProofs:
    """A claim is dropped by writing the journal without it, so no damage can bring it back."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._journal = Journal(folder / layout.PROOF_JOURNAL)
        self._fingerprint = ""
        self._records: dict[_Record, None] = {}

    @property
    def certificates(self) -> set[str | None]:
        return {record.certificate for record in self._records}

    def load(self, fingerprint: str) -> list[tuple[str, Claim]]:
        self._fingerprint = fingerprint
        stored = self._journal.read()
        claims = []
        for data in stored:
            with suppress(DamagedData, OSError):
                record: _Record = convert(_Record, parse_json(data))
                if record.fingerprint == fingerprint and record not in self._records:
                    claims.append((record.engine, self._claim(record)))
                    self._records[record] = None
        if len(claims) < len(stored):
            self._rewrite()
        return claims

    def add(self, engine: str, claim: Claim) -> str | None:
        certificate = None if claim.certificate is None else self.save(claim.certificate)
        blocks = tuple(map(int, claim.blocks))
        invariants = tuple((int(block), text) for block, text in claim.invariants.items())
        record = _Record(self._fingerprint, engine, blocks, claim.method, invariants, certificate)
        if record not in self._records:
            self._journal.append(record.encoded())
            self._records[record] = None
        return certificate

    def withdraw(self, engine: str) -> None:
        self._records = {record: None for record in self._records if record.engine != engine}
        self._rewrite()

    def remove_unused_certificates(self, named: set[str | None]) -> None:
        used = named | self.certificates
        for path in (self._folder / layout.PROOFS).glob("*"):
            if f"{layout.PROOFS}/{path.name}" not in used:
                remove(path)

    def _claim(self, record: _Record) -> Claim:
        name = record.certificate
        try:
            certificate = None if name is None else read_certificate(self._folder, name)
        except DamagedData:
            # Left in place, the file would pass for the same certificate when that is found again.
            if name and _CERTIFICATE_NAME.fullmatch(name):
                remove(self._folder / name)
            raise
        return Claim(record.blocks, record.method, dict(record.invariants), certificate)

    def save(self, certificate: object) -> str:
        """Write the file, and give its name."""
        data = _json(certificate)
        name = f"{layout.PROOFS}/{sha256(data).hexdigest()[:20]}.json.gz"
        path = self._folder / name
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            replace_file(path, gzip.compress(data, 1, mtime=0))
        return name

    def _rewrite(self) -> None:
        try:
            self._journal.rewrite(record.encoded() for record in self._records)
        except OSError:
            self._journal.clear()
            raise


def read_certificate(folder: Path, name: str) -> dict[str, Any]:
    if not _CERTIFICATE_NAME.fullmatch(name):
        raise DamagedData(f"{name!r} is not the name of a certificate")
    try:
        return parse_json(gzip.decompress((folder / name).read_bytes()))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise DamagedData(str(error)) from None


def _json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), default=lambda array: array.tolist()).encode()
