"""Which values of a variable keep states apart, and how the others are merged."""

from __future__ import annotations

from collections.abc import Hashable

from pincers.program.expr import Expr, Variable
from pincers.proving.cegar.arg.thresholds import Classes
from pincers.proving.cegar.post.ranges import (
    Ranges,
    common,
    includes,
    only,
    signed,
    united,
    wrapped,
)
from pincers.proving.cegar.post.states import Abstract

_MOST_ROUNDED_GROWTHS = 12
"""A range that has grown more often than this takes up its whole classes."""


class Kinds(dict[Abstract, Hashable]):
    """The kind of each value of one variable. States merge only if all their kinds agree.

    A pointer, or a number of an exact variable, is a kind of its own until there are too many.
    Any other kind is the set of classes that the value touches.
    """

    def __init__(self, variable: Variable, classes: Classes, exact: bool, limit: int) -> None:
        super().__init__()
        self.variable, self._classes = variable, classes
        self._exact, self._room = exact, limit
        self._seen: Ranges = ()

    @property
    def overflowed(self) -> bool:
        return self._room < 0

    def __missing__(self, value: Abstract) -> Hashable:
        if value is None:
            return self.setdefault(None, None)
        kind: Hashable = 0 if isinstance(value, Expr) else self._classes.mask(value)
        if isinstance(value, Expr) or (self._exact and isinstance(value, int)):
            self._room -= 1
            if self._room >= 0:
                kind = (value,)
        if not isinstance(value, Expr):
            self._seen = self._classes.filled(united(self._seen + _as_ranges(value)))
        self[value] = kind
        return kind

    def merged(self, old: Abstract, new: Abstract, growths: int) -> Abstract:
        """A value that covers two of one kind, the wider the more often it has grown before."""
        if covers(old, new):
            return old
        if not isinstance(old, int | tuple) or not isinstance(new, int | tuple):
            return None
        both = united(_as_ranges(old) + _as_ranges(new))
        if not growths:
            return self._classes.filled(both)
        classes = united(each for (each,) in self._classes.touched(both))
        if growths > _MOST_ROUNDED_GROWTHS:
            return classes
        width = self.variable.width
        seen = signed(self._classes.filled(common(united(self._seen + both), classes)), width)
        rounded = wrapped([(-_rounded_up(-low), _rounded_up(high)) for low, high in seen], width)
        return self._classes.filled(common(rounded, classes))


class OneKind(Kinds):
    """For a variable that keeps no states apart."""

    def __missing__(self, value: Abstract) -> Hashable:
        super().__missing__(value)
        self[value] = 0
        return 0


def covers(whole: Abstract, part: Abstract) -> bool:
    if whole is None or whole == part:
        return True
    if not isinstance(whole, tuple) or not isinstance(part, int | tuple):
        return False
    return includes(whole, _as_ranges(part))


def _as_ranges(value: int | Ranges) -> Ranges:
    return only(value) if isinstance(value, int) else value


def _rounded_up(number: int) -> int:
    """To one significant decimal digit, as the limits in programs tend to be."""
    unit = int(10 ** (len(str(abs(number))) - 1))
    return -(-number // unit) * unit
