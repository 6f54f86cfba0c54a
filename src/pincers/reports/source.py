"""The text of a source file, by line."""

from __future__ import annotations

import re

from pincers.results import GoalResult

_LINE_END = re.compile(r"\r\n?|\n")


class SourceText:
    def __init__(self, text: str) -> None:
        self.lines = _LINE_END.split(text) if "\r" in text else text.split("\n")
        if not self.lines[-1]:
            self.lines.pop()

    def line(self, number: int) -> str:
        return self.lines[number - 1] if 0 < number <= len(self.lines) else ""

    def span(self, goal: GoalResult) -> tuple[int, int]:
        """The part of its first line that a goal's condition takes up, as a slice's bounds."""
        length = len(self.line(goal.line))
        end = goal.end_column - 1 if goal.end_line == goal.line else length
        return max(0, min(goal.column - 1, length)), max(0, min(end, length))
