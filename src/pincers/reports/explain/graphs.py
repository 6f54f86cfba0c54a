"""One function's control-flow graph or monitor, as text for Graphviz."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from pincers.analysis.graphs import reachable
from pincers.errors import UsageError
from pincers.monitor import to_dot
from pincers.program.flow import Call, Function, Jump, Return, Stop
from pincers.recompile import Recompiled
from pincers.reports import wording
from pincers.reports.explain.abstraction import ELSEWHERE, abstraction, projected
from pincers.reports.explain.selection import Place
from pincers.reports.source import SourceText
from pincers.results import GoalResult, Result, described_goals

_EDGES = {
    "covered": 'color="#17794a", fontcolor="#17794a"',
    "unreachable": 'color="#5a4fcf", fontcolor="#5a4fcf", style=dotted',
    "open": 'color="#a85a00", fontcolor="#a85a00", style=dashed',
}
_LINES_A_NODE = 6


class Drawing:
    """The graphs of the function at a place, with each goal's status on its edge."""

    def __init__(self, compiled: Recompiled, result: Result, place: Place) -> None:
        """In a batch, `result` is the merged one: what one job rules out, another may cover."""
        self._compiled = compiled
        self._program = program = compiled.program
        merged = dict(described_goals(result))
        own = described_goals(compiled.run.result)
        results = {goal.id: merged[key] for key, goal in own if key in merged}
        self._goals: dict[int, GoalResult] = {
            block: results[goal.id]
            for goal in program.goals
            if goal.id in results
            for block in goal.blocks
        }
        self._lines = defaultdict(list)
        for position, blocks in sorted(program.lines.items()):
            for block in blocks:
                goal = self._goals.get(block)
                is_edge = goal and goal.outcome != "reached" and (goal.file, goal.line) == position
                if not is_edge or not self._is_empty(block):
                    self._lines[block].append(position)
        self._texts = {name: SourceText(text) for name, text in program.sources.items()}
        self._function = self._function_at(place)

    def control_flow(self) -> str:
        title = _quoted(self._function.name)
        head = f"digraph {title} {{", '  node [shape=box, fontname="monospace", fontsize=10];'
        return "\n".join([*head, "  edge [fontsize=10];", *self._flow(), "}", ""])

    def monitor(self, seconds: float) -> str:
        """The abstraction that the function's goals lead to, seen from that function."""
        own = set(self._function.blocks)
        goals = {block: goal for block, goal in self._goals.items() if block in own}
        not_covered = [block for block, goal in goals.items() if goal.status != "covered"]
        monitor = abstraction(self._compiled, not_covered or list(goals), seconds)
        return to_dot(projected(monitor, own), self._step_label)

    def _is_empty(self, block: int) -> bool:
        found = self._program.proof.blocks[block]
        return not found.statements and isinstance(found.end, Jump)

    def _function_at(self, place: Place) -> Function:
        blocks = self._program.lines.get((place.file, place.line))
        if not blocks:
            raise UsageError(f"{place.file}:{place.line} has no code. Name a line in a function.")
        return self._program.proof.functions[self._program.proof.blocks[blocks[0]].function]

    def _flow(self) -> Iterator[str]:
        blocks = self._program.proof.blocks
        drawn = reachable(
            [self._function.entry], lambda block: map(self._past_jumps, blocks[block].successors)
        )
        for block in sorted(drawn):
            yield f"  b{block} [{self._node(block)}];"
            for successor in blocks[block].successors:
                yield f"  b{block} -> b{self._past_jumps(successor)} [{self._edge(successor)}];"

    def _past_jumps(self, block: int) -> int:
        """Most edges are blocks without code, which would only clutter the picture."""
        passed = set()
        while block not in self._lines and block not in passed:
            end = self._program.proof.blocks[block].end
            if not isinstance(end, Jump) or end.target in self._goals:
                break
            passed.add(block)
            block = end.target
        return block

    def _node(self, block: int) -> str:
        end = self._program.proof.blocks[block].end
        positions = self._lines.get(block, [])
        rows = [
            f"{line}: {wording.shortened(self._texts[file].line(line), 60)}"
            for file, line in positions[:_LINES_A_NODE]
        ] + ["…"] * (len(positions) > _LINES_A_NODE)
        if isinstance(end, Call):
            rows.append(f"→ {end.callee}()")
        if not rows:
            ending = {Return: "return", Stop: "stop"}.get(type(end))
            return f"shape=oval, label={ending}" if ending else "shape=point"
        return 'label="' + "".join(_quoted(row)[1:-1] + "\\l" for row in rows) + '"'

    def _edge(self, block: int) -> str:
        if (goal := self._goals.get(block)) is None:
            return ""
        return f"label={_quoted(_outcome(goal))}, {_EDGES[goal.status]}"

    def _step_label(self, block: int) -> str:
        if goal := self._goals.get(block):
            return wording.printable(f"{goal.line}: {_outcome(goal)}")
        position = None if block == ELSEWHERE else self._program.positions[block]
        return f"line {position.line}" if position else "…"


def _outcome(goal: GoalResult) -> str:
    return f"{wording.MARKS[goal.status]} {wording.shortened(wording.goal_text(goal), 50)}"


def _quoted(text: str) -> str:
    text = wording.printable(text).replace("\\", "\\\\").replace('"', '\\"')
    return '"' + text.replace("&", "&amp;") + '"'
