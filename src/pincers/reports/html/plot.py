"""Goals decided over time, as one stacked band for each engine."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate

from pincers.results import Result

_STEPS = 400
_HEIGHT = 100


@dataclass(frozen=True)
class Band:
    engine: str
    goals: int
    path: str
    """The area under this band's top, so that the lower bands must be drawn over it."""


@dataclass(frozen=True)
class Plot:
    view_box: str
    bands: list[Band]
    ticks: list[tuple[float, str]]
    """Percent of the width, and the label."""


def plot(result: Result) -> Plot | None:
    moments = defaultdict(list)
    for goal in result.goals:
        if goal.status != "open":
            engine = goal.engine or (goal.proof.engine if goal.proof else "earlier run")
            moments[engine].append(max(0.0, goal.seconds or 0.0))
    if not moments:
        return None
    seconds = max(0.1, result.seconds, *map(max, moments.values()))
    gains = [0] * _STEPS
    bands = []
    for engine in sorted(moments, key=lambda engine: min(moments[engine])):
        for moment in moments[engine]:
            gains[min(_STEPS - 2, int(moment / seconds * _STEPS))] += 1
        bands.append(Band(engine, len(moments[engine]), _path(gains, len(result.goals))))
    return Plot(f"0 0 {_STEPS} {_HEIGHT}", bands, _ticks(seconds))


def _path(gains: list[int], goals: int) -> str:
    steps = (
        f"H{step}V{_HEIGHT * (1 - total / goals):.2f}"
        for step, total in enumerate(accumulate(gains))
        if gains[step]
    )
    return f"M0 {_HEIGHT}{''.join(steps)}H{_STEPS}V{_HEIGHT}Z"


def _ticks(seconds: float) -> list[tuple[float, str]]:
    unit = 10.0 ** math.floor(math.log10(seconds / 5))
    gap = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * 5.01 >= seconds)
    moments = (gap * index for index in range(int(seconds / gap) + 1))
    return [(round(100 * moment / seconds, 2), f"{moment:g} s") for moment in moments]
