"""The functions that the options name: to test, to stub, and to give preconditions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from difflib import get_close_matches

from pincers.errors import UsageError
from pincers.harness.library import Library, Routine
from pincers.harness.plan import obstacle_to_calling

_PRECONDITION = re.compile(r"\s*([\w$*?\[\]!-]+)\s*:(.*\S.*)", re.DOTALL)


def select(library: Library, patterns: Sequence[str], warnings: list[str]) -> list[Routine]:
    chosen: dict[Routine, None] = {}
    for pattern in patterns:
        found = [each for each in library.matching(pattern) if each.key not in library.stubbed]
        found = [each for each in found if each.name != "main" or pattern == "main"]
        if not found:
            raise UsageError(f"--function {pattern}: {_no_match(library, pattern)}")
        # A header's static function has a copy in each unit, and macros may make them differ.
        for routine in found:
            if obstacle := obstacle_to_calling(routine):
                warnings.append(f"{routine.name} is tested only through its callers: {obstacle}.")
            else:
                chosen[routine] = None
    if not chosen:
        raise UsageError(f"{warnings[-1]} Name one of those with --function.")
    return sorted(chosen, key=lambda each: (each.unit, each.path, each.line))


def preconditions_of(library: Library, texts: Sequence[str]) -> dict[str, str]:
    """One C expression for each function that has any, by its key."""
    parts: dict[str, list[str]] = {}
    for text in texts:
        given = _PRECONDITION.fullmatch(text)
        if not given:
            raise UsageError(f"--precondition {text!r}: write it as 'FUNCTION: EXPRESSION'.")
        routines = library.matching(given[1])
        if not routines:
            raise UsageError(f"--precondition {text!r}: {_no_match(library, given[1])}")
        for routine in routines:
            parts.setdefault(routine.key, []).append(given[2].strip())
    return {
        key: " && ".join(f"({part})" for part in each) if len(each) > 1 else each[0]
        for key, each in parts.items()
    }


def _no_match(library: Library, pattern: str) -> str:
    if library.matching(pattern) and pattern != "*":
        return "a function cannot be both tested and stubbed."
    close = get_close_matches(pattern, {each.name for each in library.routines.values()}, 3)
    advice = f" Did you mean {' or '.join(close)}?" if close else ""
    return f"the sources define no such function.{advice}"
