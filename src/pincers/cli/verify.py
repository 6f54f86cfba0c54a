"""`pincers verify`."""

from typing import Annotated

import typer
from typer import Option

from pincers.cli.invocation import Exit, ResultFolder, complain, show, stored_run
from pincers.errors import UsageError


def verify(
    folder: ResultFolder,
    time: Annotated[
        float | None,
        Option(metavar="SECONDS", help="For each program. [default: the run's, at least 60]"),
    ] = None,
) -> None:
    """Check every claim of a result again: proofs with a second solver, and tests by replay.

    Exits 1 if a claim does not follow from its evidence, if a source has changed, or if a check
    ran out of time.

    \b
    Examples:
      pincers verify pincers-out
      pincers report pincers-out --format justification --output justification.html
    """
    from pincers import verification
    from pincers.api.validation import check_time
    from pincers.recompile import dependencies_today
    from pincers.reports.verified import verification_summary
    from pincers.store import layout
    from pincers.store.files import replace_file, writing_to
    from pincers.store.verification import write_verification

    if time is not None:
        check_time(time)
    run = stored_run(folder)
    outcome = verification.verify(run, time)
    show(verification_summary(run, outcome))
    try:
        if outcome.passed and run.dependencies is None:
            # Without a record of the headers, the outcome would outlive a change to one.
            with writing_to(folder):
                replace_file(folder / layout.DEPENDENCIES, dependencies_today(run).dump())
            run = stored_run(folder)
        write_verification(run, outcome)
    except UsageError as error:
        complain("warning", f"The outcome is not saved. {error}")
    if not outcome.passed:
        raise typer.Exit(Exit.CHECK_FAILED)
