"""Runs a prover on a program whose lines call `live()` if a run can get there, else `dead()`."""

import re
from dataclasses import dataclass

import support

from pincers.clock import Deadline
from pincers.engine import Candidate, Claim, Obstacle, State
from pincers.native.build import build_fast
from pincers.native.runner import Runner

PRELUDE = (
    "void *malloc(unsigned long), *calloc(unsigned long, unsigned long), free(void *);"
    "int __VERIFIER_nondet_int(void); float __VERIFIER_nondet_float(void);"
    "static void live(void) {} static void dead(void) {}\n"
    "#define ANY __VERIFIER_nondet_int()\n"
)
MOST_STEPS = 5000


@dataclass
class Trial:
    setting: object
    reports: list
    marks: dict
    """For `live` and `dead`, the block that makes each call, by the text of its line."""
    state: State = State.WORKING

    @property
    def claims(self):
        return [report for report in self.reports if isinstance(report, Claim)]

    @property
    def obstacles(self):
        return {(each.kind, each.detail) for each in self.reports if isinstance(each, Obstacle)}

    def claimed(self, mark):
        blocks = {block for claim in self.claims for block in claim.blocks}
        return {line for line, block in self.marks[mark].items() if block in blocks}

    def unproved(self):
        return self.marks["dead"].keys() - self.claimed("dead")

    def uncovered(self):
        """The live lines that no candidate gets to in a native run."""
        program, options, scratch = self.setting.program, self.setting.options, self.setting.scratch
        with Runner(build_fast(program, options, scratch), program, options, scratch) as runner:
            candidates = [each for each in self.reports if isinstance(each, Candidate)]
            entered = {block for each in candidates for block in runner.run(each.inputs).blocks}
        return {line for line, block in self.marks["live"].items() if block not in entered}

    def advance(self, prover, until=lambda trial: False):
        engine = prover(self.setting)
        for _ in range(MOST_STEPS):
            self.state = engine.advance(Deadline(0))
            if not self.state.has_work or until(self):
                return self
        raise AssertionError("the prover does not come to an end")


def prepare(text, tmp_path, **options):
    """A trial in which the marked calls are the only goals."""
    program = support.load(PRELUDE + text, tmp_path, **options)
    setting, reports = support.setting(program, tmp_path)
    lines = (PRELUDE + text).splitlines()
    marks = {"live": {}, "dead": {}}
    for (_, number), blocks in program.lines.items():
        for block in blocks:
            callee = getattr(program.blocks[block].end, "callee", None)
            if callee in marks:
                marks[callee][f"{number}: {lines[number - 1].strip()}"] = block
    assert sum(map(len, marks.values())) == len(re.findall(r"\b(?:live|dead)\(\)", text))
    setting.board.wanted[:] = False
    setting.board.wanted[[block for each in marks.values() for block in each.values()]] = True
    return Trial(setting, reports, marks)
