"""Concolic testing: run, record the path's conditions, negate one, solve, and run again."""

from pincers.testing.concolic.engine import Concolic

__all__ = ["Concolic"]
