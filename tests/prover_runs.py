"""Runs a prover on a program whose lines call `live()` if a run can get there, else `dead()`."""

import re
from dataclasses import dataclass

import support

from pincers.engine import Candidate, Claim, EngineStatus, ObstacleReport
from pincers.native.build.fast import build_fast
from pincers.native.execution.runner import Runner

PRELUDE = (
    "void *malloc(unsigned long), *calloc(unsigned long, unsigned long), free(void *);"
    "int __VERIFIER_nondet_int(void); float __VERIFIER_nondet_float(void);"
    "static void live(void) {} static void dead(void) {}\n"
    "#define ANY __VERIFIER_nondet_int()\n"
)
MOST_STEPS = 5000


@dataclass
class Trial:
    context: object
    reports: list
    marks: dict
    """For `live` and `dead`, the block that makes each call, by the text of its line."""
    state: EngineStatus = EngineStatus.WORKING

    @property
    def claims(self):
        return [report for report in self.reports if isinstance(report, Claim)]

    @property
    def obstacles(self):
        return {
            (each.kind, each.detail) for each in self.reports if isinstance(each, ObstacleReport)
        }

    def claimed(self, mark):
        blocks = {block for claim in self.claims for block in claim.blocks}
        return {line for line, block in self.marks[mark].items() if block in blocks}

    def unproved(self):
        return self.marks["dead"].keys() - self.claimed("dead")

    def uncovered(self):
        """The live lines that no candidate gets to in a native run."""
        program, options, scratch = (
            self.context.program,
            self.context.settings.execution,
            self.context.scratch,
        )
        with Runner(build_fast(program, scratch), program, options, scratch) as runner:
            candidates = [each for each in self.reports if isinstance(each, Candidate)]
            entered = {block for each in candidates for block in runner.run(each.inputs).blocks}
        return {line for line, block in self.marks["live"].items() if block not in entered}

    def advance(self, prover, until=lambda trial: False):
        engine = prover(self.context)
        for _ in range(MOST_STEPS):
            self.state = engine.advance(self.context.meter.deadline(0))
            if not self.state.has_work or until(self):
                return self
        raise AssertionError("the prover does not come to an end")


def prepare(text, tmp_path, **options):
    """A trial in which the marked calls are the only goals."""
    program = support.load(PRELUDE + text, tmp_path, **options)
    context, reports = support.engine_context(program, tmp_path)
    lines = (PRELUDE + text).splitlines()
    marks = {"live": {}, "dead": {}}
    for (_, number), blocks in program.lines.items():
        for block in blocks:
            callee = getattr(program.proof.blocks[block].end, "callee", None)
            if callee in marks:
                marks[callee][f"{number}: {lines[number - 1].strip()}"] = block
    assert sum(map(len, marks.values())) == len(re.findall(r"\b(?:live|dead)\(\)", text))
    context.board.wanted[:] = False
    context.board.wanted[[block for each in marks.values() for block in each.values()]] = True
    return Trial(context, reports, marks)
