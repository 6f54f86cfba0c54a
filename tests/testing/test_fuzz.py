import logging
import re
from contextlib import closing, contextmanager

import pytest
from native_support import blocks_on, build, line_of, running
from support import WorkClock, both_widths, engine_context, ints, x86_only

from pincers.engine import EngineStatus
from pincers.meter import Meter
from pincers.native.build.library import is_restartable
from pincers.native.execution.runner import Runner
from pincers.testing.fuzz import Fuzz
from pincers.testing.fuzz.shrink import shrink

MOST_SLICES = 600  # far more than any of these programs takes


class Trial:
    def __init__(self, text, fuzz, runner, given, reports):
        self.text, self.fuzz, self.runner, self.reports = text, fuzz, runner, reports
        self.program, self.board, self.meter = given.program, given.board, given.meter
        self.runs = []

    def advance(self):
        return self.fuzz.advance(self.meter.deadline(0.05))

    def until(self, holds):
        """The first reported run of which this holds."""
        for _ in range(MOST_SLICES):
            self.advance()
            fresh = [self.runner.run(report.inputs) for report in self.reports[len(self.runs) :]]
            self.runs += fresh
            for run in fresh:
                self.board.reached[run.blocks] = True
            if found := next(filter(holds, self.runs), None):
                return found
        pytest.fail("not found")

    def reach(self, mark="// goal"):
        blocks = blocks_on(self.program, self.text, mark)
        return self.until(lambda run: blocks & set(run.blocks))


@contextmanager
def fuzzing(text, tmp_path, bits=64):
    program, executable = build(text, tmp_path, bits=bits)
    given, reports = engine_context(program, tmp_path, executable)
    with (
        closing(Fuzz(given)) as fuzz,
        Runner(executable, program, given.settings.execution, tmp_path) as runner,
    ):
        yield Trial(text, fuzz, runner, given, reports)


GUARDS = {
    "constants": "if (next() == 0x1badcafe && next() - 77 == 123456789)",
    "arithmetic": "int x = next(); if (x > 0 && x < 40000 && x * x + 3 * x == 961093000)",
    "wrapping product": "if (next() * 2654435761u + 12345 == 0xfeedface)",
    "floats": "double x = __VERIFIER_nondet_double(); if (fabs(exp(x) - 1234.5) < 1e-9)",
    "text": """char word[12] = {0};
        for (int i = 0; i < 11; i++) word[i] = __VERIFIER_nondet_char();
        if (!strcmp(word, "pinch point"))""",
    "assumptions": "for (int i = 0; i < 40; i++) __VERIFIER_assume(next() == 1000 + i * i * 37);",
    "long input": """static int cells[200000];
        for (int i = 0; i < 200000; i++) {
          cells[i] = next();
          __VERIFIER_assume(cells[i] > 2 && cells[i] < 7);
        }""",
    "deep state": """static int state;
        while (state < 300) {
          int event = next();
          if (event != 11 && event != 22 && event != 33) return 1;
          if (event / 11 - 1 != (state * state + state / 7) % 3) exit(2);
          state++;
        }""",
}


@both_widths
@pytest.mark.parametrize("guard", GUARDS)
def test_it_gets_past(tmp_path, guard, bits):
    text = f"""
#include <math.h>
#include <stdlib.h>
#include <string.h>
int main(void) {{
  {GUARDS[guard]}
    return 42; // goal
  return 0;
}}"""
    with fuzzing(text, tmp_path, bits) as trial:
        assert trial.until(lambda run: run.status == 42)


def test_runs_in_one_process_start_from_the_same_memory(tmp_path):
    text = """
#include <stdlib.h>
int runs;
int main(void) {
  int *cell = calloc(1, sizeof *cell);
  if (runs++ || cell[0]++) return 1;
  if (next() == 31337)
    return 2; // goal
}"""
    with fuzzing(text, tmp_path) as trial:
        assert is_restartable(trial.program)
        assert trial.reach().inputs == ints(31337)


@pytest.mark.parametrize("call", ["srand", "(*(void (*volatile[])(unsigned)){srand})"])
def test_a_run_with_effects_on_its_process_is_forked(tmp_path, call):
    text = f"""
#include <stdlib.h>
static void last(void) {{
  free(malloc(8));
  if (next() == 271828)
    abort(); // goal
}}
int runs;
int main(void) {{
  if (next() != 4242) return runs++;
  {call}(1);
  if (!runs++) atexit(last);
}}"""
    with fuzzing(text, tmp_path) as trial:
        assert is_restartable(trial.program) == (call == "srand")
        assert trial.reach().inputs == ints(4242, 271828)


