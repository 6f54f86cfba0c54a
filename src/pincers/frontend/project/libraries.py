"""Which declared functions and data the system's libraries define."""

from __future__ import annotations

import ctypes
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pincers import toolchain
from pincers.ir.names import is_intrinsic, symbol_name
from pincers.target import Target

# Static parts of glibc, the compiler's runtime and symbols that the linker makes.
_ALWAYS_LINKED = re.compile(
    r"atexit|at_quick_exit|pthread_atfork|[lf]?stat(at)?(64)?|mknod(at)?|__\w+64|__atomic_\w+"
    r"|__sync_\w+|__[a-z]+[sdxt][icf][23]|__dso_handle|_?(etext|edata|end)|__(start|stop)_\w+"
)
_ARCHIVE_INDEX = re.compile(rb"!<arch>\n/ {15}.{32}(\d+) *`\n", re.DOTALL)
_SYMBOL_NAME = re.compile(rb"(?<=\0)[A-Za-z_$\x80-\xff][\w$\x80-\xff]*(?=\0)")


def in_c_library(name: str) -> bool:
    name = symbol_name(name)
    libraries = (ctypes.CDLL("libc.so.6"), ctypes.CDLL("libm.so.6"))
    return bool(_ALWAYS_LINKED.fullmatch(name)) or any(_has(each, name) for each in libraries)


def undefined_among(names: Iterable[str], link_flags: Sequence[str], target: Target) -> list[str]:
    """The names that neither the C library nor a library in the flags provides."""
    missing = [name for name in names if not is_intrinsic(name) and not in_c_library(name)]
    for path in _library_files(link_flags, target) if missing else ():
        provided = _names_in(path)
        missing = [name for name in missing if os.fsencode(symbol_name(name)) not in provided]
    return missing


def _has(library: ctypes.CDLL, name: str) -> bool:
    try:
        library[name]
    except (AttributeError, UnicodeError):
        return False
    return True


def _library_files(link_flags: Sequence[str], target: Target) -> Iterator[Path]:
    given = [Path(flag[2:]) for flag in link_flags if flag.startswith("-L")]
    for flag in link_flags:
        if flag.startswith("-l"):
            found = (
                folder / f"lib{flag[2:]}{suffix}"
                for folder in (*given, *toolchain.library_folders(target))
                for suffix in (".so", ".a")
            )
            yield from [path for path in found if path.is_file()][:1]
        elif not flag.startswith("-") and Path(flag).is_file():
            yield Path(flag)


def _names_in(library: Path) -> set[bytes]:
    """The names in its string tables, read without loading it, which would run its code."""
    data = library.read_bytes()
    if index := _ARCHIVE_INDEX.match(data):
        count = int.from_bytes(data[index.end() : index.end() + 4], "big")
        return set(data[index.end() + 4 + 4 * count : index.end() + int(index[1])].split(b"\0"))
    return set(_SYMBOL_NAME.findall(data))
