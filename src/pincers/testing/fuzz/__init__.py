"""Coverage-guided fuzzing, and the shrinking of the tests that show findings."""

from pincers.testing.fuzz.engine import Fuzz

__all__ = ["Fuzz"]
