"""Who gets the next slice of time: always the engine that is furthest behind its share."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pincers.campaign.engines import Role

_BOOST = 4.0
"""An engine that keeps deciding goals gets up to this many extra shares."""
_MEMORY_SECONDS = 1.0
"""The work after which a success counts for a third."""


class Schedule:
    def __init__(self, roles: Sequence[Role], test_share: float | None) -> None:
        self._adaptive = test_share is None
        self._weights = {role.name: _weight(role, roles, test_share) for role in roles}
        self._spent = dict.fromkeys(self._weights, 0.0)
        self._success = dict.fromkeys(self._weights, 0.0)

    def gives_time_to(self, engine: str) -> bool:
        return self._weights[engine] > 0

    def choose(self, ready: Sequence[str]) -> str:
        chosen = min(ready, key=self._spent.__getitem__)
        # Time spent waiting is no credit, or an engine that wakes would hold the core for long.
        floor = self._spent[chosen] - _MEMORY_SECONDS
        self._spent = {name: max(spent, floor) for name, spent in self._spent.items()}
        return chosen

    def charge(self, engine: str, seconds: float, decided: int) -> None:
        success = self._success[engine] * math.exp(-seconds / _MEMORY_SECONDS)
        if decided and self._adaptive:
            success = min(1.0, success + 0.5)
        self._success[engine] = success
        self._spent[engine] += seconds / (self._weights[engine] * (1 + _BOOST * success))


def slice_seconds(elapsed: float) -> float:
    """Short at first, so that a small program is done at once."""
    return min(0.5, max(0.1, elapsed / 20))


def _weight(role: Role, roles: Sequence[Role], test_share: float | None) -> float:
    if test_share is None:
        return role.weight
    side = sum(other.weight for other in roles if other.proves == role.proves)
    return (1 - test_share if role.proves else test_share) * role.weight / side
