"""Input reads whose order C leaves open, so that another compiler would replay a test wrongly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from pincers.analysis.graphs import reachable
from pincers.frontend.lowering.survey import instructions_of
from pincers.ir.model import Function, Module


def unsequenced_reads(module: Module, inputs: Collection[str]) -> list[str]:
    """A warning for each line where two values that come from reads meet in one operation."""
    callers = defaultdict(set)
    for name, function in module.functions.items():
        for instruction in instructions_of(function):
            if instruction.opcode == "call":
                callers[instruction.detail].add(f"@{name}")
    readers = reachable((f"@{name}" for name in inputs), callers.__getitem__)
    lines = {
        line
        for name, function in module.functions.items()
        if f"@{name}" in readers
        for line in _meetings(function, readers)
    }
    return [
        f"{file}:{line}: inputs are read here in an order that C leaves open, so tests may replay "
        "differently under another compiler. Read each into a variable first."
        for file, line in sorted(lines)
    ]


def _meetings(function: Function, readers: set[str]) -> set[tuple[str, int]]:
    lines = set()
    reads: dict[str | None, frozenset[str | None]] = {}
    for instruction in instructions_of(function):
        met = {reads[each.value] for each in instruction.operands if each.value in reads}
        if (
            len(met) > 1
            and instruction.position
            and not max(met, key=len) >= frozenset().union(*met)
        ):
            lines.add(instruction.position[:2])
        if instruction.detail in readers:
            met.add(frozenset([instruction.result]))
        if met and instruction.result:
            reads[instruction.result] = frozenset().union(*met)
    return lines
