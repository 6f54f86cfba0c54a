"""Writing so that a reader sees the old contents or the new, never a part."""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pincers.errors import UsageError

NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn the system's refusal into an error for the user."""
    try:
        yield
    except OSError as error:
        raise write_error(path, error) from None


def write_error(path: Path, error: OSError) -> UsageError:
    remedy = (
        "Free some space and run again: what was saved so far is kept."
        if error.errno in NO_SPACE
        else "Choose a place that you can write to."
    )
    return UsageError(f"cannot write to {path}: {error.strerror}. {remedy}")


def replace_file(path: Path, data: bytes) -> None:
    partial = path.with_name(f".{path.name}.partial")
    try:
        write_durably(partial, data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_durably(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def remove(path: Path) -> None:
    """Remove a file or a tree, if it exists, and never what a link points to."""
    if path.is_symlink() or not path.is_dir():
        path.unlink(missing_ok=True)
        return
    shutil.rmtree(path, ignore_errors=True)
    if path.exists():
        _open_up(path)
        shutil.rmtree(path)


def _open_up(root: Path) -> None:
    """The program under test may have taken our rights to the folders that it made."""
    folders = [root]
    while folders:
        folder = folders.pop()
        folder.chmod(0o700)
        folders += [path for path in folder.iterdir() if path.is_dir() and not path.is_symlink()]
