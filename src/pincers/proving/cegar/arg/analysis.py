"""What lasts from one ARG to the next: remembered edges, and the effort spent on each loop."""

from __future__ import annotations

import logging
from collections import Counter

from pincers.proving.cegar.arg.graph import Arg
from pincers.proving.cegar.arg.thresholds import Thresholds
from pincers.proving.cegar.budget import Limits, caches_are_full
from pincers.proving.cegar.post.machine import Machine
from pincers.proving.cegar.post.operator import AbstractPost
from pincers.proving.cegar.precision import Precision

_log = logging.getLogger(__name__)


class ReachabilityAnalysis:
    """Makes the ARGs of one program, each under the precision as it then is."""

    def __init__(self, machine: Machine, precision: Precision) -> None:
        self._machine = machine
        self._post = AbstractPost(machine, precision)
        self._thresholds = Thresholds(machine.program)
        self._efforts: Counter[int] = Counter()

    def new_arg(self, goals: set[int], limits: Limits) -> Arg:
        """One with only its root. It reuses the edges that refinement has left alone."""
        if caches_are_full(self._post):
            _log.debug("frees the remembered edges and terms")
            self._post.forget()
            self._machine.forget()
        self._post.renew()
        _log.debug("begins an ARG for %d goals", len(goals))
        return Arg(self._post, self._thresholds, goals, limits.values, self._efforts)
