"""The concolic engine on a small program, for tests that count its runs."""

from contextlib import closing, contextmanager

from support import engine_context, load

from pincers.engine import Candidate, EngineStatus
from pincers.native.build.fast import build_fast
from pincers.native.execution.runner import Runner
from pincers.testing.concolic import Concolic

HEADER = """
#include <math.h>
#include <stdlib.h>
#include <string.h>
int __VERIFIER_nondet_int(void);
char __VERIFIER_nondet_char(void);
void __VERIFIER_assume(int);
#define IN __VERIFIER_nondet_int()
static void goal(void) {}
"""
FLAG_LOOP = """
int main(void) {
  int spoilt = 0;
  for (int i = 0; i < 30; i++)
    if (IN != 10)
      spoilt = 1;
  if (!spoilt)
    goal();
}
"""


class Search:
    """An engine whose candidates are replayed on the fast build, as the campaign would."""

    def __init__(self, program, given, reports, runner):
        self.program, self.board, self.reports = program, given.board, reports
        self.meter, self.counts = given.meter, given.meter.counts
        self.engine, self._runner = Concolic(given), runner
        self.findings = set()
        self._replayed = 0

    def step(self):
        state = self.engine.advance(self.meter.deadline(0))
        for report in self.reports[self._replayed :]:
            if isinstance(report, Candidate):
                run = self._runner.run(report.inputs, extend=not report.complete)
                self.board.reached[run.blocks] = True
                self.board.wanted[run.blocks] = False
                self.findings |= {kind for kind, _ in run.findings}
        self._replayed = len(self.reports)
        return state

    def until(self, is_done, runs):
        for _ in range(10 * runs):
            if is_done() or self.counts.runs >= runs or self.step() is not EngineStatus.WORKING:
                break
        return bool(is_done())

    def reaches_goal(self, runs):
        return self.until(
            lambda: self.board.reached[self.program.proof.functions["goal"].entry], runs
        )


@contextmanager
def searching(text, folder, **options):
    folder.mkdir(exist_ok=True)
    program = load(HEADER + text, folder)
    given, reports = engine_context(program, folder, **options)
    with Runner(build_fast(program, folder), program, given.settings.execution, folder) as run:
        search = Search(program, given, reports, run)
        with closing(search.engine):
            yield search
