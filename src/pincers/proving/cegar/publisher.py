"""What a graph, finished or not, has to tell: blocks that it rules out, and a monitor."""

from __future__ import annotations

from pincers import clock
from pincers.engine import Claim, EngineContext
from pincers.monitor import Tracked
from pincers.proving.cegar.arg.certificates import certificate
from pincers.proving.cegar.arg.graph import Graph
from pincers.proving.cegar.arg.monitors import monitor_of, tracked_by
from pincers.proving.cegar.arg.reasons import reasons

_EFFORT = 40_000
_REST = 20
"""After each report, this many times its cost is left to the search."""


class Publisher:
    def __init__(self, context: EngineContext) -> None:
        self._program, self._board = context.program.proof, context.board
        self._monitors = context.program.monitors_apply and context.settings.monitor
        self._steps = context.program.search.steps
        self._claimed: set[int] = set()
        self._concluded = 0
        """How many blocks were claimed when the last graph was finished."""
        self._shown: tuple[float, int] | None = None
        self._tracked: tuple[Tracked, ...] = ()
        self._next_claim = self._next_monitor = 0.0

    def offer(self, graph: Graph) -> None:
        """Report on a graph that is still growing, if there is time for it."""
        if (start := clock.now()) >= self._next_claim:
            self._claim(graph)
            self._next_claim = clock.now() + _REST * (clock.now() - start)
        self._show(graph)

    def conclude(self, graph: Graph) -> set[int]:
        """Report on a graph that will not grow, and return all blocks claimed so far."""
        self._claim(graph)
        if len(self._claimed) > self._concluded:
            self._concluded = len(self._claimed)
            self._next_monitor = 0.0
        self._show(graph)
        return self._claimed

    def _claim(self, graph: Graph) -> None:
        unseen = set(self._board.wanted_blocks()) - graph.entered - self._claimed
        if unseen:
            unseen -= graph.analysis.machine.outline.ahead_of(graph.frontier())
        if unseen:
            self._claimed |= unseen
            method = f"closed abstract reachability graph of {len(graph.nodes)} states"
            blocks = tuple(sorted(unseen))
            evidence = certificate(graph, blocks)
            self._board.report(Claim(blocks, method, reasons(graph, blocks), evidence))

    def _show(self, graph: Graph) -> None:
        start, version = clock.now(), (graph.begun, graph.weight)
        if not self._monitors or version == self._shown:
            return
        if start >= self._next_monitor or tuple(tracked_by(graph)) != self._tracked:
            monitor = monitor_of(graph, self._steps, _EFFORT)
            self._board.report(monitor)
            self._shown, self._tracked = version, monitor.tracked
            self._next_monitor = clock.now() + _REST * (clock.now() - start)
