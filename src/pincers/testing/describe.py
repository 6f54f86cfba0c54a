"""Blocks and inputs in the source's terms, for the searches' debug output."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from functools import cached_property

from pincers.logic.evaluate import signed
from pincers.program import Program
from pincers.program.inputs import InputKind, Inputs

_SHOWN_INPUTS = 8  # a test may have half a million


class BlockNames:
    """Names a block by its goal, or else by its line. It costs nothing until it is asked."""

    def __init__(self, program: Program) -> None:
        self._program = program

    @cached_property
    def _goals(self) -> dict[int, str]:
        return {
            block: f"{goal.position.file}:{goal.position.line} `{goal.condition}` {goal.outcome}"
            for goal in self._program.goals
            for block in goal.blocks
        }

    def of(self, block: int) -> str:
        if block in self._goals:
            return self._goals[block]
        positions = self._program.positions
        position = positions[block] if 0 <= block < len(positions) else None
        return f"{position.file}:{position.line}" if position else "code outside the sources"

    def goals_among(self, blocks: Iterable[int]) -> list[str]:
        return [self._goals[block] for block in blocks if block in self._goals]


def describe_inputs(inputs: Inputs) -> str:
    first = Inputs(inputs.data[: 8 * _SHOWN_INPUTS], inputs.kinds[:_SHOWN_INPUTS])
    shown = [str(_number(kind, bits)) for kind, bits in first.values()]
    if len(inputs) > _SHOWN_INPUTS:
        shown.append(f"and {len(inputs) - _SHOWN_INPUTS} more")
    return f"[{', '.join(shown)}]"


def _number(kind: InputKind, bits: int) -> float:
    bits %= 1 << kind.width
    if kind.is_float:
        code = "<f" if kind is InputKind.F32 else "<d"
        return float(struct.unpack(code, bits.to_bytes(kind.width // 8, "little"))[0])
    return signed(bits, kind.width) if kind.signed else bits
