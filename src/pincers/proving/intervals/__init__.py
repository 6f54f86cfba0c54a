"""Abstract interpretation without a solver."""

from pincers.proving.intervals.engine import Intervals

__all__ = ["Intervals"]
