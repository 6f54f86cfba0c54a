"""Bounded model checking: tests at every depth, and proofs for goals that no cut path can reach."""

from pincers.proving.bmc.engine import Bmc

__all__ = ["Bmc"]
