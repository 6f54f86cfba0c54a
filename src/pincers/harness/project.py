"""All that is known of the code under test before a harness is written."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

from pincers.frontend.compile.units import Unit
from pincers.harness.ctext import Names, identifier
from pincers.harness.externals import find_externals, stubbed_routines
from pincers.harness.library import ALLOCATORS, Library
from pincers.harness.plan import Plan
from pincers.harness.prototypes import Prototypes
from pincers.harness.selection import preconditions_of, select
from pincers.settings import MALLOC_SUCCEEDS, HarnessSettings

_log = logging.getLogger(__name__)


def harness_name(stem: str) -> str:
    return f"{stem}_harness.c"


class Project:
    def __init__(self, units: Sequence[Unit], settings: HarnessSettings, scratch: Path) -> None:
        self.settings = settings
        self.warnings: list[str] = []
        self.library = library = Library(units)
        library.replace_by_stubs(stubbed_routines(library, settings.stubs))
        self.selected = select(library, settings.frontend.functions, self.warnings)
        self.preconditions = preconditions_of(library, settings.preconditions)
        prototypes = [Prototypes(unit.source, settings.frontend.target, scratch) for unit in units]
        self.externals = find_externals(library, prototypes, settings, scratch)
        names = Names(["main"])
        self.stems = [names.fresh(identifier(unit.source.path.stem)) for unit in units]
        """For each unit, a name of its own that is safe in C, in a Makefile and in a shell."""
        self.plans = [
            Plan(
                library,
                index,
                [each for each in self.selected if each.unit == index],
                prototypes[index],
                self.externals.stubs,
                self.preconditions,
                may_fail=MALLOC_SUCCEEDS not in settings.frontend.assume
                and bool(self.redirected(ALLOCATORS)),
            )
            for index in sorted({each.unit for each in self.selected})
        ]
        for plan in self.plans:
            tested, helpers = (
                ", ".join(r.name for r in rs) for rs in (plan.selected, plan.helpers)
            )
            _log.debug("tests %s; may prepare calls with %s", tested, helpers or "no function")
        _log.debug(
            "stubs %s", ", ".join(s.name for s in self.externals.stubs.values()) or "nothing"
        )

    def harness_name(self, unit: int) -> str:
        return harness_name(self.stems[unit])

    def redirected(self, names: Iterable[str]) -> list[str]:
        """Those of these library functions that the user's code uses, and does not define."""
        own = {each.name for each in self.library.routines.values()}
        used = {key for keys in self.library.references.values() for key in keys} - own
        return [] if "malloc" in own else [name for name in names if name in used]

    def flags_of(self, path: Path) -> tuple[str, ...] | None:
        sources = (unit.source for unit in self.library.units)
        return next((source.flags for source in sources if source.path == path), None)
