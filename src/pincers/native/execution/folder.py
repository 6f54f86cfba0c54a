"""Empties a run's working folder, whatever the program has built in it."""

from __future__ import annotations

import tempfile
from pathlib import Path


def empty(root: Path) -> None:
    """Each subfolder first moves up into the root, so no depth makes a path too long."""
    pending = [root]
    while pending:
        folder = pending.pop()
        for path in list(folder.iterdir()):
            if path.is_symlink() or not path.is_dir():
                path.unlink()
            else:
                path.chmod(0o700)
                pending.append(path.replace(tempfile.mkdtemp(dir=root)))
        if folder != root:
            folder.rmdir()
