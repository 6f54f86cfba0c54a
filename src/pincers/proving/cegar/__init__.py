"""Coverage-driven abstraction refinement with explicit values, ranges and predicates."""

from pincers.proving.cegar.engine import Cegar
from pincers.proving.cegar.monitors import monitor_knowing

__all__ = ["Cegar", "monitor_knowing"]
