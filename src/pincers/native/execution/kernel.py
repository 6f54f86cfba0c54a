"""What Pincers asks of the kernel that Python has no call for."""

from __future__ import annotations

import ctypes
import os
import signal

_LANDLOCK_CREATE_RULESET = 444  # on every architecture
_ASK_VERSION = 1
_PR_SET_PDEATHSIG = 1
_PR_GET_SECCOMP = 21
_TRUNCATE_VERSION = 3


def die_with(parent: int) -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    if os.getppid() != parent:
        os._exit(0)


def sandbox_warning() -> str | None:
    """What to tell the user once, or None if the sandbox is whole."""
    libc = ctypes.CDLL(None)
    version = libc.syscall(*map(ctypes.c_long, (_LANDLOCK_CREATE_RULESET, 0, 0, _ASK_VERSION)))
    return describe_gaps(version, has_seccomp=libc.prctl(_PR_GET_SECCOMP, 0, 0, 0, 0) >= 0)


def describe_gaps(landlock_version: int, has_seccomp: bool) -> str | None:
    gaps = []
    if landlock_version < 1:
        gaps.append("Landlock (Linux 5.13), so the program can change any of your files")
    elif landlock_version < _TRUNCATE_VERSION:
        gaps.append("Landlock 3 (Linux 6.2), so the program can empty a file by opening it")
    if not has_seccomp:
        gaps.append("seccomp, so the program can use the network and act on other processes")
    if not gaps:
        return None
    return f"this kernel lacks {', and '.join(gaps)}. Run untrusted code in a virtual machine."
