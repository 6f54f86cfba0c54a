"""What an ARG, complete or not, has to tell: tests, blocks that it rules out, and a monitor."""

from __future__ import annotations

import logging
from weakref import ref

from pincers.engine import Candidate, Claim, EngineContext
from pincers.monitor import Tracked
from pincers.program.inputs import Inputs
from pincers.proving.cegar.arg.certificates import certificate
from pincers.proving.cegar.arg.graph import Arg, Node
from pincers.proving.cegar.arg.monitors import monitor_of, tracked_by
from pincers.proving.cegar.arg.reasons import reasons
from pincers.proving.cegar.post.edges import Edge
from pincers.proving.cegar.refinement.counterexample import Feasible
from pincers.proving.debug_text import lines_of

_log = logging.getLogger(__name__)

_EFFORT = 40_000
"""For one monitor. The states beyond it allow everything."""
_REST = 20
"""After each report, this many times its cost is left to the search."""


class Publisher:
    """Reports to the board, and rations the time that this takes."""

    def __init__(self, context: EngineContext) -> None:
        self._program, self._board = context.program, context.board
        self._meter = context.meter
        self._tests: dict[tuple[Node, Edge], Inputs] = {}
        """The paper's `suite`, as far as it is not yet reported."""
        self._monitors = context.program.monitors_apply and context.settings.monitor
        self._steps = context.program.search.steps
        self._claimed: set[int] = set()
        self._concluded = 0
        """How many blocks were claimed when the last ARG was finished."""
        self._shown: tuple[ref[Arg], int] | None = None
        """The ARG behind the last monitor, and its weight at the time."""
        self._tracked: tuple[Tracked, ...] = ()
        self._next_claim = self._next_monitor = 0.0

    def add_test(self, path: Feasible) -> None:
        way = path.node.parent
        while way and path.test.certain:
            self._tests.pop(way, None)  # this test enters all that an earlier one on its way does
            way = way[0].parent
        self._tests[path.node, path.edge] = path.test.inputs
        _log.debug("has a test for %s", lines_of(self._program, path.goals))

    def send_tests(self) -> None:
        for inputs in dict.fromkeys(self._tests.values()):
            self._board.report(Candidate(inputs))
        self._tests.clear()

    def offer(self, arg: Arg) -> None:
        """Report on an ARG that is still growing, if there is time for it."""
        if (start := self._meter.now()) >= self._next_claim:
            self._claim(arg)
            self._next_claim = self._meter.now() + _REST * (self._meter.now() - start)
        self._show(arg)

    def conclude(self, arg: Arg) -> set[int]:
        """Report on an ARG that will not grow, and return all blocks claimed so far."""
        self._claim(arg)
        if len(self._claimed) > self._concluded:
            self._concluded = len(self._claimed)
            self._next_monitor = 0.0
        self._show(arg)
        return self._claimed

    def _claim(self, arg: Arg) -> None:
        unseen = set(self._board.wanted_blocks()) - arg.entered - self._claimed
        if unseen:
            unseen -= arg.post.machine.cutpoints.ahead_of(arg.frontier())
        if unseen:
            self._claimed |= unseen
            method = f"closed abstract reachability graph of {len(arg.nodes)} states"
            blocks = tuple(sorted(unseen))
            _log.debug("proves %s by a %s", lines_of(self._program, blocks), method)
            evidence = certificate(arg, blocks)
            self._board.report(Claim(blocks, method, reasons(arg, blocks), evidence))

    def _show(self, arg: Arg) -> None:
        start, version = self._meter.now(), (ref(arg), arg.weight)
        if not self._monitors or version == self._shown:
            return
        if start >= self._next_monitor or tuple(tracked_by(arg)) != self._tracked:
            monitor = monitor_of(arg, self._steps, _EFFORT)
            _log.debug("publishes a monitor of %d states", monitor.states)
            self._board.report(monitor)
            self._shown, self._tracked = version, monitor.tracked
            self._next_monitor = self._meter.now() + _REST * (self._meter.now() - start)
