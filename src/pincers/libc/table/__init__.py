"""The rows, in one file for each topic and there by header."""

from pincers.libc.table import (
    characters,
    clocks,
    control,
    files,
    floats,
    memory,
    numbers,
    processes,
    runtimes,
    searching,
    streams,
    strings,
)

ROWS = (
    *memory.ROWS,
    *strings.ROWS,
    *characters.ROWS,
    *numbers.ROWS,
    *floats.ROWS,
    *streams.ROWS,
    *files.ROWS,
    *searching.ROWS,
    *clocks.ROWS,
    *control.ROWS,
    *processes.ROWS,
    *runtimes.ROWS,
)
