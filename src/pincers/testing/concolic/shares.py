"""Shares time among activities: more to those that lately gained blocks, and some to all."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

_MEMORY_SECONDS = 1.0  # of its own time, after which an activity's gains count half
_EARNED_SHARE = 2.0  # against the fixed shares, which add up to about one


@dataclass(eq=False)
class Activity:
    act: Callable[[], bool]
    """Does one small piece of work. False if there was none."""
    share: float
    position: float = 0.0
    """The time that it has had, over its weight."""
    gained: float = 0.0
    seconds: float = 0.05

    @property
    def rate(self) -> float:
        return self.gained / self.seconds


class Shares:
    def __init__(self, activities: list[Activity]) -> None:
        self.activities = activities
        self.seconds = 0.0

    def in_turn(self) -> list[Activity]:
        return sorted(self.activities, key=lambda activity: activity.position)

    def charge(self, activity: Activity, seconds: float, gained: int) -> None:
        """Those that were before it in turn had nothing to do, and save up no time by that."""
        for idle in self.activities:
            idle.position = max(idle.position, activity.position)
        self.seconds += seconds
        decay = 0.5 ** (seconds / _MEMORY_SECONDS)
        activity.gained = activity.gained * decay + gained
        activity.seconds = activity.seconds * decay + seconds
        total = sum(each.rate for each in self.activities)
        earned = _EARNED_SHARE * activity.rate / (total + 1)
        activity.position += seconds / (activity.share + earned)
