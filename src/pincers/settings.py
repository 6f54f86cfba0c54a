"""What each layer below the API needs to know of the user's options, and no more.

`pincers.options` makes these from `Options`, with every default filled in.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from pincers.target import Target

ENGINES = ("intervals", "fuzz", "concolic", "cegar", "bmc", "induction")
SEARCHES = ("cfg", "dfs", "random-branch", "uniform-random")
CRITERIA = ("branch", "line", "error", "mcdc")
FRAMEWORKS = ("plain", "unity")
MALLOC_SUCCEEDS = "malloc-succeeds"
VOLATILE_IS_MEMORY = "volatile-is-memory"
WHOLE_PROGRAM = "whole-program"
ASSUMPTIONS = (MALLOC_SUCCEEDS, VOLATILE_IS_MEMORY, WHOLE_PROGRAM)
NO_MEMORY_ERRORS = "no-memory-errors"
"""Assumed by every proof, so it is no choice of `--assume`."""
CONFIG_FILE = Path("pincers.toml")


@dataclass(frozen=True, kw_only=True)
class FrontendSettings:
    """Which code is compiled and how, and what is to be decided about it."""

    sources: tuple[Path, ...]
    compiler_flags: tuple[str, ...]
    compile_commands: Path | None
    target: Target
    memory: int
    """Megabytes that the compiler may take."""
    criterion: str
    goals: tuple[str, ...]
    """Places such as `gear.c:37`. If there are any, only the goals there count."""
    functions: tuple[str, ...]
    """Patterns for the functions under test. If there are none, `main` runs."""
    assume: tuple[str, ...]

    @property
    def assumptions(self) -> tuple[str, ...]:
        """All that proofs assume."""
        return NO_MEMORY_ERRORS, *sorted(set(self.assume))

    @property
    def filters(self) -> tuple[str, ...]:
        """The options that leave out goals of the code under test."""
        return tuple(f"--goal {place}" for place in self.goals)


@dataclass(frozen=True, kw_only=True)
class ExecutionSettings:
    """How the compiled program is run."""

    seed: int
    """Of every random choice, such as the inputs that extend a test."""
    memory: int
    """Megabytes for all processes together. One execution gets a share of them."""
    sandbox: bool


@dataclass(frozen=True, kw_only=True)
class EngineSettings:
    """How an engine searches."""

    execution: ExecutionSettings
    seconds: float
    """Of the whole campaign, from which an engine may judge what it can afford."""
    monitor: bool
    """The model checker builds monitors, and the concolic search follows them."""
    search: str | None
    """One of `SEARCHES`, or None for all of them in turn."""

    @property
    def seed(self) -> int:
        return self.execution.seed


@dataclass(frozen=True, kw_only=True)
class HarnessSettings:
    """How code that takes no inputs of its own is called, and how its tests are exported."""

    frontend: FrontendSettings
    execution: ExecutionSettings
    seconds: float
    """Of the whole campaign, of which the export gets a share."""
    stubs: tuple[str, ...]
    preconditions: tuple[str, ...]
    harnesses: tuple[Path, ...]
    corpus: Path | None
    framework: str


@dataclass(frozen=True, kw_only=True)
class ScheduleSettings:
    """Which engines work, and how they share the machine."""

    engines: tuple[str, ...]
    cores: int
    test_share: float | None
    """The searches' fixed share of the time, or None for shares that follow success."""


@dataclass(frozen=True, kw_only=True)
class CampaignSettings:
    """All that one run on one program needs."""

    harness: HarnessSettings
    engine: EngineSettings
    schedule: ScheduleSettings

    @property
    def frontend(self) -> FrontendSettings:
        return self.harness.frontend
