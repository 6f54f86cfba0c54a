"""The ways in which a run ends."""

from __future__ import annotations

from enum import IntEnum


class Ending(IntEnum):
    """The numbers are those of `enum pincers_ending` in the runtime."""

    EXITED = 0
    OUT_OF_INPUTS = 1
    ASSUMPTION_FAILED = 2
    ERROR_CALL = 3
    LIMIT = 4  # a table of the build's own was full
    ABORTED = 5
    FAILED_ASSERTION = 6
    NULL_POINTER = 7
    SEGFAULT = 8
    DIVISION_BY_ZERO = 9
    STACK_OVERFLOW = 10
    ILLEGAL_INSTRUCTION = 11
    KILLED = 12  # by a signal that is no crash
    HANG = 13
    OUT_OF_MEMORY = 14

    @property
    def is_finding(self) -> bool:
        return self >= Ending.ABORTED

    @property
    def is_memory_error(self) -> bool:
        return self in (Ending.NULL_POINTER, Ending.SEGFAULT)

    @property
    def label(self) -> str:
        """The `kind` of a finding in result.json."""
        return self.name.lower().replace("_", "-")
