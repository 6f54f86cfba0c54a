"""Which of the build's flags a compiled file depends on, of those that clang was not given."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

from pincers.errors import UsageError
from pincers.frontend.compile.text import read_source
from pincers.frontend.compile.units import Unit
from pincers.frontend.project.flag_table import CAVEATS
from pincers.frontend.project.sources import display_name
from pincers.results import Omission


def settled(unit: Unit) -> Unit:
    """With an omission for each doubtful flag that matters, and the flags for other compilers.

    Those build replays and exported tests. They get only the implied macros that the user's files
    name, since `__OPTIMIZE__` without optimisation upsets their C library's headers.
    """
    source = unit.source
    if not (source.macros or source.doubtful_flags):
        return unit
    text = _text_of(unit)
    omissions = [
        Omission("flag", flag, caveat.reason, display_name(source.path))
        for caveat in CAVEATS
        for flag in filter(caveat.flags.fullmatch, source.doubtful_flags)
        if re.search(caveat.in_text, text)
        or (caveat.in_floating_point and unit.ir.has_floating_point)
    ]
    macros = [flag for flag in source.macros if flag[2:].partition("=")[0] in text]
    flags, omitted = (*macros, *source.flags), (*source.omissions, *omissions)
    return replace(unit, source=replace(source, flags=flags, omissions=omitted))


def _text_of(unit: Unit) -> str:
    """All that the preprocessor read, but for the bundled headers."""
    texts = list(unit.source.flags)
    for path in (unit.source.path, *unit.headers):
        with suppress(UsageError):
            texts.append(read_source(path).text.replace("\\\n", ""))
    return "\n".join(texts)
