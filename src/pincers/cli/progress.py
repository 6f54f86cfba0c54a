"""A run's progress on standard error: one live line on a terminal, plain lines elsewhere."""

from __future__ import annotations

from contextlib import suppress

from rich.text import Text

from pincers.reports import wording
from pincers.reports.terminal import STYLES, console, line, lines
from pincers.results import Progress, Summary

_BAR_WIDTH = 20
_ERASE_LINE = "\r\x1b[2K"


class ProgressDisplay:
    """Starts no thread, since the run forks. A closed pipe or terminal does not end the run."""

    def __init__(self, verbose: bool) -> None:
        self._console = console(stderr=True)
        self._live = self._console.is_terminal and not self._console.is_dumb_terminal
        self._verbose = verbose
        self._due = 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.notice:
            self._write(Text("\n").join(lines(progress.notice)), "\n")
        if progress.seconds < self._due:
            return
        if self._live:
            self._due = progress.seconds + 0.1
            status = _bar(progress.summary) + _status(progress)
            status.truncate(self._console.width - 1, overflow="ellipsis")
            self._write(status, "")
        else:
            # The gaps grow, so that an hour's log stays short.
            self._due = progress.seconds + (1 if self._verbose else max(2, progress.seconds / 4))
            self._write(_status(progress), "\n")

    def close(self) -> None:
        if self._live:
            self._write(Text(), "")

    def _write(self, text: Text, end: str) -> None:
        with suppress(OSError):
            with self._console.capture() as captured:
                self._console.print(text, end=end)
            self._console.file.write(_ERASE_LINE * self._live + captured.get())
            self._console.file.flush()


def _status(progress: Progress) -> Text:
    totals = progress.summary
    counts = (
        f"{totals.covered:,} covered, {totals.unreachable:,} unreachable, {totals.open:,} open, "
        f"{wording.count(progress.tests, 'test')}  "
    )
    return line(
        f"{progress.seconds:5.1f} s  ", counts * bool(totals.goals), (progress.activity, "dim")
    )


def _bar(totals: Summary) -> Text:
    goals = max(totals.goals, 1)
    covered = _BAR_WIDTH * totals.covered // goals
    decided = _BAR_WIDTH * (totals.covered + totals.unreachable) // goals
    return line(
        ("█" * covered, STYLES["covered"]),
        ("▒" * (decided - covered), STYLES["unreachable"]),
        ("·" * (_BAR_WIDTH - decided), "dim"),
        " ",
    )
