"""`pincers run`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from pincers.cli.invocation import (
    Exit,
    FailOnFinding,
    FailUnder,
    Invocation,
    choice,
    complain,
    exit_on_failures,
    show,
    warn_of_changes,
)
from pincers.debug import TOPICS
from pincers.options import Options
from pincers.settings import ASSUMPTIONS, CRITERIA, ENGINES, FRAMEWORKS, SEARCHES

_DEFAULT = Options()


def _option(flag: str, metavar: str, text: str, default: object = None) -> Any:
    return Option(
        flag,
        metavar=metavar,
        help=text + (f"  [default: {default}]" if default is not None else ""),
    )


# A parameter has the name of its field in `Options`, and is None unless the user gave it.
def run(
    context: typer.Context,
    sources: Annotated[
        list[Path] | None,
        Argument(metavar="SOURCE", help="C files (.c or .i), or one Test-Comp task (.yml)."),
    ] = None,
    out: Annotated[
        Path | None,
        _option("--out", "DIR", "The result folder. A second run continues from it.", _DEFAULT.out),
    ] = None,
    fresh: Annotated[bool | None, Option("--fresh", help="Start over instead.")] = None,
    time: Annotated[
        float | None,
        _option("--time", "SECONDS", "Wall time of the whole command.", f"{_DEFAULT.time:g}"),
    ] = None,
    jobs: Annotated[int | None, _option("--jobs", "N", "Cores to keep busy.", "all")] = None,
    memory: Annotated[
        int | None, _option("--memory", "MB", "Memory for all processes together.", _DEFAULT.memory)
    ] = None,
    bits: Annotated[int | None, _option("--bits", "32|64", "ILP32 or LP64.", _DEFAULT.bits)] = None,
    criterion: Annotated[
        str | None, choice("--criterion", CRITERIA, "What a goal is: {}.  [default: branch]")
    ] = None,
    goals: Annotated[
        list[str] | None, _option("--goal", "FILE:LINE", "Only the goals there. Repeatable.")
    ] = None,
    assume: Annotated[
        list[str] | None, choice("--assume", ASSUMPTIONS, "For proofs: {}. Repeatable.")
    ] = None,
    functions: Annotated[
        list[str] | None,
        _option("--function", "NAME", "Test this instead of main. Repeatable; takes globs."),
    ] = None,
    stubs: Annotated[
        list[str] | None,
        _option("--stub", "NAME", "Make this function's results inputs. Repeatable."),
    ] = None,
    preconditions: Annotated[
        list[str] | None,
        _option("--precondition", "'F: EXPR'", "What holds at each call of F. Repeatable."),
    ] = None,
    harnesses: Annotated[
        list[Path] | None,
        _option("--harness", "FILE", "Use this in place of the generated harness. Repeatable."),
    ] = None,
    corpus: Annotated[
        Path | None, _option("--corpus", "DIR", "A libFuzzer corpus to read and extend.")
    ] = None,
    framework: Annotated[
        str | None,
        choice("--framework", FRAMEWORKS, "For unit tests: {}.  [default: plain]"),
    ] = None,
    compile_commands: Annotated[
        Path | None,
        _option("--compile-commands", "FILE", "Sources and flags from a compilation database."),
    ] = None,
    property_file: Annotated[
        Path | None,
        _option("--property", "FILE", "A Test-Comp property. Implies every assumption."),
    ] = None,
    fail_under: FailUnder = None,
    fail_on_finding: FailOnFinding = None,
    engines: Annotated[
        str | None, choice("--engines", ENGINES, "With commas, of {}.  [default: all]", "LIST")
    ] = None,
    search: Annotated[
        str | None, choice("--search", SEARCHES, "Concolic order: {}.  [default: a mix]")
    ] = None,
    test_share: Annotated[
        float | None, _option("--test-share", "R", "Share of time for testing, 0 to 1.", "adaptive")
    ] = None,
    monitor: Annotated[
        bool | None, Option("--monitor/--no-monitor", help="Guide the search by abstractions.")
    ] = None,
    seed: Annotated[
        int | None, _option("--seed", "N", "Seeds every random choice.", _DEFAULT.seed)
    ] = None,
    sandbox: Annotated[
        bool | None, Option("--sandbox/--no-sandbox", help="Contain the program under test.")
    ] = None,
    scheduler: Annotated[
        str | None, _option("--scheduler", "ADDRESS", "Run on a Dask cluster.")
    ] = None,
    debug: Annotated[
        str | None, choice("--debug", TOPICS, "Write debug.log. With commas, of {}.", "TOPICS")
    ] = None,
    config: Annotated[
        Path | None, _option("--config", "FILE", "Options that flags override.", "pincers.toml")
    ] = None,
    quiet: Annotated[bool, Option("--quiet", "-q", help="Print only what went wrong.")] = False,
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="List every goal not covered.")
    ] = False,
) -> None:
    """Write tests for a program's branches, and prove the others unreachable.

    Arguments after -- go to the compiler.

    \b
    Examples:
      pincers run gear.c --time 10
      pincers run main.c util.c -- -Iinclude -DNDEBUG
      pincers run --compile-commands build/compile_commands.json --function 'parse_*'
      pincers run task.yml --property coverage-branches.prp
    """
    given = {name: value for name, value in locals().items() if value is not None}
    for name in ("context", "config", "quiet", "verbose"):
        given.pop(name, None)
    for name in given.keys() & {"engines", "debug"}:
        given[name] = [word.strip() for word in given[name].split(",")]
    invocation: Invocation = context.obj
    invocation.verbose = verbose
    if invocation.compiler_flags:
        given["compiler_flags"] = invocation.compiler_flags
    _run(given, config, invocation, quiet)


def _run(given: dict[str, Any], config: Path | None, invocation: Invocation, quiet: bool) -> None:
    from pincers import api
    from pincers.api.config import configure
    from pincers.cli.progress import ProgressDisplay
    from pincers.reports.summary import LISTED, summary
    from pincers.reports.wording import contradiction_text
    from pincers.store.reader import StoredRun

    options, checks = configure(given, config)
    display = ProgressDisplay(invocation.verbose)
    try:
        result = api.run(options, None if quiet else display, started=invocation.started)
    finally:
        display.close()
    if quiet:
        for contradiction in result.contradictions:
            complain("contradiction", contradiction_text(contradiction))
    else:
        show(summary(result, options.out, None if invocation.verbose else LISTED))
    stored = StoredRun(options.out, result, {})
    warn_of_changes(stored)
    if result.interrupted:
        raise typer.Exit(Exit.INTERRUPTED)
    exit_on_failures(checks.failures(stored))
