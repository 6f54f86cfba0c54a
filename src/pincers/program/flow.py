"""Control-flow graphs that over-approximate the program, in a few kinds of step.

The front end has already resolved calls through pointers and replaced library calls, callbacks,
constructors, `setjmp` and threads by these steps, so a prover needs no knowledge of C.

An access names the `objects` that it may touch. If its address lies in none of them, it touches
memory outside the program: a load there gives any value, each time, and a store changes nothing.
Memory is little-endian, and every access covers whole bytes.
"""

from __future__ import annotations

from dataclasses import dataclass

from pincers.program.expr import Expr, Variable
from pincers.program.inputs import InputKind
from pincers.program.memory import MemoryObject, Objects


@dataclass(frozen=True, slots=True, eq=False)
class Assign:
    target: Variable
    value: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Havoc:
    """The target takes any value, and no test can choose which."""

    target: Variable
    cause: str
    """`uninitialised`, `volatile`, `allocation`, `undefined`, `unmodelled`, or a callee's name."""


@dataclass(frozen=True, slots=True, eq=False)
class Input:
    """The target, of the kind's width, takes the test's next value."""

    target: Variable
    kind: InputKind


@dataclass(frozen=True, slots=True, eq=False)
class Assume:
    """The run ends unless the condition holds."""

    condition: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Load:
    target: Variable
    address: Expr
    objects: Objects = ()


@dataclass(frozen=True, slots=True, eq=False)
class Store:
    address: Expr
    value: Expr
    objects: Objects = ()


@dataclass(frozen=True, slots=True, eq=False)
class Allocate:
    """The target points to a new instance of the site, never null. Older instances stay."""

    target: Variable
    site: MemoryObject
    size: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Copy:
    """`memmove`: bytes go from one of `sources` to one of `objects`."""

    address: Expr
    source: Expr
    size: Expr
    objects: Objects = ()
    sources: Objects = ()


@dataclass(frozen=True, slots=True, eq=False)
class Fill:
    """`memset`."""

    address: Expr
    byte: Expr
    size: Expr
    objects: Objects = ()


@dataclass(frozen=True, slots=True, eq=False)
class Clobber:
    """Every byte of every instance of the objects takes any value."""

    objects: Objects
    cause: str


Statement = Assign | Havoc | Input | Assume | Load | Store | Allocate | Copy | Fill | Clobber


@dataclass(frozen=True, slots=True, eq=False)
class Jump:
    target: int


@dataclass(frozen=True, slots=True, eq=False)
class Branch:
    condition: Expr
    then: int
    otherwise: int


@dataclass(frozen=True, slots=True, eq=False)
class Switch:
    value: Expr
    cases: tuple[tuple[int, int], ...]
    """Pairs of an unsigned value and a block. Several values may share a block."""
    default: int


@dataclass(frozen=True, slots=True, eq=False)
class Call:
    """A direct call. Arguments match the parameters, and a result the returned value, in width."""

    callee: str
    arguments: tuple[Expr, ...]
    result: Variable | None
    next: int


@dataclass(frozen=True, slots=True, eq=False)
class Return:
    value: Expr | None


@dataclass(frozen=True, slots=True, eq=False)
class Stop:
    """The run ends."""


Terminator = Jump | Branch | Switch | Call | Return | Stop


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    id: int
    function: str
    statements: tuple[Statement, ...]
    end: Terminator

    @property
    def successors(self) -> tuple[int, ...]:
        """The next blocks in the same function."""
        end = self.end
        if isinstance(end, Branch):
            return end.then, end.otherwise
        if isinstance(end, Jump):
            return (end.target,)
        if isinstance(end, Call):
            return (end.next,)
        if isinstance(end, Switch):
            return tuple(dict.fromkeys([*(block for _, block in end.cases), end.default]))
        return ()


@dataclass(frozen=True, slots=True, eq=False)
class Function:
    """A local that is not a parameter holds any value until it is assigned."""

    name: str
    parameters: tuple[Variable, ...]
    locals: tuple[Variable, ...]
    """All its variables, the parameters included."""
    result_width: int
    """0 if it returns nothing."""
    blocks: tuple[int, ...]
    """The entry, which has no predecessor, comes first."""

    @property
    def entry(self) -> int:
        return self.blocks[0]
