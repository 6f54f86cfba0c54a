"""One run at a time in a result folder."""

from __future__ import annotations

import errno
import fcntl
import os
import threading
from pathlib import Path

from pincers.errors import UsageError

# A POSIX record lock dies with its process and, unlike flock, is not passed on by fork. It does
# not exclude its own process, though, and closing any descriptor of the file would release it.
_held: set[tuple[int, Path]] = set()
_guard = threading.Lock()


class Lock:
    def __init__(self, path: Path, folder: Path) -> None:
        self._key = (os.getpid(), path.resolve())
        with _guard:
            if self._key in _held:
                raise _busy(folder)
            self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                fcntl.lockf(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                os.close(self._descriptor)
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    raise _busy(folder) from None
                raise
            _held.add(self._key)

    def release(self) -> None:
        with _guard:
            os.close(self._descriptor)
            _held.discard(self._key)


def _busy(folder: Path) -> UsageError:
    return UsageError(f"another run is using {folder}. Wait for it, or choose another --out.")
