"""The command line. A command imports what it needs when it runs, so that help is quick."""

from __future__ import annotations

import errno
import gc
import io
import os
import signal
import sys
import time
from typing import Annotated, NoReturn

import typer

from pincers import __version__
from pincers.cli import explain, replay, report, run, verify
from pincers.cli.invocation import Exit, Invocation, complain
from pincers.errors import PincersError

COMMANDS = (run.run, explain.explain, replay.replay, report.report, verify.verify)

app = typer.Typer(
    name="pincers",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in COMMANDS:
    app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pincers {__version__}")
        raise typer.Exit


@app.callback()
def _pincers(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Decide every branch of a C program: write a test that takes it, or prove that none can.

    \b
    Examples:
      pincers run gear.c
      pincers explain pincers-out gear.c:20
      pincers replay pincers-out --cc gcc
      pincers report pincers-out --format lcov --output coverage.info

    \b
    Exit status: 0 finished, 1 a requested check failed, 2 bad usage or input,
    3 internal error, 130 interrupted with results saved.
    """


def main() -> NoReturn:
    # So far the process has only computed, so its CPU time is close to its age.
    started = time.monotonic() - time.process_time()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        sys.exit(_dispatch(sys.argv[1:], started))
    finally:
        gc.freeze()  # or the interpreter's last collection walks a large program for seconds


def _dispatch(arguments: list[str], started: float) -> Exit:
    split = arguments.index("--") if "--" in arguments else len(arguments)
    invocation = Invocation(started, tuple(arguments[split + 1 :]))
    try:
        app(arguments[:split], prog_name="pincers", obj=invocation)
    except PincersError as error:
        complain("error", str(error))
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            complain("error", f"{error.strerror}. Free some space and run again.")
            return Exit.BAD_INPUT
        _report_bug(error, invocation.verbose or "PINCERS_TRACEBACK" in os.environ)
        return Exit.INTERNAL_ERROR
    return Exit.FINISHED


def _report_bug(error: Exception, in_full: bool) -> None:
    import traceback

    if in_full:
        traceback.print_exception(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{os.path.basename(frame.filename)}:{frame.lineno}"
    complain(
        "internal error",
        f"{type(error).__name__}: {error} ({where})\n"
        "This is a bug in Pincers. Set PINCERS_TRACEBACK=1 for the details to report.",
    )
