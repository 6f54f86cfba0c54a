"""The engines, and the share of time that each starts with."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import dataclass

from pincers.engine import Engine, Setting


@dataclass(frozen=True)
class Role:
    name: str
    make: Callable[[Setting], Engine]
    proves: bool
    weight: float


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
    Role("induction", _imported_late("pincers.proving.induction", "Induction"), True, 0.8),
)
