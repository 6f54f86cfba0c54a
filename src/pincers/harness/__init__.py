"""Makes a program of code that has no inputs of its own, and tests in that code's terms."""

from __future__ import annotations

from pathlib import Path

from pincers.frontend import load_program
from pincers.harness.subject import Subject
from pincers.options import Options

__all__ = ["Subject", "prepare"]


def prepare(options: Options, scratch: Path) -> Subject:
    return Subject(load_program(options, scratch))
