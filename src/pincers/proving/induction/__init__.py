"""k-induction, strengthened by those guessed invariants that prove to be inductive."""

from pincers.proving.induction.engine import Induction

__all__ = ["Induction"]
