"""Shares time among activities: more to those that lately gained blocks, and some to all."""

from __future__ import annotations

from dataclasses import dataclass

from pincers.testing.concolic.search.activity import Activity

_HALF_LIFE = 1.0  # seconds of its own time, after which an activity's gains count half
_EARNED_SHARE = 2.0  # against the fixed shares, which add up to about one


@dataclass
class _Account:
    """What one activity has had of the time, and what it has lately made of it."""

    share: float
    virtual_time: float = 0.0
    """The time that it has had, over its share."""
    gained: float = 0.0
    seconds: float = 0.05
    """Not 0 at first, so that one quick gain does not earn all of the time."""

    @property
    def rate(self) -> float:
        return self.gained / self.seconds


class StrideScheduler:
    """Gives the next turn to the activity that is furthest behind its share."""

    def __init__(self) -> None:
        self._accounts: dict[Activity, _Account] = {}
        self.seconds = 0.0
        """All that has been charged."""

    def add(self, activity: Activity, share: float) -> None:
        self._accounts[activity] = _Account(share)

    def in_turn(self) -> list[Activity]:
        accounts = self._accounts
        return sorted(accounts, key=lambda activity: accounts[activity].virtual_time)

    def charge(self, activity: Activity, seconds: float, gained: int) -> None:
        """Those that were before it in turn had nothing to do, and save up no time by that."""
        account, accounts = self._accounts[activity], self._accounts.values()
        for idle in accounts:
            idle.virtual_time = max(idle.virtual_time, account.virtual_time)
        self.seconds += seconds
        decay = 0.5 ** (seconds / _HALF_LIFE)
        account.gained = account.gained * decay + gained
        account.seconds = account.seconds * decay + seconds
        earned = _EARNED_SHARE * account.rate / (sum(each.rate for each in accounts) + 1)
        account.virtual_time += seconds / (account.share + earned)
