"""`pincers replay`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from pincers.cli.invocation import Exit, ResultFolder, show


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
    from pincers.reports import replay as replaying
    from pincers.reports.recompile import recompiled
    from pincers.reports.replay.build import Compiler
    from pincers.reports.replay.text import debugger_line, replay_summary
    from pincers.store.reader import StoredRun

    run = StoredRun.read(folder)
    chosen = None if test is None else replaying.find_test(run.result, test)
    compiler = Compiler.named(cc, context.obj.compiler_flags)
    target = binary and binary.absolute()
    with recompiled(run) as compiled:
        outcome = replaying.replay(compiled, compiler, gcov, chosen)
        if target:
            replaying.leave_binary(compiled, compiler, target)
    show(replay_summary(outcome, cc))
    if binary and run.result.tests:
        show([debugger_line(binary, run.test_path(chosen or run.result.tests[0]))])
    if outcome.mismatches:
        raise typer.Exit(Exit.CHECK_FAILED)
