"""Who gets the next slice of time: always the engine that is furthest behind its share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pincers.campaign.workers.engines import EngineSpec

_BOOST = 4.0
"""An engine that keeps deciding goals gets up to this many extra shares."""
_CLOSING_BOOST = 11.0
"""Far more, since a large proof that gets nine tenths of its time is worth nothing."""
_MEMORY_SECONDS = 1.0
"""The work after which a success counts for a third."""
_CREDIT = 0.5
"""The part of the run's time for which an engine's word that it is closing in is believed."""
_LEAST_FRESHNESS = 0.35


@dataclass
class _Account:
    """The time that one engine has had, and how well it has used it."""

    weight: float
    tests: bool
    charged: float = 0.0
    """Its seconds, each divided by its share at the time."""
    worked: float = 0.0
    last_success: float = 0.0
    """How long it had worked when it last decided a goal."""
    success: float = 0.0

    @property
    def freshness(self) -> float:
        """A search finds less and less, whereas a prover is silent until it is done."""
        horizon = _MEMORY_SECONDS + self.last_success
        idle = self.worked - self.last_success
        return max(_LEAST_FRESHNESS, horizon / (horizon + idle)) if self.tests else 1.0


class Schedule:
    """The paper's budgets t_c and t_m, as shares that may follow success."""

    def __init__(
        self, specs: Sequence[EngineSpec], test_share: float | None, seconds: float
    ) -> None:
        self._adaptive = test_share is None
        self._credit = _CREDIT * seconds
        self._accounts = {
            spec.key: _Account(_weight(spec, specs, test_share), not spec.proves) for spec in specs
        }

    def gives_time_to(self, engine: str) -> bool:
        return self._accounts[engine].weight > 0

    def choose(self, ready: Sequence[str]) -> str:
        chosen = min(ready, key=lambda name: self._accounts[name].charged)
        # Time spent waiting is no credit, or an engine that wakes would hold the core for long.
        floor = self._accounts[chosen].charged - _MEMORY_SECONDS
        for account in self._accounts.values():
            account.charged = max(account.charged, floor)
        return chosen

    def charge(self, engine: str, seconds: float, decided: int, closing_in: bool = False) -> None:
        account = self._accounts[engine]
        account.worked += seconds
        account.success *= math.exp(-seconds / _MEMORY_SECONDS)
        if decided:
            account.success = min(1.0, account.success + 0.5)
            account.last_success = account.worked
        believed = closing_in and account.worked - account.last_success < self._credit
        factor = account.freshness * (
            1 + (_CLOSING_BOOST if believed else _BOOST * account.success)
        )
        account.charged += seconds / (account.weight * (factor if self._adaptive else 1))


def slice_seconds(elapsed: float) -> float:
    """Short at first, so that a small program is done at once."""
    return min(0.5, max(0.1, elapsed / 20))


def _weight(spec: EngineSpec, specs: Sequence[EngineSpec], test_share: float | None) -> float:
    if test_share is None:
        return spec.weight
    side = sum(other.weight for other in specs if other.proves == spec.proves)
    return (1 - test_share if spec.proves else test_share) * spec.weight / side
