"""What the user asks of a run."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

ENGINES = ("intervals", "fuzz", "concolic", "cegar", "bmc", "induction")
SEARCHES = ("cfg", "dfs", "random-branch", "uniform-random")
CRITERIA = ("branch", "line", "error", "mcdc")
FRAMEWORKS = ("plain", "unity")
MALLOC_SUCCEEDS = "malloc-succeeds"
VOLATILE_IS_MEMORY = "volatile-is-memory"
ASSUMPTIONS = (MALLOC_SUCCEEDS, VOLATILE_IS_MEMORY)
NO_MEMORY_ERRORS = "no-memory-errors"
"""Assumed by every proof, so it is no choice of `--assume`."""
CONFIG_FILE = Path("pincers.toml")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `pincers run`. None means that Pincers chooses."""

    sources: tuple[Path, ...] = ()
    compiler_flags: tuple[str, ...] = ()
    out: Path = Path("pincers-out")
    fresh: bool = False
    time: float = 60.0
    jobs: int | None = None
    bits: int = 64
    seed: int = 0
    criterion: str = "branch"
    goals: tuple[str, ...] = ()
    engines: tuple[str, ...] = ENGINES
    search: str | None = None
    test_share: float | None = None
    monitor: bool = True
    assume: tuple[str, ...] = ()
    functions: tuple[str, ...] = ()
    stubs: tuple[str, ...] = ()
    preconditions: tuple[str, ...] = ()
    harnesses: tuple[Path, ...] = ()
    corpus: Path | None = None
    framework: str = "plain"
    compile_commands: Path | None = None
    property_file: Path | None = None
    scheduler: str | None = None
    sandbox: bool = True
    memory: int = 2048
    """Megabytes for all processes of a run together."""


def cores_of(options: Options) -> int:
    return options.jobs or len(os.sched_getaffinity(0))


def assumptions_of(options: Options) -> tuple[str, ...]:
    """All that the run's proofs assume."""
    return NO_MEMORY_ERRORS, *sorted(set(options.assume))
