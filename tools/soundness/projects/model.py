"""A generated project: its files, how they are built, and what Pincers is asked about them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

World = Literal["closed", "open", "assumed"]
"""`closed` has no hidden file. In `open`, hidden code uses the sources, and the sources or the
database show that it may exist. In `assumed` it may exist, but leaves the sources alone."""

VOLATILE = " /* volatile */"
"""Ends a statement that touches no global but by a volatile access. Handlers may run before it."""


@dataclass(frozen=True)
class Origin:
    """The feature that a line is there to test. Faults are grouped by its `kind`."""

    kind: str
    detail: str = ""


PLAIN = Origin("plain code")


@dataclass(eq=False)
class Function:
    """A function of a file that Pincers sees. Its body has one statement or `if` to a line."""

    name: str
    head: str
    origin: Origin
    parameters: tuple[str, ...] | None
    """Their names. None if they are not all integers, or the oracle must not call it."""
    body: list[tuple[str, Origin]] = field(default_factory=list)
    result: str | None = None
    callees: list[Function] = field(default_factory=list)
    """Those that it calls by name."""
    is_entry: bool = False
    precondition: str | None = None
    prepares: bool = False
    """Clients call it before any entry point."""

    @property
    def is_static(self) -> bool:
        return self.head.startswith("static ")

    def add(self, origin: Origin, *lines: str) -> None:
        self.body += [(line, origin) for line in lines]

    def lines(self) -> Iterator[tuple[str, Origin]]:
        yield "  unsigned sum = 0;", self.origin
        depth = 1
        for text, origin in self.body:
            depth -= text.startswith("}")
            yield "  " * depth + text, origin
            depth += text.endswith("{")
        if self.result:
            yield f"  return {self.result};", self.origin


@dataclass(eq=False)
class File:
    """A source or header. The oracle watches its `functions`, and not its `declarations`."""

    name: str
    flags: list[str] = field(default_factory=list)
    compiler: str = "gcc"
    includes: list[str] = field(default_factory=list)
    declarations: list[str] = field(default_factory=list)
    functions: list[Function] = field(default_factory=list)
    headers: list[File] = field(default_factory=list)
    """Those of its headers that define functions."""
    ending: str = ""
    is_hidden: bool = False
    """Pincers cannot compile it, or is not told of it."""
    is_listed: bool = True
    is_present: bool = True
    """False for a file that the build makes, so that only the oracle finds it."""
    is_needed: bool = True
    """False if no other file needs it, so that Pincers may leave it without goals."""
    other_flags: list[str] | None = None
    """If it is listed twice: what the second build adds to `flags`."""
    only_in_build: int | None = None

    def declare(self, *lines: str) -> None:
        self.declarations += [line for line in lines if line not in self.declarations]

    def include(self, *headers: str) -> None:
        self.includes += [header for header in headers if header not in self.includes]

    def opening(self) -> list[str]:
        """The lines before its first function."""
        # Without this macro, a strict -std hides the POSIX functions.
        features = ["#define _DEFAULT_SOURCE 1"] if self.includes else []
        includes = [f"#include <{header}>" for header in self.includes]
        return "\n".join([*features, *includes, *self.declarations]).split("\n")

    def command(self, build: int) -> list[str]:
        """Its line in the first or second build, without the output."""
        more = self.other_flags if build and self.other_flags else []
        return [self.compiler, *self.flags, *more, "-c", self.name]


@dataclass
class Project:
    """All that one seed makes."""

    world: World
    has_main: bool
    """Otherwise Pincers is given the entry points by `--function`."""
    database: Literal["command", "arguments"] | None
    """The form of the database's entries. Without one, all visible files have the same flags."""
    files: list[File] = field(default_factory=list)
    headers: list[File] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)
    """Response files, and headers without functions."""
    premises: set[str] = field(default_factory=set)
    """Of `assert` and `overflow`, those that decide some branch."""

    @property
    def builds(self) -> range:
        has_two = any(file.other_flags or file.only_in_build for file in self.files)
        return range(2 if has_two else 1)

    @property
    def visible(self) -> list[File]:
        return [file for file in self.files if not file.is_hidden]

    @property
    def entries(self) -> list[Function]:
        files = (*self.files, *self.headers)
        return [function for file in files for function in file.functions if function.is_entry]

    def functions_with_goals(self) -> set[Function]:
        """Those for which a result must have goals, or say why it has none."""
        if self.has_main:
            files = (file for file in (*self.files, *self.headers) if file.is_needed)
            return {function for file in files for function in file.functions}
        found: set[Function] = set()
        waiting = self.entries
        while waiting:
            if (function := waiting.pop()) not in found:
                found.add(function)
                waiting += function.callees
        return found
