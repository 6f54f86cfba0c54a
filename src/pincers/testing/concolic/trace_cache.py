"""Bounds the memory that paths take."""

from __future__ import annotations

from collections import deque

from pincers.testing.concolic.paths import Path

# An engine has 256 MB at the least, which must also hold the solver and the searchers' tables.
_TRACE_BYTES = 40 << 20
_INPUT_BYTES = 32 << 20
_PATH_OVERHEAD = 600  # about what Python's objects take for a path or a trace
_BYTES_AN_INPUT = 9  # its value and its kind


class TraceCache:
    """Keeps the newest traces and inputs, up to a fixed size."""

    def __init__(self) -> None:
        self._traces: deque[tuple[Path, int]] = deque()
        self._paths: deque[tuple[Path, int]] = deque()
        self._trace_bytes = self._input_bytes = 0

    def keep(self, path: Path) -> None:
        size = _PATH_OVERHEAD + _BYTES_AN_INPUT * len(path.inputs or ())
        self._paths.append((path, size))
        self._input_bytes += size
        while self._input_bytes > _INPUT_BYTES:
            oldest, size = self._paths.popleft()
            self._input_bytes -= size
            oldest.inputs = None
        self.keep_trace(path)

    def keep_trace(self, path: Path) -> None:
        size = _PATH_OVERHEAD + (path.trace.size if path.trace else 0)
        while self._traces and self._trace_bytes + size > _TRACE_BYTES:
            oldest, freed = self._traces.popleft()
            self._trace_bytes -= freed
            if oldest is not path:
                oldest.trace = None
        self._traces.append((path, size))
        self._trace_bytes += size
