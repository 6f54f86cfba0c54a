"""What the lowering of all functions shares."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from pincers.frontend.compile.linking import Origin
from pincers.frontend.lowering.builder import Draft, Emitter, Passing
from pincers.frontend.lowering.pointers import PointsTo
from pincers.frontend.lowering.survey import Survey
from pincers.frontend.lowering.symbols import Symbols
from pincers.frontend.world import World
from pincers.ir.attributes import NO_ATTRIBUTES, Attributes
from pincers.ir.layout import Layout
from pincers.ir.model import Module
from pincers.ir.types import PTR, Type
from pincers.program.expr import Expr
from pincers.program.inputs import InputKind

_PASSING_ATTRIBUTES = frozenset(("byval", "sret", "inreg"))


@dataclass
class Context:
    """The module, its world, and the drafts that have been made of them so far."""

    module: Module
    origins: Mapping[str, Origin]
    layout: Layout
    world: World
    survey: Survey
    symbols: Symbols
    pointers: PointsTo
    inputs: Mapping[str, InputKind]
    assumptions: tuple[str, ...]
    drafts: list[Draft]
    functions: dict[str, Emitter] = field(default_factory=dict)
    given_to_unlisted: list[Expr] = field(default_factory=list)
    """The arguments of the calls of `World.unlisted` functions."""

    def passing(self, kind: Type, attributes: Attributes = NO_ATTRIBUTES) -> Passing:
        return self.layout.word if kind is PTR else kind, attributes.names & _PASSING_ATTRIBUTES
