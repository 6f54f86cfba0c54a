"""What helps to test a program that calls a function. No proof reads it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, Flag, auto


class Hint(Flag):
    """How native runs or harnesses treat a function. Some hints need C code, which they name."""

    NONE = 0

    # For native runs.
    STATELESS = auto()
    """It changes nothing but the process's memory, and prints.

    A program that calls only such functions needs no sandbox, and no new process for each run.
    """
    INTERCEPTED = auto()
    """Calls go to `pincers_NAME` in the native runtime, NAME being without leading underscores."""
    EMITTED = auto()
    """The code generator makes calls of it, which must not reach the program's own definition."""
    COMPARES_BYTES = auto()
    """The fuzzer learns from the two buffers that it compares."""
    NO_OBSTACLE = auto()
    """The tracer does not follow it, but nobody would blame it for a goal that stays open."""
    GCOV_LOCK = auto()
    """gcc's coverage library locks with it, which must not reach the program's own definition."""

    # For harnesses and unit tests.
    STUBBED = auto()
    """It would make a test depend on its machine or change that machine, so a stub replaces it."""
    NEVER_NEGATIVE = auto()
    """Its stub returns no negative number."""
    STAND_IN = auto()
    """Calls go to `pincers_test_NAME` in the harness's support code, which tracks blocks."""
    MAY_RUN_OUT = auto()
    """It makes a new object, and a test can make its stand-in fail."""
    BOUNDS_CHECKED = auto()
    """While a unit test is recorded, calls go to `pincers_checked_NAME`."""
    PRINTS = auto()
    """It writes to standard output."""

    # For programs that read their arguments and standard input.
    READS_STDIN = auto()
    """It reads standard input, although the call does not name `stdin`."""
    SCANS_STDIN = auto()
    """It reads standard input by a `scanf` format."""
    STREAM_WRAPPED = auto()
    """Calls go to `pincers_stream_NAME`, which turns standard input into inputs."""
    OPENS_FILE = auto()
    """It may open a file that an argument of the program names."""


class Clue(Enum):
    """What an argument tells a harness about the object that it has to build for it."""

    NONE = auto()
    TEXT = auto()
    """A string that is read up to its terminator."""
    EDITED_TEXT = auto()
    """A string that is also written."""
    PATH = auto()
    FORMAT = auto()
    """A `printf` format."""
    SOURCE = auto()
    """An array that is read, and needs no terminator."""
    TARGET = auto()
    """An array that is written."""
    EDITED_ARRAY = auto()
    """An array that is read and written."""
    RESULT = auto()
    """A single value that is written."""
    STREAM = auto()
    FREED = auto()


@dataclass(frozen=True)
class Hints:
    """All that helps to test the callers of one function."""

    flags: Hint = Hint.NONE
    clues: tuple[Clue, ...] = ()
    """For the first parameters, in order. Later pointers are read after a format, else written."""
    traced_as: str | None = None
    """The operation of `native.tracing.operations` that computes the same."""

    def __contains__(self, hint: Hint) -> bool:
        return hint in self.flags
