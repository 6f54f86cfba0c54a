"""What follows from the files, flags and definitions that Pincers left out."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from pincers.frontend.compile.units import Unit
from pincers.frontend.goals.graph import Line
from pincers.frontend.project.sources import display_name
from pincers.results import Omission

_OF_UNKNOWN_CODE = ("flag", "build")
_OF_C_LIBRARY = re.compile(r"-L.*|-l(c|m|pthread|dl|rt|util|gcc|gcc_s|atomic)", re.DOTALL)
"""Link flags that bring in no code but the C library's and the compiler's runtime."""


def linked_binaries(units: Sequence[Unit]) -> list[str]:
    """The libraries and object files that are linked in, and whose code Pincers cannot read."""
    flags = dict.fromkeys(flag for unit in units for flag in unit.source.link_flags)
    return [display_name(Path(flag)) for flag in flags if not _OF_C_LIBRARY.fullmatch(flag)]


def omissions_of(units: Sequence[Unit]) -> tuple[Omission, ...]:
    return tuple(dict.fromkeys(each for unit in units for each in unit.source.omissions))


def unknown_units(units: Sequence[Unit]) -> list[tuple[Unit, Omission]]:
    """Those whose real code may be another than Pincers compiled, each with the reason.

    An omission that names none of the units counts against the unit that carries it.
    """
    by_name = {display_name(unit.source.path): unit for unit in units}
    return [
        (by_name.get(omission.file or "", unit), omission)
        for unit in units
        for omission in unit.source.omissions
        if omission.kind in _OF_UNKNOWN_CODE
    ]


def withheld_lines(units: Sequence[Unit]) -> dict[Line, Omission]:
    """Every line of the unknown units, and of the headers that have code in them.

    The same goes for a header of which a skipped file has a copy.
    """
    copied = {each.file: each for each in omissions_of(units) if each.kind == "file"}
    files = {
        display_name(path): (text, copied[display_name(path)])
        for unit in units
        for path, text in unit.texts.items()
        if path != unit.source.path and display_name(path) in copied
    } | {
        display_name(path): (text, omission)
        for unit, omission in reversed(unknown_units(units))
        for path, text in unit.texts.items()
    }
    return {
        (name, line): omission
        for name, (text, omission) in files.items()
        for line in range(1, len(text.code_lines) + 1)
    }
