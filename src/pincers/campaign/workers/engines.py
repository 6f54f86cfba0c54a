"""The engines, and the share of time that each starts with."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pincers.engine import Engine, EngineContext
from pincers.settings import SEARCHES, EngineSettings, ScheduleSettings

_SEEDS_A_COPY = 1000
"""More than an engine can have restarts, each of which takes the next seed."""
_MEGABYTES_AN_ENGINE = 256
"""With less, further searches would only make the others run out of memory."""


@dataclass(frozen=True)
class EngineSpec:
    """An engine as the campaign knows it."""

    name: str
    make: Callable[[EngineContext], Engine]
    proves: bool
    weight: float
    """Its share of the time, against the others' weights, until successes change that."""
    copy: int = 0
    """Further searches of one kind count from 1."""

    @property
    def key(self) -> str:
        return f"{self.name}-{self.copy + 1}" if self.copy else self.name

    def preload(self) -> None:
        """Import its code here, to spare each of several processes that."""
        if isinstance(self.make, _ImportedLate):
            importlib.import_module(self.make.module)

    def settings(self, given: EngineSettings, restarts: int) -> EngineSettings:
        """With the same seed, a copy would repeat work, and a restarted engine its failure."""
        order = SEARCHES[(self.copy - 1) % len(SEARCHES)] if self.copy else None
        seed = given.seed + restarts + _SEEDS_A_COPY * self.copy
        return replace(
            given, execution=replace(given.execution, seed=seed), search=given.search or order
        )


@dataclass(frozen=True)
class _ImportedLate:
    """An engine that never gets a slice costs nothing, and a failing one costs only itself."""

    module: str
    name: str

    def __call__(self, context: EngineContext) -> Engine:
        engine: Engine = getattr(importlib.import_module(self.module), self.name)(context)
        return engine


ENGINE_SPECS = (
    EngineSpec("fuzz", _ImportedLate("pincers.testing.fuzz", "Fuzz"), False, 1.0),
    EngineSpec("intervals", _ImportedLate("pincers.proving.intervals", "Intervals"), True, 1.0),
    EngineSpec("concolic", _ImportedLate("pincers.testing.concolic", "Concolic"), False, 1.0),
    EngineSpec("cegar", _ImportedLate("pincers.proving.cegar", "Cegar"), True, 1.2),
    EngineSpec("bmc", _ImportedLate("pincers.proving.bmc", "Bmc"), True, 1.0),
    EngineSpec("induction", _ImportedLate("pincers.proving.induction", "Induction"), True, 1.2),
)


def select_engines(
    specs: Sequence[EngineSpec], schedule: ScheduleSettings, megabytes: int
) -> list[EngineSpec]:
    """The engines asked for, and more searches for the cores that those would leave idle."""
    chosen = [spec for spec in specs if spec.name in schedule.engines]
    testers = [spec for spec in chosen if not spec.proves]
    places = min(schedule.cores, megabytes // _MEGABYTES_AN_ENGINE) if testers else 0
    return chosen + [
        replace(testers[index % len(testers)], copy=1 + index // len(testers))
        for index in range(places - len(chosen))
    ]
