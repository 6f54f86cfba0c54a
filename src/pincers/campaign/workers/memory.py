"""How much memory processes use."""

from __future__ import annotations

import mmap
from pathlib import Path


def resident(pid: int) -> int:
    """Bytes, with shared pages counted in full. Reading it takes microseconds."""
    try:
        return mmap.PAGESIZE * int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    except (OSError, IndexError):
        return 0


def proportional(pid: int) -> int:
    """Bytes, with shared pages divided among those who share them. It takes milliseconds."""
    try:
        rollup = Path(f"/proc/{pid}/smaps_rollup").read_text()
        return 1024 * int(rollup.partition("\nPss:")[2].split()[0])
    except (OSError, IndexError):
        return 0
