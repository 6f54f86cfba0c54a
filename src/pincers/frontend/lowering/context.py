"""What the lowering of all functions shares."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from pincers.frontend.link import Origin
from pincers.frontend.lowering.builder import Draft, Emitter
from pincers.frontend.lowering.pointers import PointsTo
from pincers.frontend.lowering.survey import Survey
from pincers.frontend.lowering.symbols import Symbols
from pincers.ir.layout import Layout
from pincers.ir.model import Module, Operand
from pincers.program.inputs import InputKind

_PASSING_ATTRIBUTES = ("byval", "sret", "inreg")


@dataclass
class Context:
    module: Module
    origins: Mapping[str, Origin]
    layout: Layout
    survey: Survey
    symbols: Symbols
    pointers: PointsTo
    inputs: Mapping[str, InputKind]
    assumptions: tuple[str, ...]
    drafts: list[Draft]
    functions: dict[str, Emitter] = field(default_factory=dict)

    def passing(self, value: Operand) -> str:
        kind = f"i{self.layout.bits}" if value.type == "ptr" else value.type
        return " ".join([kind, *(each for each in _PASSING_ATTRIBUTES if each in value.attributes)])
