"""Makes a program of code that has no inputs of its own, and tests in that code's terms."""

from __future__ import annotations

from pathlib import Path

from pincers.frontend import assemble
from pincers.frontend.selection import units_of
from pincers.harness.subject import Subject
from pincers.options import Options

__all__ = ["Subject", "prepare"]


def prepare(options: Options, scratch: Path) -> Subject:
    units = units_of(options, scratch)
    if options.functions:
        from pincers.harness.functions import function_subject

        return function_subject(units, options, scratch)
    return Subject(assemble(units, options))
