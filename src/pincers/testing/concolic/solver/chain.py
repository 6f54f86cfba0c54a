"""Stacks the solver's layers."""

from __future__ import annotations

from pincers.meter import Meter
from pincers.testing.concolic.solver.factor_guesses import FactorGuesses
from pincers.testing.concolic.solver.incremental import IncrementalSolver
from pincers.testing.concolic.solver.model_cache import ModelCache
from pincers.testing.concolic.solver.optimistic import OptimisticSolving
from pincers.testing.concolic.solver.query import SolverLayer
from pincers.testing.concolic.solver.slicing import Slicing
from pincers.testing.concolic.solver.small_values import SmallValues
from pincers.testing.concolic.solver.timing import Timing
from pincers.testing.concolic.solver.translation import TraceTranslation
from pincers.testing.concolic.solver.unsat_cache import UnsatCache


def build_solver_chain(seed: int, meter: Meter) -> UnsatCache:
    """From Bitwuzla outwards, so a query passes the layers from the last line to the first.

    The outermost layer can also tell which of a path's flips it already knows to be refuted.
    """
    translation = TraceTranslation()
    solver: SolverLayer = IncrementalSolver(translation, seed, meter)
    solver = FactorGuesses(solver, translation)
    solver = SmallValues(solver, translation)
    solver = OptimisticSolving(solver)
    solver = Slicing(solver)
    solver = Timing(solver, meter)
    solver = ModelCache(solver)
    return UnsatCache(solver)
