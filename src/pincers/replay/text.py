"""What `pincers replay` prints."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterator
from pathlib import Path

from rich.text import Text

from pincers.replay.request import Replay
from pincers.reports import wording
from pincers.reports.summary import LISTED, listing
from pincers.reports.terminal import line, lines


def replay_summary(replay: Replay, compiler: str, job: str | None) -> Iterator[Text]:
    if job:
        yield line((f"Job {job}", "bold"))
    printed = lines(replay.output.rstrip()) if replay.output.strip() else []
    yield from (line(("| ", "dim")) + row for row in printed)
    endings = [f"{test}: {ending}" for test, ending in replay.endings.items()]
    yield from listing("Crashed or stopped", "yellow", endings, line, LISTED)
    title = "Not confirmed, which may be because their runs do not end cleanly"
    yield from listing(title, "yellow", list(map(str, sorted(replay.unchecked))), line, LISTED)
    title = "Claims that do not hold in this build"
    yield from listing(title, "red", list(map(str, sorted(replay.mismatches))), line, None)
    executed = replay.counts.executed.values()
    taken = [taken for branches in replay.counts.branches.values() for taken in branches.values()]
    yield line(
        f"Ran {wording.count(replay.tests, 'test')} built with {compiler}: "
        f"{sum(executed):,} of {len(executed):,} lines and "
        f"{sum(taken):,} of {len(taken):,} branches, as gcov counts them."
    )
    if replay.failed_unit_tests:
        yield line((f"{wording.count(replay.failed_unit_tests, 'unit test')} failed.", "bold red"))
    if replay.holds:
        yield line(("No claim is contradicted.", "bold green"))


def debugger_line(binary: Path, test: Path | None) -> Text:
    setting = f"PINCERS_TEST={shlex.quote(str(test))} " if test else ""
    return line(f"Debug with: {setting}gdb {shlex.quote(os.path.join('.', binary))}")
