"""Finds inputs that flip a record. Each optimisation is a layer, and `chain.py` stacks them."""

from pincers.testing.concolic.solver.chain import build_solver_chain
from pincers.testing.concolic.solver.query import QUICK_SECONDS, Query, Solution, with_values

__all__ = ["QUICK_SECONDS", "Query", "Solution", "build_solver_chain", "with_values"]
