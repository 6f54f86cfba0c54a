"""What the user asks of a run, and the settings that this makes for each layer."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from pincers.settings import (
    ENGINES,
    CampaignSettings,
    EngineSettings,
    ExecutionSettings,
    FrontendSettings,
    HarnessSettings,
    ScheduleSettings,
)
from pincers.target import host_target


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
    debug: tuple[str, ...] = ()
    """The topics of debug.log."""


def cores_of(options: Options) -> int:
    return options.jobs or len(os.sched_getaffinity(0))


def frontend_settings(options: Options) -> FrontendSettings:
    return FrontendSettings(
        sources=options.sources,
        compiler_flags=options.compiler_flags,
        compile_commands=options.compile_commands,
        target=host_target(options.bits),
        memory=options.memory,
        criterion=options.criterion,
        goals=options.goals,
        functions=options.functions,
        assume=options.assume,
    )


def execution_settings(options: Options) -> ExecutionSettings:
    return ExecutionSettings(seed=options.seed, memory=options.memory, sandbox=options.sandbox)


def engine_settings(options: Options) -> EngineSettings:
    return EngineSettings(
        execution=execution_settings(options),
        seconds=options.time,
        monitor=options.monitor,
        search=options.search,
    )


def harness_settings(options: Options) -> HarnessSettings:
    return HarnessSettings(
        frontend=frontend_settings(options),
        execution=execution_settings(options),
        seconds=options.time,
        stubs=options.stubs,
        preconditions=options.preconditions,
        harnesses=options.harnesses,
        corpus=options.corpus,
        framework=options.framework,
    )


def campaign_settings(options: Options) -> CampaignSettings:
    schedule = ScheduleSettings(
        engines=options.engines, cores=cores_of(options), test_share=options.test_share
    )
    return CampaignSettings(
        harness=harness_settings(options), engine=engine_settings(options), schedule=schedule
    )
