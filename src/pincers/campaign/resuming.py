"""Continuing from what an earlier run saved."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

from pincers import __version__
from pincers.engine import Candidate, Report
from pincers.errors import DamagedData
from pincers.harness import Subject
from pincers.ir.builder import module_text
from pincers.program import Program
from pincers.results import Result
from pincers.settings import HarnessSettings
from pincers.store import Saved, Store
from pincers.store.dependencies import Dependencies
from pincers.store.reader import read_result


def fingerprint(subject: Subject, settings: HarnessSettings, read: Dependencies) -> str:
    """Changes with anything that stored proofs depend on."""
    program = subject.program
    files = [(each.sha256, each.flags) for each in program.files], program.search.link_flags
    around = sorted(read.files.values()), read.commands, program.omissions, program.open_world
    choices = (
        sorted(settings.frontend.assume),
        settings.stubs,
        settings.preconditions,
        subject.entry_points,
    )
    described = repr((__version__, files, around, choices, len(program.proof.blocks)))
    described += module_text(program.search.module)
    return hashlib.sha256(described.encode(errors="surrogateescape")).hexdigest()


def saved_reports(saved: Saved) -> Iterator[tuple[str, Report]]:
    yield from saved.claims
    for inputs in saved.tests:
        yield "earlier run", Candidate(inputs, complete=True)


def current_result(store: Store, saved: Saved, program: Program) -> Result | None:
    """The folder's result, if it is about this very program."""
    if not store.has_result:
        return None
    try:
        earlier = read_result(store.folder)
    except DamagedData:
        return None
    same_goals = [goal.id for goal in earlier.goals] == [goal.id for goal in program.goals]
    # Every result has a certificate, and a change to the program drops them all.
    unchanged = earlier.certificates and saved.certificates.issuperset(earlier.certificates)
    return earlier if same_goals and unchanged and earlier.sources == program.files else None
