"""Nested computations that can pause, and whose depth Python's stack does not limit."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import TypeAlias

Task: TypeAlias = Generator["Task | None", None, None]
"""Yields a task to have it run to its end, or None where it may be paused."""


def steps_of(task: Task) -> Iterator[None]:
    stack = [task]
    while stack:
        for inner in stack[-1]:
            if inner is not None:
                stack.append(inner)
                break
            yield
        else:
            stack.pop()
