"""A monitor as a Graphviz graph."""

from __future__ import annotations

from collections.abc import Callable

from pincers.monitor.automaton import ANYWHERE, Monitor


def to_dot(monitor: Monitor, label: Callable[[int], str] = "b{}".format) -> str:
    """The text for `dot`, with each transition named by the label of its block."""
    lines = ["digraph monitor {", "  node [shape=circle];", "  0 [shape=doublecircle];"]
    if (monitor.targets == ANYWHERE).any():
        lines.append(f'  {ANYWHERE} [shape=box, label="anywhere"];')
    for state in range(monitor.states):
        for index in range(monitor.offsets[state], monitor.offsets[state + 1]):
            text = label(int(monitor.blocks[index])).replace("\\", "\\\\").replace('"', '\\"')
            lines.append(f'  {state} -> {monitor.targets[index]} [label="{text}"];')
    return "\n".join([*lines, "}", ""])