@x86_only
def test_it_gets_through_assembly_within_one_process(tmp_path):
    text = """
int main(void) {
  unsigned word = next();
  __asm__("bswap %0" : "+r"(word));
  if (word == 0x31415926)
    return 1; // goal
}"""
    with fuzzing(text, tmp_path) as trial:
        assert is_restartable(trial.program)
        assert trial.reach().inputs == ints(0x26594131)


def test_it_builds_on_the_tests_of_other_engines(tmp_path):
    text = """
unsigned scramble(unsigned x) {
  for (int i = 0; i < 4; i++) x = (x ^ x >> 15) * 2654435761u;
  return x;
}
int main(void) {
  if (scramble(next()) == scramble(987654321 + 5 * (next() & 0)) && next() == 55555)
    return 1; // goal
}"""
    with fuzzing(text, tmp_path) as trial:
        trial.board.tests.append(ints(987654321, 0, 0))
        assert trial.reach().inputs.values()[2][1] == 55555


def test_it_aims_at_divisors_and_indices(tmp_path):
    text = """
int table[100], beyond[100];
int main(void) {
  int x = next(), y = next();
  if (y < 0 || y > 100) return 0;
  table[y] = 1; // index
  return 1000 / (x - 424242); // divide
}"""
    with fuzzing(text, tmp_path) as trial:
        for finding in (("out-of-bounds", "// index"), ("division-by-zero", "// divide")):
            kind, line = finding[0], line_of(text, finding[1])
            assert trial.until(
                lambda run, wanted=(kind, line): wanted in [(k, at.line) for k, at in run.findings]
            )


def test_it_survives_a_program_that_writes_anywhere(tmp_path):
    text = """
char anchor[16];
int main(void) {
  char *wild = anchor + next();
  int length = next() & 0xffff;
  if (next() == 90210 && next() == 1066)
    return 1; // goal
  __builtin_memset(wild, 0x55, length);
}"""
    with fuzzing(text, tmp_path) as trial:
        assert trial.reach().status == 1
        assert {trial.advance() for _ in range(3)} == {EngineStatus.WORKING}


def test_it_fills_a_large_array_with_one_value(tmp_path):
    text = """int __VERIFIER_nondet_int(void);
    int main(void) {
      int differs = 0;
      for (int i = 0; i < 300000; i++) differs |= __VERIFIER_nondet_int() ^ 1;
      if (!differs)
        return 1; // goal
    }"""
    with fuzzing(text, tmp_path) as trial:
        assert len(trial.reach().inputs) == 300000


def test_it_finishes_if_there_are_no_inputs(tmp_path):
    with fuzzing("int zero; int main(void) { return zero ? 1 : 2; }", tmp_path) as trial:
        assert any(trial.advance() is EngineStatus.FINISHED for _ in range(MOST_SLICES))
        assert len(trial.reports) == 1


def test_it_logs_what_it_finds_and_counts_the_runs_of_its_batches(tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "pincers.testing.fuzz")
    text = """
int main(void) {
  if (next() == -31337)
    return 1; // goal
}"""
    with fuzzing(text, tmp_path) as trial:
        trial.reach()
        batches = re.findall(r"batch \d+: (\d+) runs", caplog.text)
        assert trial.meter.counts.runs == sum(map(int, batches)) > len(batches)
        assert "new coverage: [-31337]" in caplog.messages
        trial.board.tests.append(ints(*range(10)))
        trial.advance()
        imported = "imported another engine's test: [0, 1, 2, 3, 4, 5, 6, 7, and 2 more]"
        assert imported in caplog.messages


def test_shrinking_keeps_the_finding_with_the_least_input(tmp_path):
    text = """
int main(void) {
  for (int armed = 0;;) {
    int command = next(), argument = next();
    if (command == 5 && argument < -70) armed = 1;
    if (command == 9 && armed) return 1 / (armed - 1);
  }
}"""
    long = ints(*[3, 800] * 20, 5, -12345, *[4, 77] * 13, 9, 31)
    meter = Meter(WorkClock())
    with running(text, tmp_path) as (runner, _):
        found = runner.run(long)
        small = shrink(runner, found, meter, 60)
    assert small.findings == found.findings != []
    assert small.inputs == ints(5, -71, 9, 0)
    assert 10 < meter.counts.runs < 500
