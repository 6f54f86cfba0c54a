"""Where in a proof program the things are that another build or caller need not keep."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from pincers.program.expr import Expr
from pincers.results import Premise


@dataclass(frozen=True)
class Assertion:
    """One use of `assert`, or of a macro that holds it."""

    premise: Premise
    block: int
    """One that has some of its code."""
    reports: tuple[int, ...]
    """The blocks that report its failure."""
    failing: frozenset[int]
    """Those, and the blocks that do nothing but lead to them."""
    guards: tuple[int, ...]
    """The blocks that branch between one of those and going on."""
    calls: tuple[tuple[int, int], ...]
    """Each block that ends in a call which the macro makes, with the block after the call."""
    rejoins: tuple[int, ...]
    """If it always fails, the blocks to which the code after it would lead."""
    may_return: bool
    """That code would return from the function."""
    onward: tuple[int, ...]
    """The blocks at which a run without the assertion can begin to differ."""
    is_removable: bool
    """Without it, a run at most skips those calls, passes the guards, rejoins or returns."""


@dataclass(frozen=True)
class Overflow:
    """A signed `ADD`, `SUB` or `MUL` that a block evaluates, and that its types let overflow."""

    premise: Premise
    block: int
    operation: Expr


@dataclass(frozen=True)
class Region:
    """Blocks whose steps may have other results without the premise."""

    premise: Premise
    blocks: tuple[int, ...]


@dataclass(frozen=True)
class Sites:
    """All that a proof program relies on.

    A block of the search program here includes the further blocks that the lowering made of it.
    """

    search_blocks: int = 0
    """How many blocks the search program has."""
    assertions: tuple[Assertion, ...] = ()
    overflows: tuple[Overflow, ...] = ()
    orders: tuple[Region, ...] = ()
    """The expressions in which the order of evaluation can matter."""
    preconditions: tuple[Region, ...] = ()
    """Each with the blocks that assume it."""
    cut_off: Mapping[tuple[str, int], tuple[Premise, ...]] = field(default_factory=dict)
    """The lines with code that has no blocks, because it follows assertions that always fail."""

    def __bool__(self) -> bool:
        return bool(self.assertions or self.overflows or self.orders or self.preconditions)
