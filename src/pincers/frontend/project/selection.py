"""From the user's files and database to the units of one program, with what was left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pincers.frontend.compile.units import Unit
from pincers.frontend.project.catalogue import Catalogue
from pincers.frontend.project.flags import C
from pincers.frontend.project.membership import Membership
from pincers.frontend.project.omissions import omissions_of
from pincers.frontend.project.sources import Source, display_name
from pincers.settings import FrontendSettings


def units_of(
    settings: FrontendSettings, scratch: Path, entries: Sequence[str] = ("main",)
) -> list[Unit]:
    """The units of the program around the functions that match `entries`, or `--function`."""
    files = Catalogue(settings, scratch)
    files.examine_rest()
    patterns = settings.functions or entries
    roots = files.defining(patterns)
    for source in () if roots else files.sources:
        if source.language == C and files.is_examined(source) and (error := files.error(source)):
            raise error
    mains = [each for each in roots if files.symbols(each).has_main]
    roots = [each for each in roots if each not in mains[1:]]
    roots = roots or [source for source in files.sources if source.required][:1]
    return [files.unit(source) for source in program_of(files, roots, patterns)] if roots else []


def program_of(
    files: Catalogue, roots: Sequence[Source], patterns: Sequence[str], in_batch: bool = False
) -> list[Source]:
    """The roots and the files that go with them. The first has the omissions of other files."""
    program = Membership(files, roots)
    sources = {display_name(each.path): _for_all_builds(each, files) for each in program.chosen}
    for omission in omissions_of(program, patterns, in_batch):
        name = omission.file if omission.file in sources else next(iter(sources))
        if omission not in (known := sources[name].omissions):
            sources[name] = replace(sources[name], omissions=(*known, omission))
    return list(sources.values())


def _for_all_builds(source: Source, files: Catalogue) -> Source:
    """Builds with the same code may still differ in how it runs."""
    builds = files.builds[source.path]
    hosted, wraps = all(each.hosted for each in builds), all(each.wraps for each in builds)
    return replace(source, hosted=hosted, wraps=wraps)
