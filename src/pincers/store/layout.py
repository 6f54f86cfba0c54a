"""The names in a result folder, and the version of their format."""

from __future__ import annotations

from pathlib import Path

from pincers.errors import UsageError

FORMAT = 1

RESULT = "result.json"
REPORT = "report.html"
SOURCES = "sources.json"
OPTIONS = "options.json"
DEPENDENCIES = "dependencies.json"
VERIFICATION = "verification.json"
DEBUG_LOG = "debug.log"
SUITE = "test-suite"
SUITE_ZIP = "test-suite.zip"
PROOFS = "proofs"
UNIT_TESTS = "unit-tests"
HARNESS = "harness"
CORPUS = "corpus"
KTESTS = "ktests"
INPUTS = "inputs"
JOBS = "jobs"
CALLS = f"{HARNESS}/calls.json"
EXPORTS = (UNIT_TESTS, KTESTS, INPUTS)
"""A result's tests in other forms, which no later run reads."""
OUTPUTS = (
    *(RESULT, REPORT, SOURCES, OPTIONS, DEPENDENCIES, VERIFICATION, SUITE, SUITE_ZIP, PROOFS),
    *(UNIT_TESTS, HARNESS, CORPUS, KTESTS, INPUTS, JOBS, DEBUG_LOG),
)
"""All that `--fresh` removes. Anything else in the folder is the user's."""

STATE = "pincers-state"
"""Creating this folder, one atomic step, is what makes a result folder ours."""
VERSION = f"{STATE}/format"
LOCK = f"{STATE}/lock"
TEST_JOURNAL = f"{STATE}/tests.journal"
PROOF_JOURNAL = f"{STATE}/proofs.journal"
SCRATCH = f"{STATE}/scratch"
PENDING = f"{STATE}/pending"
"""A complete set of new outputs that a killed run did not finish moving into place."""


def newest(folder: Path, name: str) -> Path:
    """Where an output is, also if its run was killed between moving two of them."""
    pending = folder / PENDING / name
    return pending if pending.exists() else folder / name


def name_in_batch(job: str, test: str) -> str:
    """What a job's test is called in the merged suite."""
    return f"{job}-{test}"


def database_of(job_folder: Path) -> Path:
    """The compilation database that holds a job's sources and flags."""
    return job_folder.with_name(f"{job_folder.name}.json")


def refuse_newer(version: int, path: Path) -> None:
    if version > FORMAT:
        raise UsageError(
            f"{path} has format {version}, and this Pincers knows formats up to {FORMAT}. "
            "Upgrade Pincers, or use another folder."
        )
