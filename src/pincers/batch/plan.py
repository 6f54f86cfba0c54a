"""Splitting a request into jobs: one for each program, or for each file of functions."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import filter as matching
from pathlib import Path

from pincers.errors import UsageError
from pincers.frontend.selection import Project
from pincers.frontend.sources import Source
from pincers.options import Options

FILES_IN_ONE_HARNESS = 8
"""Functions from this few files share one program, so that their tests can call each other."""


@dataclass(frozen=True)
class Job:
    name: str
    sources: tuple[Source, ...]
    """The file with the entry points, then those that it needs."""
    functions: tuple[str, ...]

    def options(self, batch: Options, folder: Path) -> Options:
        """Those of a run in `folder/name`, whose flags all come from a database beside it."""
        return replace(
            batch,
            sources=(self.sources[0].path,),
            compile_commands=folder / f"{self.name}.json",
            compiler_flags=(),
            functions=self.functions,
            out=folder / self.name,
            fresh=False,
            scheduler=None,
            property_file=None,
        )

    def database(self) -> bytes:
        entries = [
            {
                "file": str(source.path),
                "directory": str(source.directory),
                "arguments": ["cc", *source.flags, *source.link_flags],
            }
            for source in self.sources
        ]
        return json.dumps(entries, indent=2).encode()


def plan_jobs(options: Options, scratch: Path) -> list[Job]:
    """Empty if one run on this machine is the better way."""
    local = options.scheduler is None
    if local and len(options.sources) == 1 and options.compile_commands is None:
        return []
    project = _Separate(options, scratch)
    if local and not options.functions and len(project.mentioning("main")) < 2:
        return []
    roots = project.roots(options.functions or ("main", "LLVMFuzzerTestOneInput"))
    mains = [root for root in roots if project.compiles(root) and project.has_main(root)]
    few = len(roots) <= (FILES_IN_ONE_HARNESS if options.functions else 1)
    if not roots or (local and few and len(mains) < 2):
        return []
    if unmatched := [p for p in options.functions if not any(project.has(r, p) for r in roots)]:
        raise UsageError(f"--function {unmatched[0]}: no function has that name.")
    return [
        Job(
            name,
            tuple(project.program([root])) if project.compiles(root) else (root,),
            tuple(pattern for pattern in options.functions if project.has(root, pattern)),
        )
        for root, name in zip(roots, _names(roots), strict=True)
    ]


class _Separate(Project):
    """A project in which a named file that does not compile fails its own job, and no other."""

    def __init__(self, options: Options, scratch: Path) -> None:
        super().__init__(options, scratch)
        self._named = [source.path for source in self.sources if source.required]
        self.sources = [replace(source, required=False) for source in self.sources]

    def roots(self, patterns: Sequence[str]) -> list[Source]:
        named = [source for source in self.sources if source.path in self._named]
        found = [
            source for source in named if any(self.has(source, pattern) for pattern in patterns)
        ]
        broken = [source for source in self.sources if self._would_be_root(source, patterns)]
        return found or list(dict.fromkeys([*self.defining(patterns), *broken]))

    def has(self, source: Source, pattern: str) -> bool:
        if self.compiles(source):
            return bool(matching(self.symbols(source).functions, pattern))
        return bool(matching(self.words_of(source), pattern))

    def has_main(self, source: Source) -> bool:
        return "main" in self.symbols(source).exported

    def _would_be_root(self, source: Source, patterns: Sequence[str]) -> bool:
        mentions = any(matching(self.words_of(source), pattern) for pattern in patterns)
        return mentions and not self.compiles(source)


def _names(roots: Sequence[Source]) -> list[str]:
    uses: Counter[str] = Counter()
    names = []
    for root in roots:
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", root.path.stem)[:60]
        uses[stem] += 1
        names.append(stem if uses[stem] == 1 else f"{stem}-{uses[stem]}")
    return names
