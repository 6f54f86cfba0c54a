"""Where the runs that proofs speak of begin."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Entries:
    """Names are those of the linked module."""

    functions: tuple[str, ...] = ()
    """Called with any arguments, in any state of the mutable globals. If empty, `main` runs."""
    preconditions: Mapping[str, str] = field(default_factory=dict)
    """For some of them, a function of the same parameters that must return nonzero first."""
    stubs: tuple[str, ...] = ()
    """Functions that may do all that an undefined one may, whatever their definition says."""
    kept: tuple[str, ...] = ()
    """Functions that stay in the module although nothing refers to them yet."""
    stated: Mapping[str, str] = field(default_factory=dict)
    """The text of each precondition, by the same names."""
    harness: frozenset[str] = frozenset()
    """The functions and exported globals that Pincers added. They say nothing of the world."""
