"""The paper's `Refine`: what states must remember to rule out a spurious counterexample."""

from __future__ import annotations

import logging
from itertools import chain

from pincers.program.expr import Expr, Variable
from pincers.proving.cegar.budget import Limits
from pincers.proving.cegar.debug_text import names_of, texts_of
from pincers.proving.cegar.post.machine import Machine
from pincers.proving.cegar.precision import Precision
from pincers.proving.cegar.refinement.counterexample import Spurious
from pincers.proving.cegar.refinement.predicates import candidate_predicates
from pincers.proving.cegar.refinement.trace import (
    Assumption,
    Slice,
    Trace,
    backward_slice,
    conflicts_in,
    trace_of,
)

_log = logging.getLogger(__name__)

# Each predicate costs up to two queries for every abstract state in its function.
_NEW_PREDICATES = 6
_PREDICATES_A_FUNCTION = 32


class Refiner:
    """Grows the precision by the cheapest means that is new."""

    def __init__(self, machine: Machine, precision: Precision) -> None:
        self._machine, self._precision = machine, precision
        self._recent: set[Variable] = set()
        """Those refined since this ARG began. Its paths do not show what that has gained."""

    def renew(self) -> None:
        """A new ARG begins, which will show what the refinements so far are worth."""
        self._recent.clear()

    def refine(self, counterexample: Spurious, limits: Limits) -> bool:
        """Try ranges, exact values, predicates and deeper recursion. False if nothing is new."""
        trace = trace_of(self._machine, counterexample)
        conflicts = conflicts_in(trace)
        everything = sorted({*trace.false.values(), *chain(*conflicts)})
        if everything and self._track(backward_slice(trace, everything)):
            return True
        slices = [backward_slice(trace, conflict) for conflict in conflicts]
        slices = [each for each in slices if self._recent.isdisjoint(each.needed)]
        if any(map(self._make_exact, slices)):
            return True
        goal = counterexample.goals[0]
        if limits.predicates and any(self._add_predicates(trace, each, goal) for each in slices):
            self._recent.update(v for each in slices for v in each.needed)
            return True
        return self._unroll(counterexample, limits.unrolling)

    def _track(self, found: Slice) -> bool:
        precision = self._precision
        new = [each for each in found.needed if each not in precision.tracked]
        precision.tracked.update(dict.fromkeys(new))
        self._recent.update(new)
        if new:
            _log.debug("tracks the ranges of %s", names_of(new))
        return bool(new)

    def _make_exact(self, found: Slice) -> bool:
        precision = self._precision
        new = found.blurred.keys() - precision.exact - precision.never_exact - precision.merged
        precision.exact |= new
        self._recent |= new
        if new:
            _log.debug("tracks the exact values of %s", names_of(new))
        return bool(new)

    def _add_predicates(self, trace: Trace, found: Slice, goal: int) -> bool:
        precision, blocks = self._precision, self._machine.program.blocks
        if not precision.merged.isdisjoint(found.needed):
            return False
        last = trace.events[found.conflict[-1]]
        assert isinstance(last, Assumption)
        checks = last.block not in precision.checked
        precision.checked.add(last.block)
        new: list[Expr] = []
        for state, atom in candidate_predicates(trace, found.conflict):
            known = precision.predicates[blocks[state.view.location.block].function]
            if atom not in known and len(known) < _PREDICATES_A_FUNCTION:
                known[atom] = goal
                new.append(atom)
            if len(new) == _NEW_PREDICATES:
                break
        if new:
            _log.debug("adds the predicates %s", texts_of(new))
        return bool(new) or (checks and found.conflict[-1] in trace.open.values())

    def _unroll(self, counterexample: Spurious, deepest: int) -> bool:
        precision, edge = self._precision, counterexample.edge
        at_skipped_call = edge.skips_call and counterexample.length == len(edge.trail)
        if not at_skipped_call or precision.unrolling >= deepest:
            return False
        precision.unrolling = min(2 * precision.unrolling, deepest)
        _log.debug("follows recursion to depth %d", precision.unrolling)
        return True
