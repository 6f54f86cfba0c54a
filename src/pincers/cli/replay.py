"""`pincers replay`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from pincers.cli.invocation import Exit, ResultFolder, complain, show, stored_run
from pincers.errors import UsageError


def replay(
    context: typer.Context,
    folder: ResultFolder,
    cc: Annotated[str, Option(metavar="COMMAND", envvar="CC", help="A gcc or a clang.")] = "cc",
    gcov: Annotated[
        str | None, Option(metavar="COMMAND", help="Its coverage reader, if not beside it.")
    ] = None,
    test: Annotated[
        str | None, Option(metavar="NAME", help="Run only this test, and show what it prints.")
    ] = None,
    binary: Annotated[
        Path | None, Option(metavar="FILE", help="Also leave a build for a debugger here.")
    ] = None,
) -> None:
    """Run the suite on a plain build, and compare with the claims.

    Exits 1 if a claim does not hold in that build. Arguments after -- go to the compiler.

    \b
    Examples:
      pincers replay pincers-out --cc gcc
      pincers replay pincers-out --test test-0003 --binary crash -- -fsanitize=address
    """
    from pincers import replay as replaying
    from pincers.recompile import recompiled
    from pincers.replay.build import Compiler
    from pincers.replay.gcov import gcov_command
    from pincers.replay.request import Request, find_test
    from pincers.replay.text import debugger_line, replay_summary
    from pincers.reports.summary import notices
    from pincers.store import layout

    run = stored_run(folder)
    if run.result.jobs and (test or binary):
        example = folder / layout.JOBS / run.result.jobs[0]
        raise UsageError(f"--test and --binary need one job of this batch, such as {example}.")
    chosen = None if test is None else find_test(run.result, test)
    compiler = Compiler.named(cc, context.obj.compiler_flags)
    request = Request(compiler, gcov_command(compiler, gcov), chosen, binary and binary.absolute())
    verdicts = []
    for part in run.parts():
        try:
            with recompiled(part) as compiled:
                outcome = replaying.replay(compiled, request)
        except replaying.NothingToReplay as error:
            if not run.result.jobs:
                raise
            complain("warning", f"job {part.folder.name} is skipped: {error}")
            continue
        verdicts.append(outcome.holds)
        show(replay_summary(outcome, cc, part.folder.name if run.result.jobs else None))
        if binary:
            test = (
                (chosen or next(iter(run.result.tests), None))
                if compiled.replays_test_suite
                else None
            )
            show([debugger_line(binary, run.test_path(test) if test else None)])
    if not verdicts:
        raise UsageError("no job of this batch has tests that can be replayed.")
    if rows := list(notices(run)):
        show(rows)
    if not all(verdicts):
        raise typer.Exit(Exit.CHECK_FAILED)
