"""`pincers explain`."""

import sys
from typing import Annotated

from typer import Argument, Option

from pincers.cli.invocation import ResultFolder, choice, complain, show, stored_run

GRAPHS = ("cfg", "monitor")


def explain(
    folder: ResultFolder,
    target: Annotated[
        str, Argument(metavar="FILE:LINE", help="A line, FILE:LINE:COLUMN, or a function's name.")
    ],
    graph: Annotated[
        str | None, choice("--graph", GRAPHS, "Print that function for Graphviz instead: {}.")
    ] = None,
    time: Annotated[
        int, Option(metavar="SECONDS", min=1, max=3600, help="For building the monitor.")
    ] = 3,
) -> None:
    """Show the goals on a line, each with its test, proof or obstacle.

    \b
    Examples:
      pincers explain pincers-out gear.c:20
      pincers explain pincers-out shift --graph cfg | dot -Tsvg > shift.svg
    """
    from pincers.api.validation import check_choices
    from pincers.reports.explain.selection import select
    from pincers.reports.explain.text import explanation

    run = stored_run(folder)
    places = select(run, target)
    if graph is None:
        show(explanation(run, places))
        return
    check_choices("--graph", [graph], GRAPHS)

    from pincers.recompile import recompiled
    from pincers.reports.explain.graphs import Drawing
    from pincers.reports.terms import notices

    parts = run.parts()
    at = places[0].file, places[0].line
    having = (
        part for part in parts if any((row.file, row.line) == at for row in part.result.lines)
    )
    with recompiled(next(having, parts[0])) as compiled:
        drawing = Drawing(compiled, run.result, places[0])
        text = drawing.control_flow() if graph == "cfg" else drawing.monitor(time)
    sys.stdout.buffer.write(text.encode())
    for notice in notices(run):
        complain("note", notice)
