"""The formats of `pincers report`. Only the chosen one is imported, so that help is quick."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pincers.store.reader import StoredRun

FORMATS = {
    "html": "html",
    "lcov": "exports.lcov",
    "cobertura": "exports.cobertura",
    "sarif": "exports.sarif",
    "markdown": "exports.markdown",
    "justification": "justification",
    "justification-csv": "justification",
}
"""Each format's module, which has a function `render_FORMAT(run) -> str`."""
COVERAGE_FORMATS = ("lcov", "cobertura")


def notes_beside(run: StoredRun, name: str) -> list[str]:
    """What a reader must hear of, and the tools that take this format do not show."""
    from pincers.reports import terms

    if name in COVERAGE_FORMATS:
        return [*terms.notices(run), *terms.small_print(run.result)]
    return terms.notices(run) if name == "justification-csv" else terms.source_notices(run)


def render(
    run: StoredRun, name: str, keep_unreachable: bool = False, config: Path | None = None
) -> str:
    module = import_module(f"pincers.reports.{FORMATS[name]}")
    renderer = getattr(module, f"render_{name.replace('-', '_')}")
    if FORMATS[name] == "justification":
        return str(renderer(run, config))
    return str(renderer(run, keep_unreachable) if name in COVERAGE_FORMATS else renderer(run))
