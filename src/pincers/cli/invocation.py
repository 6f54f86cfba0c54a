"""What all commands share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pincers.errors import UsageError

if TYPE_CHECKING:
    from rich.text import Text

    from pincers.store.reader import StoredRun

ResultFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The --out folder of a run.")]
FailUnder = Annotated[
    float | None, typer.Option(metavar="PERCENT", help="Exit 1 if coverage is lower.")
]
FailOnFinding = Annotated[
    bool | None,
    typer.Option(
        "--fail-on-finding", help="Exit 1 if a test crashes, fails an assertion or hangs."
    ),
]


class Exit(IntEnum):
    FINISHED = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    INTERNAL_ERROR = 3
    INTERRUPTED = 130


@dataclass
class Invocation:
    started: float
    """A value of `time.monotonic()`."""
    compiler_flags: tuple[str, ...]
    """The arguments after `--`."""
    verbose: bool = False


def choice(flag: str, choices: Iterable[str], text: str, metavar: str = "NAME") -> object:
    """An option that the shell completes. The API checks its value."""
    names = list(choices)
    return typer.Option(
        flag,
        metavar=metavar,
        help=text.format(", ".join(names)),
        autocompletion=lambda incomplete: [name for name in names if name.startswith(incomplete)],
    )


def stored_run(folder: Path, needs_goals: bool = True) -> StoredRun:
    from pincers.results import is_compile_timeout
    from pincers.store.reader import StoredRun

    run = StoredRun.read(folder)
    if is_compile_timeout(run.result):
        message = (
            f"{folder} holds no tests and no proofs: its run's time ran out before the program "
            "was compiled. Run again with more --time."
        )
        if needs_goals:
            raise UsageError(message)
        complain("warning", message)
    return run


def warn_of_changes(run: StoredRun) -> None:
    from pincers.reports.terms import changed_text

    if run.changes.changed:
        complain("warning", changed_text(run.changes))


def show(rows: Iterable[Text]) -> None:
    from rich.text import Text

    from pincers.reports.terminal import console

    console().print(Text("\n").join(rows))


def complain(kind: str, message: str) -> None:
    from pincers.reports.terminal import console, line, lines

    first, *rest = lines(message.rstrip())
    console(stderr=True).print(line((f"pincers: {kind}: ", "bold red")) + first, *rest, sep="\n")


def exit_on_failures(failures: list[str]) -> None:
    for failure in failures:
        complain("check failed", failure)
    if failures:
        raise typer.Exit(Exit.CHECK_FAILED)
