"""What a campaign works on, and what is made of its tests afterwards."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from pincers.clock import Deadline
from pincers.program import Program
from pincers.program.inputs import Inputs
from pincers.results import Result


class Exporter(Protocol):
    def __call__(
        self, result: Result, tests: Mapping[str, Inputs], folder: Path, deadline: Deadline
    ) -> Result: ...


@dataclass(frozen=True)
class Adapter:
    """What any compiler's build of the sources needs, to take its inputs from test-suite/."""

    text: str = ""
    """C that includes files of the harness's runtime."""
    source_flags: tuple[str, ...] = ()
    link_flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class Subject:
    program: Program
    entry_points: tuple[str, ...] = ("main",)
    """The functions that proofs are relative to."""
    seeds: list[Inputs] = field(default_factory=list)
    exporter: Exporter | None = None
    export_seconds: float = 0.0
    """How much of the run's time to keep for `export`."""
    adapter: Adapter = Adapter()
    """Of no use with a generated harness: only its unit tests can be replayed."""

    def export(
        self, result: Result, tests: Mapping[str, Inputs], folder: Path, deadline: Deadline
    ) -> Result:
        """Write the tests in the forms that this kind of program calls for. May add findings."""
        return self.exporter(result, tests, folder, deadline) if self.exporter else result
