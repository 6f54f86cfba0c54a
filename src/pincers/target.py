"""The machine that a program is compiled for, and that its tests and proofs are about."""

from __future__ import annotations

import platform
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pincers.errors import UsageError

_HOSTS = ("x86_64", "aarch64")
_LINUX_PAGE_BYTES = 4096
"""Linux maps nothing into the first page, nor into the last."""


@dataclass(frozen=True)
class Target:
    """What must be known of the machine before anything is compiled, or where no IR is at hand.

    Sizes and alignments of types are not here: `ir.layout` reads them from the data layout that
    clang writes into each module.
    """

    triple: str
    """As clang spells it, such as `x86_64-unknown-linux-gnu`."""
    pointer_bits: int
    null_range: int
    """No object lies within this many bytes of address 0, on either side."""

    @property
    def architecture(self) -> str:
        return self.triple.partition("-")[0]

    @property
    def environment(self) -> str:
        """The last part of the triple, which names the C library: `gnu` or `musl`."""
        return self.triple.rpartition("-")[2]


@cache
def host_target(pointer_bits: int) -> Target:
    """This machine, or on x86-64 its 32-bit mode."""
    machine = platform.machine()
    if sys.platform != "linux" or machine not in _HOSTS:
        raise UsageError(
            f"unsupported platform {sys.platform} on {machine}. "
            "Use Linux on x86-64 or aarch64, in a container or virtual machine if need be."
        )
    if pointer_bits == 64:
        return Target(f"{machine}-unknown-linux-gnu", 64, _LINUX_PAGE_BYTES)
    if machine != "x86_64":
        raise UsageError(
            f"this {machine} host cannot run 32-bit programs. Use x86-64 or --bits 64."
        )
    # Without a 32-bit glibc to load them, programs are linked statically with zig's musl.
    library = "gnu" if Path("/lib/ld-linux.so.2").exists() else "musl"
    return Target(f"i386-unknown-linux-{library}", 32, _LINUX_PAGE_BYTES)
