"""What lies around a program: who else can call its functions or write its memory, and when.

`surroundings` makes the `World` from the `evidence` in the unpruned module and from what was
`omitted`. The lowering reads nothing else on this subject.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from pincers.frontend.world.entries import Entries
from pincers.libc import Fact, Facts


@dataclass(frozen=True, kw_only=True)
class World:
    """All that code outside the proof program may do to it. Names are those of the module."""

    entries: Entries
    evidence: tuple[str, ...]
    """Why outside code may use every export, in phrases. Empty if it may not."""

    # What outside code can get at.
    pinned: frozenset[str]
    """The functions, aliases and globals that it has the address of from the start."""
    shared: frozenset[str]
    """The exported globals that callers or the C library use, even in a closed world."""
    addresses: frozenset[str]
    """The globals whose address is taken, also by functions that are not in the proof program."""
    written: frozenset[str]
    """The globals that functions may write which the proof program never calls."""
    replaceable: frozenset[str]
    """The definitions in whose place any other may stand."""
    guarded: frozenset[str]
    """The entries whose precondition binds every call from outside."""

    # When it runs.
    undefined: frozenset[str]
    """The functions and data that are neither the program's nor the C library's."""
    unlisted: frozenset[str]
    """The C library's functions that the given code calls, and that have no row."""
    interrupts: bool
    """At every volatile access, atomic, fence and assembly, and in every round of a loop."""
    concurrent: bool
    """Between any two steps."""
    runs_unseen: bool
    """It calls a function although the program may never call it, as hardware does."""
    implicitly_called: tuple[str, ...]
    """The program's functions that a runtime library calls, with no effect on the program."""

    # What the C library has been given.
    hooks_library: bool
    """An allocator or a hook, which all its functions but the leaves may call."""
    hooks_streams: bool
    """Memory or functions for its streams."""
    hooks_exit: bool
    keeps_addresses: bool
    """Addresses that it may use in a later call, from other files or an unlisted function."""
    any_rounding: bool
    """The rounding mode may have been changed."""

    @property
    def is_open(self) -> bool:
        return bool(self.evidence)

    @property
    def any_state(self) -> bool:
        """Runs begin with anything in the mutable globals, since others have called before."""
        return bool(self.entries.functions)

    @property
    def runs_before_start(self) -> bool:
        """Outside code may call the program first, as another file's constructor does."""
        return self.is_open or self.runs_unseen or self.hooks_library

    @property
    def runs_at_exit(self) -> bool:
        return self.is_open or self.hooks_exit or self.hooks_streams

    def runs_during(self, facts: Facts) -> bool:
        """Whether a confined function may call out. A missing file may supply its hooks."""
        return Fact.LEAF not in facts and (self.is_open or self.hooks_library)

    def with_unseen_runs(self) -> World:
        """The second phase: points-to has shown a function where anything may start it."""
        return replace(self, runs_unseen=True, concurrent=True)
