"""Saying in a comment what a test is there for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from pincers.harness.ctext import commentable
from pincers.program import Program
from pincers.program.goals import Position

_MOST_LINES = 12
_LONGEST_CONDITION = 80

Purpose = tuple[Position, str]


def purposes_of(program: Program) -> dict[int, list[Purpose]]:
    """For each block of a goal or of a way through a decision, what entering it shows."""
    purposes = defaultdict(list)
    for goal in program.goals:
        outcome = f" is {goal.outcome}" if goal.outcome in ("true", "false") else ""
        if goal.outcome == "default" and "default" not in goal.condition:
            outcome = " matches no case"
        for block in goal.blocks:
            purposes[block].append((goal.position, goal.condition[:_LONGEST_CONDITION] + outcome))
    for decision in program.decisions:
        for vector in decision.vectors:
            text = f"{decision.text[:_LONGEST_CONDITION]} with conditions {vector.letters}"
            for block in vector.blocks:
                purposes[block].append((decision.position, text))
    return purposes


def comment(purposes: Iterable[Purpose]) -> str:
    lines = [
        commentable(f"{Path(position.file).name}:{position.line}: {text}")
        for position, text in sorted(set(purposes))
    ]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"and {len(lines) - _MOST_LINES + 1} more"]
    return "/* " + "\n   ".join(lines or ["Takes no branch of its own."]) + " */"
