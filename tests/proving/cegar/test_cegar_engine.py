"""The engine alone. Its tests are run natively, and marked lines say what must come of it."""

import json
from dataclasses import dataclass

import pytest
from support import engine_context, load

from pincers.engine import Candidate, Claim, EngineStatus, ObstacleReport
from pincers.monitor import Monitor
from pincers.native.build.fast import build_fast
from pincers.native.execution.runner import Runner
from pincers.proving.cegar import Cegar, budget
from pincers.proving.cegar.arg import analysis

HEAD = """int __VERIFIER_nondet_int(void); void __VERIFIER_assume(int); int mark;
void *malloc(__SIZE_TYPE__), *memset(void *, int, __SIZE_TYPE__), free(void *);
#define input __VERIFIER_nondet_int
"""

DECIDED = {
    "flag in a counted loop": """
int main(void) {
  int spoilt = 0;
  for (int i = 0; i < 40; i++)
    if (input() != 3 * i) spoilt = 1;
  if (!spoilt) mark = 1; // covered
}""",
    "state machine": """
int state, armed;
void step(int event) {
  switch (event) {
  case 1: if (state < 9) state++; break;
  case 2: if (state == 9) armed = 1; break;
  case 3: state = armed = 0; break;
  }
}
int main(void) {
  for (;;) {
    step(input());
    if (armed) mark = 1; // covered
    if (armed && state != 9) mark = 2; // dead
  }
}""",
    "ranges of a value that wanders": """
int main(void) {
  int level = 5;
  while (input()) {
    if (input()) level = level * 7 % 1000 + 3; else level = level / 3 - 400;
    if (level > 5000) mark = 1; // dead
    if (level < -500) mark = 2; // covered
  }
}""",
    "counter bounded by another": """
int count(void) {
  int hits = 0;
  for (int i = 0; i < 20; i++) if (input() == hits) hits++;
  return hits;
}
int main(void) {
  int best = 0;
  for (int round = 0; round < 3; round++) { int n = count(); if (n > best) best = n; }
  if (best < 0) mark = 1; // dead
}""",
    "difference of two variables": """
int main(void) {
  int start = input(), token = start;
  for (int i = 0; i < 5; i++) token++;
  if (token != start + 5) mark = 1; // dead
}""",
    "predicate": """
int main(void) {
  unsigned x = 1;
  while (input()) x += 2 * (unsigned)input();
  if (x % 2 == 0) mark = 1; // dead
  if (x == 77777) mark = 2; // covered
}""",
    "heap cells and pointers": """
struct box { int open, key; };
int main(void) {
  struct box *boxes[2];
  for (int i = 0; i < 2; i++) {
    boxes[i] = malloc(sizeof(struct box));
    boxes[i]->open = 0, boxes[i]->key = i;
  }
  while (input()) boxes[1]->open = input() == boxes[1]->key;
  if (boxes[0]->open) mark = 1; // dead
  if (boxes[1]->open) mark = 2; // covered
}""",
    "index that an assumption confines": """
int table[4] = {1, 2, 3, 99};
int main(void) {
  while (input()) table[3]++;
  unsigned i = input();
  __VERIFIER_assume(i < 3);
  if (table[i] > 3) mark = 1; // dead
  if (table[i] == 3) mark = 2; // covered
}""",
    "overlapping cells": """
union { unsigned word; unsigned char bytes[4]; } u, copy;
int main(void) {
  memset(&u, 0x11, sizeof u);
  while (input()) u.bytes[1] = 0x22;
  copy = u;
  if (copy.word == 0x11112211) mark = 1; // covered
  if (copy.bytes[2] != 0x11) mark = 2; // dead
}""",
    "recursion keeps each call's locals": """
int untouched = 4;
int sum(int n) { int mine = n; if (n <= 0) return 0; int rest = sum(n - 1); return mine + rest; }
int main(void) {
  if (sum(3) != 6) mark = 1; // dead
  int n = input();
  if (n < 5 && sum(n) == 10) mark = 2; // covered
  if (untouched != 4) mark = 3; // dead
}""",
    "blocks before an assumption that always fails": """
int main(void) {
  int x = input(), y = input();
  if (x < y) { mark = 1; // covered
    __VERIFIER_assume(y < x);
    if (y == 3) mark = 2; // dead
  }
}""",
}

NEVER_PROVED = {
    "deep recursion": """
int depth;
void down(int n) { depth++; if (n) down(n - 1); }
int main(void) {
  down(100);
  if (depth == 101) mark = 1; // open
}""",
    "long loop": """
int main(void) {
  int x = 0;
  for (int i = 0; i < 5000; i++) x += 3;
  if (x == 15000) mark = 1; // open
}""",
    "write at an unknown index": """
int table[100];
int main(void) {
  table[(unsigned)input() % 100] = 1;
  if (table[57]) mark = 1; // open
}""",
    "many blocks from one site": """
int main(void) {
  int *last = 0, *first = 0;
  for (int i = 0; i < 20; i++) { last = malloc(4); *last = i; if (!first) first = last; }
  if (*last == 19 && *first == 0) mark = 1; // open
}""",
    "address used again": """
int main(void) {
  int *p = malloc(4); __SIZE_TYPE__ old = (__SIZE_TYPE__)p; free(p);
  if ((__SIZE_TYPE__)malloc(4) == old) mark = 1; // open
}""",
}


