"""Writing the exporters' parts of the result folder."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pincers.store.layout import CALLS


def write_calls(folder: Path, calls: Mapping[str, str]) -> None:
    """What reports show of each test in place of its numbers."""
    (folder / CALLS).parent.mkdir(exist_ok=True)
    (folder / CALLS).write_text(json.dumps(calls, indent=1, sort_keys=True))


@contextmanager
def replacing(destination: Path, scratch: Path) -> Iterator[Path]:
    """An empty folder to fill, which takes the destination's place only if that succeeds."""
    with tempfile.TemporaryDirectory(dir=scratch) as stage:
        folder = Path(stage, "new")
        folder.mkdir()
        yield folder
        destination.parent.mkdir(parents=True, exist_ok=True)
        if destination.exists():
            shutil.move(destination, Path(stage, "old"))
        shutil.move(folder, destination)
