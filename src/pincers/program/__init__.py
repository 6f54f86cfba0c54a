"""A C program in the forms that the engines read, so that all agree on what a goal is.

There are two. Provers read the *proof program*, which has every run that the real code can have.
Searches run the *search program*, which may be called through a harness and so have fewer. Block
17 of one is block 17 of the other, and goals are sets of such blocks.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from pincers.ir.model import Module
from pincers.program.expr import Expr, Variable
from pincers.program.flow import Block, Function
from pincers.program.goals import Decision, Goal, Position
from pincers.program.inputs import InputKind
from pincers.program.memory import MemoryObject
from pincers.program.premises import Sites
from pincers.results import Omission, Premise, SourceFile
from pincers.target import Target


@dataclass(frozen=True, eq=False, repr=False)
class ProofProgram:
    """Control-flow graphs that over-approximate the code together with all that is around it.

    With `--function`, a run is one call of an entry point, with any arguments and in any state.
    """

    target: Target
    blocks: tuple[Block, ...]
    """First those of the search program, then those that model the environment."""
    functions: Mapping[str, Function]
    start: str
    """The function, without parameters or callers, in which every run begins and stops."""
    globals: Mapping[Variable, Expr | None]
    """The first value of each global variable; None if it is arbitrary."""
    objects: tuple[MemoryObject, ...]
    is_sequential: bool
    """False with `longjmp`, signal handlers or threads, where a real run need not be a path of
    the graphs. They still reach every block that a run can."""
    freely_called: frozenset[str] = frozenset()
    """The functions that `start` calls with any arguments, in any state and with no precondition.

    So what is unreachable in one of them is so for every caller.
    """
    sites: Sites = field(default_factory=Sites)
    """Where it relies on premises."""


@dataclass(frozen=True)
class Variant:
    """Another proof program for the same code, with the same numbers for its blocks.

    A proof that succeeds again in a variant with more runs reaches further, or rests on less.
    """

    entries: tuple[str, ...] = ()
    """If any, these functions are freely called in place of the entry points, in an open world."""
    premises: tuple[Premise, ...] | None = None
    """The only ones that may be relied on, or None for all.

    Any other assertion may be skipped, any other signed overflow gives any result, and so on.
    """
    whole_program: bool = False
    """As with `--assume whole-program`. This variant has fewer runs, so it proves nothing."""


class Harness(Enum):
    """What stands between the inputs of a test and the user's code in the search program."""

    NONE = auto()
    """Nothing that the proof program lacks: `main` runs and reads its own inputs."""
    ADAPTER = auto()
    """Code that feeds a libFuzzer target, or the arguments and standard input of `main`."""
    GENERATED = auto()
    """Code that calls the functions under test. It is compiled into the user's files."""


@dataclass(frozen=True, eq=False, repr=False)
class SearchProgram:
    """What runs natively."""

    target: Target
    module: Module
    """Its block `b17` is block 17.

    Each successor of a conditional branch or a switch has no other predecessor, so an edge is a
    block. A call of anything but an intrinsic is the last instruction before a plain `br`.
    """
    block_count: int
    steps: frozenset[int]
    """The blocks whose entry moves a monitor.

    These are the successors of the module's branches and switches, and the entries of functions
    whose address is taken.
    """
    inputs: Mapping[str, InputKind]
    """The declared functions that return the test's next value."""
    undefined: tuple[str, ...]
    """Functions, other than those, that neither the program nor a library defines."""
    undefined_data: tuple[str, ...]
    link_flags: tuple[str, ...]
    harness: Harness = Harness.NONE

    @property
    def needs_clean_exit(self) -> bool:
        """Only a run that exits with status 0 covers goals, since the others make no unit test."""
        return self.harness is Harness.GENERATED


@dataclass(frozen=True, eq=False, repr=False)
class Program:
    """The two programs, and what their blocks are in the user's source."""

    proof: ProofProgram
    search: SearchProgram
    variant: Callable[[Variant], ProofProgram]
    """Lowers the code again. Each call takes that time anew, and gives the same names."""

    goals: tuple[Goal, ...]
    decisions: tuple[Decision, ...]
    """Empty unless the criterion is MC/DC."""
    lines: Mapping[tuple[str, int], tuple[int, ...]]
    """The blocks with code on each line of the user's files."""
    positions: tuple[Position | None, ...]
    """Where each block of the search program begins. None, and never proved, outside the user's
    functions."""
    files: tuple[SourceFile, ...]
    sources: Mapping[str, str]
    """The text of each of the user's files, by the name that positions use."""
    warnings: tuple[str, ...]
    omissions: tuple[Omission, ...] = ()
    open_world: tuple[str, ...] = ()
    """As in `Result`."""
    withheld: Mapping[tuple[str, int], Omission] = field(default_factory=dict)
    """The lines on which nothing may be called unreachable, whatever the provers find."""
    pruned_lines: frozenset[tuple[str, int]] = frozenset()
    """Those of functions that were left out because nothing refers to them. No proof program has
    their code, so none speaks for every caller on these lines."""

    @property
    def monitors_apply(self) -> bool:
        """Every run of the search program is a path of the proof program from its start."""
        return self.proof.is_sequential and self.search.harness is Harness.NONE
