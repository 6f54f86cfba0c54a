"""A C program in the one form that every engine reads, so that all agree on what a goal is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from pincers.ir.model import Module
from pincers.program.expr import Expr, Variable
from pincers.program.flow import Block, Function
from pincers.program.goals import Decision, Goal, Position
from pincers.program.inputs import InputKind
from pincers.program.memory import MemoryObject
from pincers.results import SourceFile


@dataclass(frozen=True, eq=False, repr=False)
class Program:
    bits: int
    module: Module
    """What runs natively. Its block `b17` is `blocks[17]`.

    Each successor of a conditional branch or a switch has no other predecessor, so an edge is a
    block. A call of anything but an intrinsic is the last instruction before a plain `br`.
    """
    native_blocks: int
    """Blocks from this number on model the environment, and are not in the module."""
    blocks: tuple[Block, ...]
    functions: Mapping[str, Function]
    start: str
    """The function, without parameters or callers, in which every run begins and stops."""
    globals: Mapping[Variable, Expr | None]
    """The first value of each global variable; None if it is arbitrary."""
    objects: tuple[MemoryObject, ...]

    goals: tuple[Goal, ...]
    decisions: tuple[Decision, ...]
    """Empty unless the criterion is MC/DC."""
    lines: Mapping[tuple[str, int], tuple[int, ...]]
    """The blocks with code on each line of the user's files."""
    positions: tuple[Position | None, ...]
    """Where each native block begins. None, and never proved, outside the user's functions."""
    files: tuple[SourceFile, ...]
    sources: Mapping[str, str]
    """The text of each of the user's files, by the name that positions use."""

    steps: frozenset[int]
    """The native blocks whose entry moves a monitor.

    These are the successors of the module's branches and switches, and the entries of functions
    whose address is taken.
    """
    orderly: bool
    """Every native run is a path from `start`, so monitors apply.

    False with `longjmp`, signal handlers, threads or a generated harness. The graphs still reach
    every block that a run can.
    """
    inputs: Mapping[str, InputKind]
    """The declared functions that return the test's next value."""
    undefined: tuple[str, ...]
    """Functions, other than those, that neither the program nor a library defines."""
    undefined_data: tuple[str, ...]
    link_flags: tuple[str, ...]
    warnings: tuple[str, ...]
    clean_runs: bool = False
    """Only a run that exits with status 0 covers goals, since the others make no unit test."""
