"""Input reads whose order C leaves open, so that another compiler would replay a test wrongly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from pincers.analysis.graphs import reachable
from pincers.ir.model import Function, Module
from pincers.ir.values import Local, Value


def unsequenced_reads(module: Module, inputs: Collection[str]) -> list[str]:
    """A warning for each line where two values that come from reads meet in one operation."""
    callers = defaultdict(set)
    for name, function in module.functions.items():
        for instruction in function.instructions():
            if instruction.opcode == "call" and instruction.called:
                callers[instruction.called].add(name)
    readers = reachable(inputs, callers.__getitem__)
    lines = {
        line
        for name, function in module.functions.items()
        if name in readers
        for line in _meetings(function, readers)
    }
    return [
        f"{file}:{line}: inputs are read here in an order that C leaves open, so tests may replay "
        "differently under another compiler. Read each into a variable first."
        for file, line in sorted(lines)
    ]


def _meetings(function: Function, readers: set[str]) -> set[tuple[str, int]]:
    lines = set()
    reads: dict[Value, frozenset[Local | None]] = {}
    for instruction in function.instructions():
        met = {reads[each] for each in instruction.operands if each in reads}
        if (
            len(met) > 1
            and instruction.position
            and not max(met, key=len) >= frozenset().union(*met)
        ):
            lines.add(instruction.position[:2])
        if instruction.called in readers:
            met.add(frozenset([instruction.result]))
        if met and instruction.result:
            reads[instruction.result] = frozenset().union(*met)
    return lines
