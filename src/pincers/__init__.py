"""Pincers decides every branch of a C program: it writes a test, or proves that none exists."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from pincers.api import load, run
    from pincers.errors import CompileError, DamagedData, PincersError, UsageError
    from pincers.options import Options
    from pincers.results import (
        ConditionResult,
        Contradiction,
        DecisionResult,
        EngineStatistics,
        Finding,
        GoalResult,
        Hindrance,
        LineResult,
        Obstacle,
        Omission,
        Premise,
        Progress,
        Proof,
        Result,
        SourceFile,
        Summary,
        VectorResult,
    )

__all__ = [
    "CompileError",
    "ConditionResult",
    "Contradiction",
    "DamagedData",
    "DecisionResult",
    "EngineStatistics",
    "Finding",
    "GoalResult",
    "Hindrance",
    "LineResult",
    "Obstacle",
    "Omission",
    "Options",
    "PincersError",
    "Premise",
    "Progress",
    "Proof",
    "Result",
    "SourceFile",
    "Summary",
    "UsageError",
    "VectorResult",
    "load",
    "run",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that `pincers --help` does not wait for the solvers."""
        if name not in __all__:
            raise AttributeError(f"module 'pincers' has no attribute {name!r}")
        modules = (
            import_module(f"pincers.{home}") for home in ("errors", "options", "results", "api")
        )
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
