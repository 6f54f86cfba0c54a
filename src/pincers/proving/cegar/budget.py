"""How much time, memory and refinement the model checker spends, and what it does beyond that."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from pincers.clock import Deadline
from pincers.engine import EngineContext
from pincers.proving.cegar.arg.graph import Arg
from pincers.proving.cegar.debug_text import names_of
from pincers.proving.cegar.goals import Goals
from pincers.proving.cegar.post.operator import AbstractPost
from pincers.proving.cegar.precision import Precision
from pincers.proving.debug_text import lines_of

_log = logging.getLogger(__name__)


class Limits(NamedTuple):
    """What one stage allows."""

    values: int
    """Of one exact variable."""
    states: int
    refinements: int
    """For one goal."""
    unrolling: int
    """Calls of a recursive function on the stack."""
    predicates: bool


STAGES = (
    Limits(values=64, states=10_000, refinements=20, unrolling=2, predicates=False),
    Limits(values=64, states=10_000, refinements=10, unrolling=4, predicates=True),
    Limits(values=1024, states=50_000, refinements=10, unrolling=12, predicates=False),
    Limits(values=16_384, states=150_000, refinements=30, unrolling=32, predicates=True),
)
"""Goals that are given up under one stage's limits are taken up again under the next."""
_HEAVIEST = 22_000_000
"""Machine words for an ARG. Edges remembered from earlier ones may take half as many."""
_MOST_TERMS = 600_000
_MANY_GOALS = 24
"""For fewer, another prover is as likely to succeed, so this one claims no extra time."""


def caches_are_full(post: AbstractPost) -> bool:
    return post.weight > _HEAVIEST // 2 or len(post.machine.terms) > _MOST_TERMS // 2


class Budget:
    """Says when an ARG ends, and gives up precision or goals where they cost too much."""

    def __init__(self, context: EngineContext, precision: Precision, goals: Goals) -> None:
        self._program, self._meter = context.program, context.meter
        self._precision, self._goals = precision, goals
        self._stage = 0
        self._refinements: Counter[int] = Counter()
        self._born = self._arg_begun = self._meter.now()
        self._age_at_long_delay = 0.0
        self._restart: Deadline | None = None
        """Set by the first refinement in an ARG: for how long that goes on nevertheless."""

    @property
    def limits(self) -> Limits:
        return STAGES[self._stage]

    @property
    def has_refined(self) -> bool:
        """The precision has grown since this ARG began."""
        return self._restart is not None

    @property
    def is_converging(self) -> bool:
        """Many goals are at stake, and the cheapest stage has given up few."""
        fewest = max(_MANY_GOALS, 4 * len(self._goals.given_up))
        return self._stage == 0 and len(self._goals.open) >= fewest

    def renew(self) -> None:
        """A new ARG begins."""
        self._arg_begun, self._restart = self._meter.now(), None

    def allows(self, arg: Arg) -> bool:
        """Whether the ARG may grow further."""
        if self._restart and self._restart.passed():
            return False
        fits = arg.weight <= _HEAVIEST and len(arg.post.machine.terms) <= _MOST_TERMS
        return fits and len(arg.nodes) <= self.limits.states

    def charge_refinement(self, goal: int) -> None:
        self._meter.counts.refinements += 1
        self._refinements[goal] += 1
        where = lines_of(self._program, [goal])
        _log.debug("that was refinement %d for %s", self._refinements[goal], where)
        if self._refinements[goal] > self.limits.refinements:
            self._give_up([goal], f"{self.limits.refinements} refinements did not settle it")
        if self._restart is None:
            self._restart = self._meter.deadline(self._restart_delay())

    def coarsen(self, arg: Arg) -> None:
        """Forget what fills the most crowded location, or give up if nothing is left to forget."""
        precision, view = self._precision, arg.crowd[1]
        _log.debug("the ARG is too large, with %d states", len(arg.nodes))
        if view and view.predicates:
            self._give_up(precision.goals_behind(view), "its predicates made too many states")
        elif view and (varied := arg.varied(view)):
            most_varied = varied[: 1 + len(varied) // 2]
            _log.debug("coarsens %s", names_of(most_varied))
            precision.coarsen(most_varied)
        else:
            self._give_up(self._goals.open, "the program has too many paths or calling contexts")

    def review(self, arg: Arg) -> None:
        """After a complete ARG, give up its open goals unless the next one would differ."""
        if crowded := self._precision.exact.intersection(arg.overflowed()):
            _log.debug("goes back to ranges for %s: too many values", names_of(crowded))
            self._precision.coarsen(crowded)
        elif not self.has_refined:
            self._give_up(self._goals.open, "no refinement rules out the infeasible paths to it")

    def next_stage(self) -> bool:
        """Take up again, under wider limits, the goals that were given up. False if none are."""
        if self._stage + 1 == len(STAGES):
            return False
        self._goals.take_up_again()
        if not self._goals.open:
            return False
        self._stage += 1
        _log.debug("stage %d: %s", self._stage + 1, self.limits)
        self._refinements.clear()
        if self.limits.states > STAGES[self._stage - 1].states:
            self._precision.never_exact.clear()
            self._precision.merged.clear()
        return True

    def _restart_delay(self) -> float:
        """Refinements come in batches, and now and then an ARG gets the time to close."""
        now = self._meter.now()
        if (age := now - self._born) > 2 * self._age_at_long_delay:
            self._age_at_long_delay = age
            return age / 4
        return (now - self._arg_begun) / 2

    def _give_up(self, goals: Collection[int], reason: str) -> None:
        self._precision.drop_predicates(goals)
        self._goals.give_up(goals, reason)