@dataclass
class Outcome:
    program: object
    reports: list

    def of(self, kind):
        return [report for report in self.reports if isinstance(report, kind)]

    @property
    def dead(self):
        return {block for claim in self.of(Claim) for block in claim.blocks}

    def marked(self, word):
        """For each line with the mark, the block in which its last condition is true."""
        (text,) = self.program.sources.values()
        lines = [n for n, line in enumerate(text.split("\n"), 1) if line.endswith(f"// {word}")]
        goals = sorted(self.program.goals, key=lambda goal: goal.position)
        last = {g.position.line: g.blocks[0] for g in goals if g.outcome == "true" and g.blocks}
        return {last[line] for line in lines}


def explore(source, tmp_path, **options):
    program = load(HEAD + source, tmp_path, assume=("malloc-succeeds",))
    given, reports = engine_context(program, tmp_path, **options)
    cegar = Cegar(given)
    while cegar.advance(given.meter.deadline(0.2)) is not EngineStatus.FINISHED:
        pass
    return Outcome(program, reports)


def entered(outcome, tmp_path):
    options = engine_context(outcome.program, tmp_path)[0].settings.execution
    executable = build_fast(outcome.program, tmp_path)
    with Runner(executable, outcome.program, options, tmp_path) as runner:
        runs = [runner.run(candidate.inputs) for candidate in outcome.of(Candidate)]
    return {block for run in runs for block in run.blocks.tolist()}


@pytest.fixture
def first_stages(monkeypatch):
    small = [stage._replace(refinements=4) for stage in budget.STAGES[:2]]
    monkeypatch.setattr(budget, "STAGES", small)


@pytest.mark.parametrize("name", DECIDED)
def test_marked_goals_are_decided(name, tmp_path):
    outcome = explore(DECIDED[name], tmp_path)
    covered = entered(outcome, tmp_path)
    assert outcome.marked("covered") <= covered
    assert outcome.marked("dead") <= outcome.dead
    assert covered.isdisjoint(outcome.dead)


@pytest.mark.parametrize("name", NEVER_PROVED)
def test_what_lies_beyond_a_limit_is_not_called_dead(name, tmp_path, first_stages):
    outcome = explore(NEVER_PROVED[name], tmp_path)
    assert outcome.marked("open") - outcome.dead


def test_a_diverging_goal_is_given_up_without_losing_the_others(tmp_path, first_stages):
    outcome = explore(
        """
int main(void) {
  int mode = 1, x = 0;
  while (input()) { x += 3; mode = 3 - mode; }
  if (x == 3000000) mark = 1; // open
  if (mode == 0) mark = 2; // dead
  if (mode == 2) mark = 3; // covered
}""",
        tmp_path,
    )
    assert {each.kind for each in outcome.of(ObstacleReport)} == {"refinement-diverged"}
    assert set(outcome.of(ObstacleReport)[-1].blocks) == outcome.marked("open")
    assert outcome.dead == outcome.marked("dead")
    assert outcome.marked("covered") <= entered(outcome, tmp_path)


def test_too_many_states_are_merged_and_still_prove(tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "STAGES", [budget.STAGES[0]._replace(states=400)])
    flags = [f"f{number}" for number in range(12)]
    toggles = "".join(f"if (input()) {flag} = {flag} == 0;\n" for flag in flags)
    checks = "".join(f"if ({flag} == 2) mark = 1; // dead\n" for flag in flags)
    source = f"int {', '.join(flags)};\nint main(void) {{ for (;;) {{\n{toggles}{checks}}} }}"
    outcome = explore(source, tmp_path)
    assert outcome.dead == outcome.marked("dead")


def test_a_claim_has_its_reason_and_its_graph(tmp_path):
    outcome = explore(
        """
struct { int head; } ring;
void advance(int *at) { *at = *at == 5 ? 0 : *at + 1; }
int main(void) {
  while (input()) advance(&ring.head);
  if (ring.head > 5) mark = 1; // dead
}""",
        tmp_path,
    )
    (claim,), (block,) = outcome.of(Claim), outcome.marked("dead")
    assert claim.invariants == {block: "0 <= ring.head && ring.head <= 5"}
    graph = json.loads(json.dumps(claim.certificate))
    assert graph["kind"] == "closed-graph"
    assert graph["blocks"] == [block]
    assert ["instance", "ring", 0] in graph["leaves"]


def test_monitors_are_reported_only_if_asked_for(tmp_path):
    source = DECIDED["state machine"]
    assert explore(source, tmp_path).of(Monitor)
    assert not explore(source, tmp_path, monitor=False).of(Monitor)


def test_proofs_survive_freeing_all_terms_between_graphs(tmp_path, monkeypatch):
    monkeypatch.setattr(analysis, "caches_are_full", lambda _: True)
    outcome = explore(DECIDED["heap cells and pointers"], tmp_path)
    assert outcome.marked("dead") <= outcome.dead
    assert outcome.marked("covered") <= entered(outcome, tmp_path)


def test_an_assumption_in_a_shared_function_confines_its_callers_value(tmp_path):
    outcome = explore(
        """
void abort(void);
int slots[2] = {0, 1};
void require(int holds) { if (!holds) abort(); }
int main(void) {
  for (unsigned i; input(); require(1)) {
    i = input();
    require(i < 1);
    if (slots[i]) mark = 1; // dead
  }
}""",
        tmp_path,
    )
    assert outcome.marked("dead") <= outcome.dead


def test_a_long_row_of_assumptions_takes_linear_space(tmp_path):
    def weight(count):
        checks = "if (input() < 0) abort();\n" * count
        program = load(f"{HEAD}void abort(void);\nint main(void) {{\n{checks}}}", tmp_path)
        arg = Cegar(engine_context(program, tmp_path)[0])._arg
        while not arg.is_complete:
            arg.expand()
        return arg.weight

    assert weight(300) < 2.2 * weight(150)
