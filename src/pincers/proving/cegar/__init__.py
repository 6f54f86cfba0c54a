"""Coverage-driven abstraction refinement with explicit values, ranges and predicates."""

from pincers.proving.cegar.engine import Cegar

__all__ = ["Cegar"]
