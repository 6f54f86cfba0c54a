"""Taking clang's coverage mapping out of a module. It can be far larger than the code."""

from __future__ import annotations

import hashlib
import os
import re
from pathlib import Path
from typing import NamedTuple

from pincers.ir.lazy import LazyModule
from pincers.ir.model import USED_LISTS
from pincers.ir.text.parser import parse_module
from pincers.ir.text.printer import global_line
from pincers.ir.text.syntax import NAME, unescape, unquote
from pincers.ir.types import PTR
from pincers.ir.values import array_of, elements_of

_PREFIXES = ("__covrec_", "__llvm_coverage_", "__profn_")
_COVERAGE_LINE = re.compile(f'[$@]"?(?:{"|".join(_PREFIXES)})'.encode())
_WITH_BYTES = re.compile(f'@({NAME}) = .*? c"'.encode())
_UNUSED_RECORD = re.compile(r"__covrec_([0-9A-F]+)")
_USED_RECORD = re.compile(r"__covrec_([0-9A-F]+)u")
_UNDEFINED_ABSOLUTE = re.compile(
    r"^(  %\S+ = call \w+ @llvm\.abs\.\w+\(.*, i1) true\)", re.MULTILINE
)
"""Without `-fwrapv`, clang says by this argument that the lowest number has no absolute value."""
_USED_LISTS = tuple(f"@{name} = ".encode() for name in USED_LISTS)


class CoverageData(NamedTuple):
    """A module's coverage mapping, still in clang's encoding."""

    file_table: bytes
    records: dict[str, bytes]
    """That of each function, by the symbol that its profile counters are given."""
    bodiless: tuple[str, ...]
    """The inline functions that the source defines, and that the module only declares."""


def read_covered_module(path: Path) -> tuple[LazyModule, CoverageData]:
    """The calls of the counters stay, and name symbols that the module no longer has."""
    kept, data = [], {}
    with path.open("rb") as file:
        while (line := file.readline()) and not line.startswith(b"define "):
            if not _COVERAGE_LINE.match(line):
                kept.append(_without_coverage(line) if line.startswith(_USED_LISTS) else line)
            elif found := _WITH_BYTES.match(line):
                contents = line[found.end() : line.index(b'"', found.end())]
                data[unquote(found[1].decode())] = unescape(contents)
        text = b"".join([*kept, line, file.read()]).decode(errors="surrogateescape")
    if "@llvm.abs." in text:
        text = _UNDEFINED_ABSOLUTE.sub(r"\1 false)", text)
    by_hash = {
        int(record[1], 16): each
        for name, each in data.items()
        if (record := _USED_RECORD.fullmatch(name))
    }
    hashes = {name: _hash(each) for name, each in data.items() if name.startswith("__profn_")}
    records = {name: by_hash[key] for name, key in hashes.items() if key in by_hash}
    module = LazyModule(text)
    unused = {int(found[1], 16) for found in map(_UNUSED_RECORD.fullmatch, data) if found}
    bodiless = tuple(
        name
        for name, each in (module.symbols.items() if unused else ())
        if not each.is_defined and _hash(os.fsencode(name)) in unused
    )
    return module, CoverageData(data.get("__llvm_coverage_mapping", b""), records, bodiless)


def _without_coverage(line: bytes) -> bytes:
    """Of a list of the symbols that the linker must keep."""
    (variable,) = parse_module(line.decode()).globals.values()
    listed = elements_of(variable.initializer)
    others = [each for each in listed if not (each.symbol or "").startswith(_PREFIXES)]
    variable.initializer = array_of(PTR, others)
    variable.type = variable.initializer.type
    return f"{global_line(variable)}\n".encode() if others else b""


def _hash(profile_name: bytes) -> int:
    digest = hashlib.md5(profile_name, usedforsecurity=False).digest()
    return int.from_bytes(digest[:8], "little")
