"""The engines, and the share of time that each starts with."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pincers.engine import Engine, Setting
from pincers.options import SEARCHES, Options, cores_of

_SEEDS_A_COPY = 1000
_MEGABYTES_AN_ENGINE = 256


@dataclass(frozen=True)
class Role:
    name: str
    make: Callable[[Setting], Engine]
    proves: bool
    weight: float
    copy: int = 0
    """Further searches of one kind count from 1."""

    @property
    def key(self) -> str:
        return f"{self.name}-{self.copy + 1}" if self.copy else self.name

    def options(self, given: Options, restarts: int) -> Options:
        """With the same seed, a copy would repeat work, and a restarted engine its failure."""
        order = SEARCHES[(self.copy - 1) % len(SEARCHES)] if self.copy else None
        seed = given.seed + restarts + _SEEDS_A_COPY * self.copy
        return replace(given, seed=seed, search=given.search or order)


def _imported_late(module: str, name: str) -> Callable[[Setting], Engine]:
    """An engine that never gets a slice costs nothing, and a failing one costs only itself."""

    def make(setting: Setting) -> Engine:
        engine: Engine = getattr(importlib.import_module(module), name)(setting)
        return engine

    return make


ROLES = (
    Role("fuzz", _imported_late("pincers.testing.fuzz", "Fuzz"), False, 1.0),
    Role("intervals", _imported_late("pincers.proving.intervals", "Intervals"), True, 1.0),
    Role("concolic", _imported_late("pincers.testing.concolic", "Concolic"), False, 1.0),
    Role("cegar", _imported_late("pincers.proving.cegar", "Cegar"), True, 1.2),
    Role("bmc", _imported_late("pincers.proving.bmc", "Bmc"), True, 1.0),
    Role("induction", _imported_late("pincers.proving.induction", "Induction"), True, 1.2),
)


def cast(roles: Sequence[Role], options: Options) -> list[Role]:
    """The engines asked for, and more searches for the cores that those would leave idle."""
    chosen = [role for role in roles if role.name in options.engines]
    testers = [role for role in chosen if not role.proves]
    places = min(cores_of(options), options.memory // _MEGABYTES_AN_ENGINE) if testers else 0
    return chosen + [
        replace(testers[index % len(testers)], copy=1 + index // len(testers))
        for index in range(places - len(chosen))
    ]
