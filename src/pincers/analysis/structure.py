"""The analyses of one program, which share what they have in common."""

from __future__ import annotations

from functools import cached_property

from pincers.analysis.callgraph import CallGraph
from pincers.analysis.control_flow import ControlFlow
from pincers.analysis.liveness import LiveGlobals, LiveLocals
from pincers.analysis.loops import Loops
from pincers.analysis.steps import Reads
from pincers.program import ProofProgram


class Structure:
    """A program's calls, loops, control flow and liveness. The costly ones are made on demand."""

    def __init__(self, program: ProofProgram) -> None:
        self.program = program
        self.reads = Reads()
        self.calls = CallGraph(program, self.reads)
        self.loops = Loops(program)
        self.live_locals = LiveLocals(program, self.loops, self.reads)

    @cached_property
    def flow(self) -> ControlFlow:
        return ControlFlow(self.program)

    @cached_property
    def live_globals(self) -> LiveGlobals:
        return LiveGlobals(self.program, self.calls, self.loops, self.reads)
