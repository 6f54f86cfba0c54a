"""One source file, compiled."""

from __future__ import annotations

import os
import re
import tempfile
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from pincers.errors import CompileError, UsageError
from pincers.frontend.compile.clang import RULE_FILE, emit_ir
from pincers.frontend.compile.dependencies import note_as_read, prerequisites
from pincers.frontend.compile.text import SourceText, read_source
from pincers.frontend.goals.coverage_map import FunctionMap, file_table, function_maps
from pincers.frontend.project.sources import Source, absolute
from pincers.ir.debug import DebugInfo
from pincers.ir.lazy import LazyModule
from pincers.ir.model import Module
from pincers.settings import FrontendSettings
from pincers.target import Target

_CPP_SUFFIXES = (".cc", ".cpp", ".cxx", ".c++", ".C", ".hpp", ".hh", ".ii", ".mm")
_UNREADABLE_HEADER = re.compile(r"byte order mark detected in '(.*)', but encoding")


@dataclass(frozen=True)
class Unit:
    """A source file's IR, with what ties that to the source."""

    source: Source
    target: Target
    ir: LazyModule
    maps: dict[str, FunctionMap]
    """By the symbol that each function's profile counters are given."""
    texts: dict[Path, SourceText]
    """The user's files that have code in this unit."""
    headers: tuple[Path, ...]
    """All the files that it includes, less the bundled ones."""
    bodiless: tuple[str, ...] = ()
    """The inline functions for whose bodies it relies on another unit."""

    @cached_property
    def module(self) -> Module:
        return self.ir.parse()

    @cached_property
    def debug(self) -> DebugInfo:
        return DebugInfo(self.module)


def compile_unit(
    source: Source, settings: FrontendSettings, scratch: Path, appendix: str = ""
) -> Unit:
    """Compile the source, followed by the appendix. Files inside `scratch` have no goals."""
    scratch = absolute(scratch, Path.cwd())
    main = _read_main(source)
    note_as_read([source.path], scratch)
    given = source
    work = Path(tempfile.mkdtemp(prefix="unit-", dir=scratch))
    copies: dict[Path, Path] = {}

    def substitute(path: Path, data: bytes) -> None:
        copies[path] = work / f"copy-{len(copies)}"
        copies[path].write_bytes(data)

    if appendix:
        (work / "appendix.c").write_text(appendix)
        substitute(source.path, main.for_compiler + b"\n\n#include <appendix.c>\n")
        source = replace(source, flags=(*source.flags, f"-I{work}"))
    elif main.needs_copy:
        substitute(source.path, main.for_compiler)
    # Which headers need a copy shows only once the unit is compiled.
    while True:
        try:
            ir, coverage = emit_ir(source, settings, copies, work)
        except CompileError as error:
            named = _UNREADABLE_HEADER.search(str(error))
            if not named or (header := absolute(named[1], source.directory)) in copies:
                raise
            substitute(header, read_source(header).for_compiler)
            continue
        paths = [absolute(name, source.directory) for name in file_table(coverage)[1:]]
        texts = {
            path: main if path == source.path else read_source(path)
            for path in (source.path, *paths)
            if not path.is_relative_to(scratch) and path.is_file()
        }
        stale = [path for path, text in texts.items() if text.needs_copy and path not in copies]
        if not stale:
            maps = function_maps(coverage)
            rule = os.fsdecode((work / RULE_FILE).read_bytes())
            read = prerequisites(rule, source.directory)
            note_as_read([*texts, *read], scratch)
            plain = (absolute(path, source.directory) for path in read)
            headers = tuple(p for p in plain if p != source.path and not p.is_relative_to(scratch))
            return Unit(given, settings.target, ir, maps, texts, headers, coverage.bodiless)
        for path in stale:
            substitute(path, texts[path].for_compiler)


def _read_main(source: Source) -> SourceText:
    path = source.path
    if path.suffix in _CPP_SUFFIXES:
        raise UsageError(f"{path} is C++. Pincers reads only C: name a .c or .i file.")
    text = read_source(path)
    if source.required and not text.data.strip():
        raise UsageError(f"{path} is empty. Name a file that holds C code.")
    return text
