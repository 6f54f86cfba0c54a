"""`pincers report`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from pincers.cli.invocation import (
    FailOnFinding,
    FailUnder,
    ResultFolder,
    choice,
    complain,
    exit_on_failures,
    stored_run,
)
from pincers.reports.formats import FORMATS, notes_beside, render


def report(
    folder: ResultFolder,
    name: Annotated[str, choice("--format", FORMATS, "One of {}.")] = "markdown",
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="In place of standard output.")
    ] = None,
    keep_unreachable: Annotated[
        bool,
        Option("--keep-unreachable", help="In lcov and cobertura, count dead code as missed."),
    ] = False,
    config: Annotated[
        Path | None,
        Option(metavar="FILE", help="Read a justification's reasons here, not in pincers.toml."),
    ] = None,
    fail_under: FailUnder = None,
    fail_on_finding: FailOnFinding = None,
) -> None:
    """Write a result in a format for people or for other tools.

    \b
    Examples:
      pincers report pincers-out --format lcov --output coverage.info
      pincers report pincers-out --format markdown --fail-under 90
    """
    from pincers.api.config import Checks
    from pincers.api.validation import check_choices
    from pincers.store.files import writing_to

    check_choices("--format", [name], list(FORMATS))
    checks = Checks(fail_under, bool(fail_on_finding))
    run = stored_run(folder, needs_goals=False)
    data = render(run, name, keep_unreachable, config).encode()
    if output is None:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        with writing_to(output):
            output.parent.mkdir(parents=True, exist_ok=True)
            output.write_bytes(data)
    for note in notes_beside(run, name):
        complain("note", note)
    exit_on_failures(checks.failures(run))
