"""What a proof may rely on about a function. A wrong fact can make a wrong proof."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Flag, auto


class Fact(Flag):
    """Something that a proof may rely on, or must allow for, wherever a function is used."""

    NONE = 0

    # Promises. Without them, a call may write any memory that has escaped and call any function.
    CONFINED = auto()
    """It does nothing to the program but what its other facts say, and set `errno`.

    So it writes through no other argument, keeps no address and calls no function of the program,
    unless the program supplies an allocator or a hook. A pointer that it returns points into an
    argument, or to nothing that the program owns.
    """
    LEAF = auto()
    """It is confined even then, since no C library needs memory or the system for it."""
    ENDS_RUN = auto()
    """It ends the run at once."""
    EXITS = auto()
    """It runs the exit handlers and destructors, flushes the streams and ends the run."""
    ABSOLUTE_VALUE = auto()
    """It returns the absolute value of its integer argument."""

    # Effects that a proof must allow for. The lowering allows for one only where a row lists it.
    JUMPS = auto()
    """It does not return, but makes an earlier call return again."""
    RETURNS_TWICE = auto()
    """It returns again after a jump, when any variable may have changed."""
    SWITCHES_CONTEXT = auto()
    """It runs other code of the program before it returns, and may return more than once."""
    WAITS = auto()
    """Programs call it to let handlers and other threads run."""
    USES_STREAM = auto()
    """It uses a `FILE`, which a hook may have tied to the program's memory or functions."""
    USES_GENERATOR = auto()
    """It changes the state of `random`, which `initstate` may have put in the program's memory."""
    HOOKS_STREAM = auto()
    """It ties a stream to the program's memory or functions."""
    HOOKS_LIBRARY = auto()
    """It registers a function that other functions than those on streams may call too."""
    HOOKS_EXIT = auto()
    """It registers a function for `exit` to call."""
    CALLS_BACK = auto()
    """It calls a function that it is given."""
    CONCURRENT = auto()
    """It lets other code change memory between any two steps of the program."""
    LOADS_CODE = auto()
    """It brings in code that may use the program's exports by name."""
    SETS_ROUNDING = auto()
    """It changes how floating-point results are rounded."""
    SETS_TIME_ZONE = auto()
    """It writes the variables in `variables.TIME_ZONE`."""
    REORDERS_BYTES = auto()
    """Its result has the bits of its argument, which may be those of an address."""

    # Who calls the program's own definition of this name, unseen in the source.
    REPLACEABLE = auto()
    """Any function of the C library that is no leaf may, and sees what it has done."""
    LOCATES_ERRNO = auto()
    """A static C library does, and writes `errno` where the result points."""
    CALLED_BY_RUNTIME = auto()
    """Compiled code, libgcc, libgcov or newlib does."""

    # What another build of the program does without.
    REPORTS_ASSERTION = auto()
    """The macro `assert` calls it on failure, unless `NDEBUG` is defined."""


CALLED_UNSEEN = Fact.LOCATES_ERRNO | Fact.CALLED_BY_RUNTIME
"""The program's own definition can run although the source has no call of it."""
SYSTEM_CALL = Fact.REPLACEABLE | Fact.CALLED_BY_RUNTIME
"""An embedded C library leaves it to the program, and builds its streams or its heap on it."""


@dataclass(frozen=True)
class Allocation:
    """The function returns a block of the heap, or null."""

    size: tuple[str, ...] = ()
    """The parameters whose product is the block's size. Empty if they do not tell it."""
    zeroed: bool = False
    copies: str | None = None
    """The parameter that points to what the block starts with."""
    resizes: bool = False
    """The result may be the block that it copies."""


@dataclass(frozen=True)
class Facts:
    """All that a proof may rely on about one function. The default promises nothing.

    Parameters go by their names in the row's prototype, and `...` stands for all further arguments.
    """

    flags: Fact = Fact.NONE
    writes: tuple[str, ...] = ()
    """The parameters that a confined function writes through."""
    format: str | None = None
    """The parameter that is a `printf` format, whose `%n` writes through a further argument."""
    allocation: Allocation | None = None

    def __contains__(self, fact: Fact) -> bool:
        return fact in self.flags


ARITHMETIC = Facts(Fact.CONFINED | Fact.LEAF)
"""Of a function that takes numbers, returns one, and touches none of the program's memory."""
