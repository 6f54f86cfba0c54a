"""The formats of `pincers report`. Only the chosen one is imported, so that help is quick."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pincers.store.reader import StoredRun

FORMATS = {
    "html": "html",
    "lcov": "exports.lcov",
    "cobertura": "exports.cobertura",
    "sarif": "exports.sarif",
    "markdown": "exports.markdown",
}
"""Each format's module, which has a function `render_FORMAT(run) -> str`."""
COVERAGE_FORMATS = ("lcov", "cobertura")


def render(run: StoredRun, name: str, keep_unreachable: bool = False) -> str:
    renderer = getattr(import_module(f"pincers.reports.{FORMATS[name]}"), f"render_{name}")
    return str(renderer(run, keep_unreachable) if name in COVERAGE_FORMATS else renderer(run))
