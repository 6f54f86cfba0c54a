"""What follows from the files, flags and definitions that Pincers left out."""

from __future__ import annotations

from collections.abc import Sequence

from pincers.frontend.compile.units import Unit
from pincers.frontend.goals.graph import Line
from pincers.frontend.project.sources import display_name
from pincers.results import Omission

_OF_UNKNOWN_CODE = ("flag", "build")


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
    """Every line of the unknown units, and of the headers that have code in them."""
    files = {
        display_name(path): (text, omission)
        for unit, omission in reversed(unknown_units(units))
        for path, text in unit.texts.items()
    }
    return {
        (name, line): omission
        for name, (text, omission) in files.items()
        for line in range(1, len(text.code_lines) + 1)
    }
