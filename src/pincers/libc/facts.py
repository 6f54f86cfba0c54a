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
    unless the program has hooked a stream or replaced the allocator. A pointer that it returns
    points into an argument, or to nothing that the program owns.
    """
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
    HOOKS_STREAM = auto()
    """It ties a stream to the program's memory or functions."""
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
    """The C library does, whenever it needs memory."""
    DRIVES_STREAMS = auto()
    """An embedded C library's streams do."""
    LOCATES_ERRNO = auto()
    """A static C library does, and writes `errno` where the result points."""
    CALLED_BY_RUNTIME = auto()
    """Compiled code, libgcc, libgcov or newlib does."""

    # How to tell the library's function from another one that has its name.
    ON_NUMBERS = auto()
    """It takes only numbers, so a declaration with a pointer is of another function."""
    COMMON_NAME = auto()
    """Firmware likes this name. With another count of parameters, it is another function."""


CALLED_UNSEEN = Fact.DRIVES_STREAMS | Fact.LOCATES_ERRNO | Fact.CALLED_BY_RUNTIME
"""The program's own definition can run although the source has no call of it."""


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


ARITHMETIC = Facts(Fact.CONFINED | Fact.ON_NUMBERS)
"""Of a function that takes numbers, returns one, and touches none of the program's memory."""
