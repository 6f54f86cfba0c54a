"""The files that the compiler has read, of which the scratch folder keeps a record.

It also has those that were compiled only to see whether the program needs them.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path

from pincers import toolchain
from pincers.digests import file_digest

_RECORD = "files-read.jsonl"
_OWN_FILES = Path(__file__).parents[2]


def prerequisites(rule: str, directory: Path) -> list[Path]:
    """Those of a rule for make, as `-M` writes it, less the C library's bundled headers."""
    words = re.findall(r"(?:\\[ #]|\S)+", rule.replace("\\\n", " "))[1:]
    paths = (directory / re.sub(r"\\([ #])|\$(\$)", r"\1\2", word) for word in words)
    bundled = toolchain.zig_path().parent
    return [path for path in paths if not path.is_relative_to(bundled) and path.is_file()]


def note_as_read(paths: Iterable[Path], scratch: Path) -> None:
    theirs = (p for p in paths if not (p.is_relative_to(scratch) or p.is_relative_to(_OWN_FILES)))
    digests = {_plain(path): digest for path in theirs if (digest := file_digest(path))}
    with (scratch / _RECORD).open("a") as record:
        record.write(json.dumps(digests) + "\n")


def files_read(scratch: Path) -> dict[str, str]:
    """The SHA-256 of each by its path. Of one that was edited meanwhile, the first."""
    record = scratch / _RECORD
    rows = record.read_text().splitlines() if record.exists() else []
    return {path: digest for row in reversed(rows) for path, digest in json.loads(row).items()}


def _plain(path: Path) -> str:
    """Without `..`. Links stay where they can, since one may later lead to another file."""
    plain = os.path.normpath(path)
    is_same = os.path.realpath(plain) == os.path.realpath(path)
    return plain if is_same else os.path.realpath(path)
