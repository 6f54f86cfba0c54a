"""The Python interface, which the command line uses too: options in, result out."""

from __future__ import annotations

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from pincers.api.testcomp import apply_property, apply_task
from pincers.api.validation import check_files, validated
from pincers.options import Options
from pincers.results import Progress, Result
from pincers.store import Store, layout
from pincers.store.files import NO_SPACE, write_error
from pincers.store.reader import StoredRun, read_result, read_sources


def run(
    options: Options,
    progress: Callable[[Progress], None] | None = None,
    *,
    started: float | None = None,
) -> Result:
    """Decide the goals, and leave the tests, the proofs and the report in `options.out`.

    `options.time` counts from `started`, a value of `time.monotonic()`, or else from this call.
    Bad options or sources raise `UsageError`.
    """
    started = time.monotonic() if started is None else started
    options, specification = apply_property(apply_task(validated(options)))
    check_files(options)

    from pincers.batch import run_jobs
    from pincers.reports.html import render_html

    try:
        with (
            Store.open(options.out, options.fresh, specification) as store,
            store.logging(options.debug, started),
        ):
            store.remember(options)
            result = run_jobs(options, store, progress or (lambda _: None), started)
            with _interrupts_deferred():
                stored = StoredRun(options.out, result, read_sources(store.folder))
                store.write_file(layout.REPORT, render_html(stored).encode())
    except OSError as error:
        if error.errno in NO_SPACE:
            raise write_error(options.out, error) from None
        raise
    return result


def load(folder: str | PathLike[str]) -> Result:
    """The result that a run left in a folder. Raises `UsageError` or `DamagedData`."""
    return read_result(Path(folder))


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """A second Ctrl-C comes soon after the first, and must not cost the report."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
