"""`--debug`: which loggers each topic turns on, and the file that they write."""

from __future__ import annotations

import logging
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pincers.settings import ENGINES

_LOGGERS = {
    "intervals": ("proving.intervals",),
    "fuzz": ("testing.fuzz",),
    "concolic": ("testing.concolic",),
    "cegar": ("proving.cegar",),
    "bmc": ("proving.bmc", "proving.encoding"),
    "induction": ("proving.induction", "proving.encoding"),
    "solver": ("logic.solver", "testing.concolic.solver"),
    "harness": ("harness",),
}
"""Each module logs under its own name, so these are packages and modules within `pincers`."""
_WITH_ANY_TOPIC = ("campaign", "batch")
"""They say who worked when, without which the other lines are hard to place."""
_GROUPS = {"engines": ENGINES, "all": tuple(_LOGGERS)}

TOPICS = (*_LOGGERS, *_GROUPS)


class _LogFile(logging.FileHandler):
    """The engines' processes inherit it, and each appends whole lines."""

    def __init__(self, path: Path, started: float) -> None:
        super().__init__(path, "a", "utf-8", errors="backslashreplace")
        self._started = started

    def format(self, record: logging.LogRecord) -> str:
        seconds = time.monotonic() - self._started
        return f"{seconds:8.3f} {record.name.removeprefix('pincers.')}: {super().format(record)}"

    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk costs the log. The store reports it when it costs a result."""


@contextmanager
def debug_log(path: Path, topics: Collection[str], started: float) -> Iterator[None]:
    """Append the topics' lines to the file, timed from `started`, a `time.monotonic()`."""
    if not topics:
        yield
        return
    chosen = {each for topic in topics for each in _GROUPS.get(topic, (topic,))}
    # One topic's logger may lie within another's package, so the others are turned off by name.
    levels = {name: logging.INFO for names in _LOGGERS.values() for name in names}
    wanted = [*_WITH_ANY_TOPIC, *(name for topic in chosen for name in _LOGGERS[topic])]
    levels |= dict.fromkeys(wanted, logging.DEBUG)
    loggers = {logging.getLogger(f"pincers.{name}"): level for name, level in levels.items()}
    before = {logger: logger.level for logger in loggers}
    handler, package = _LogFile(path, started), logging.getLogger("pincers")
    package.addHandler(handler)
    for logger, level in loggers.items():
        logger.setLevel(level)
    try:
        yield
    finally:
        for logger, level in before.items():
            logger.setLevel(level)
        package.removeHandler(handler)
        with suppress(OSError):
            handler.close()
