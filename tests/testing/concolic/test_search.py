import logging
import re
from dataclasses import replace

import numpy as np
import pytest
from monitor_support import monitor_knowing
from search_support import FLAG_LOOP, HEADER, searching
from support import load

from pincers.engine import Candidate, EngineStatus, ObstacleReport, Violation
from pincers.monitor import FAR, Monitor
from pincers.program.inputs import InputKind, Inputs
from pincers.settings import SEARCHES
from pincers.testing.concolic.distances import FlowDistances


def offer_flag_monitor(search):
    search.board.monitors = [monitor_knowing(search.program, "spoilt")]


@pytest.mark.parametrize("order", SEARCHES)
def test_a_monitor_that_knows_the_flag_leads_where_ten_times_the_runs_do_not(order, tmp_path):
    with searching(FLAG_LOOP, tmp_path / "guided", search=order) as guided:
        offer_flag_monitor(guided)
        assert guided.reaches_goal(100)
        assert guided.counts.monitor_cuts > 0
        assert not [report for report in guided.reports if isinstance(report, Violation)]
    with searching(FLAG_LOOP, tmp_path / "blind", search=order, monitor=False) as blind:
        offer_flag_monitor(blind)
        assert not blind.reaches_goal(10 * guided.counts.runs)
        assert blind.counts.runs >= 10 * guided.counts.runs
        assert blind.counts.monitor_cuts == 0


LOCK = """
int right, presses;
int main(void) {
  for (;;) {
    int key = IN;
    presses = presses * 5 + (key == 1 ? 1 : 2);
    if (key == right * 7 % 11 + 2) right++; else if (key == 1) right = 0; else return 0;
    if (right == 40) goal();
    if (right > 40) return 0;
  }
}
"""


def opens_the_lock(folder, runs, keeps_precision):
    """Under a monitor whose table ends at the first step."""
    with searching(LOCK, folder, search="cfg") as search:
        monitor = monitor_knowing(search.program, "right", exact=True, effort=0)
        search.board.monitors = [monitor if keeps_precision else replace(monitor, tracked=())]
        return search.reaches_goal(runs)


def test_new_abstract_states_lead_on_where_the_table_ends(tmp_path):
    assert opens_the_lock(tmp_path / "guided", 300, keeps_precision=True)
    assert not opens_the_lock(tmp_path / "blind", 900, keeps_precision=False)


def test_a_step_that_a_monitor_forbids_is_reported(tmp_path):
    with searching(FLAG_LOOP, tmp_path) as search:
        search.board.monitors = [Monitor.of([{}])]
        search.step()
        violation = next(report for report in search.reports if isinstance(report, Violation))
        assert violation.block in search.program.search.steps
        assert len(violation.inputs) == 30


@pytest.mark.parametrize("order", [*SEARCHES, None])
def test_every_order_covers_nested_conditions_and_then_waits(order, tmp_path):
    text = """int main(void) { int a = IN, b = IN;
      if (a * 3 == 40503) switch (b - a) { case 77: if (IN == b) goal(); case 9000: return 1; }
    }"""
    with searching(text, tmp_path, search=order) as search:
        assert search.until(lambda: not search.board.wanted.any(), 300)
        assert search.step() is EngineStatus.WAITING
        candidates = [report for report in search.reports if isinstance(report, Candidate)]
        assert len(candidates) <= 2 * len(search.program.goals)


REACHABLE = {
    "assumptions": "for (int i = 0; i < 40; i++) __VERIFIER_assume(IN == 1000 + i); goal();",
    "callee": "int (*f[])(int) = {abs, abs, (int (*)(int))goal, abs}; if (IN == 9) f[IN & 3](1);",
    "large object": "static int t[1 << 22]; unsigned i = IN; if (i >= 1 << 22) return 0;"
    " t[i] = IN; if (t[2718281] == 314159) goal();",
    "length": "char t[8] = {0}; unsigned n = IN; if (n > 7) return 0;"
    ' memcpy(t, "abcdefg", n); if (t[4] && !t[5]) goal();',
    "loop in the way": "int n = IN, k = IN, s = 0; "
    "if (n < 0 || n > 900 || k < 2 || k > 9) return 0;"
    " for (int i = 0; i < n; i++) s++; if (n * k == 7 * 811) goal();",
    "factors": "int a = IN, b = IN; if ((long long)a * b == 104729LL * -1299709 && a > 0) goal();",
    "endless loop": "volatile int x = IN; while (x != 424242) {} if (IN == x + 1) goal();",
    "many inputs": "static int t[200000]; for (int i = 0; i < 200000; i++) t[i] = IN;"
    " if (t[199999] == 777777) goal();",
    "text": "char s[9] = {0}; for (int i = 0; i < 8; i++) s[i] = __VERIFIER_nondet_char();"
    ' if (!strncmp(s, "set=", 4) && atoi(s + 4) == 815) goal();',
    "state machine": "static int state; for (;;) { int c = IN; if (c < 100 || c > 103) return 0;"
    " if (c == 100) state = state * 2 % 61; if (c == 101) state++; if (state == 47) goal(); }",
}


@pytest.mark.parametrize("name", REACHABLE)
def test_the_mix_reaches(name, tmp_path):
    text = f"int main(void) {{ {REACHABLE[name]} if (IN) return 1; }}"
    with searching(text, tmp_path) as search:
        entry = search.program.proof.functions["goal"].entry
        search.board.wanted[entry] = True
        assert search.reaches_goal(2000)


def test_a_test_of_another_engine_is_a_seed(tmp_path):
    text = "int main(void) { if (cbrt(IN) == 101 && IN == 555555) goal(); }"
    with searching(text, tmp_path) as search:
        assert not search.reaches_goal(20)
        obstacles = {(r.kind, r.detail) for r in search.reports if isinstance(r, ObstacleReport)}
        assert obstacles == {("untraced-call", "cbrt")}
        search.board.tests.append(Inputs.of([(InputKind.I32, 101**3)]))
        assert search.reaches_goal(200)


@pytest.mark.parametrize(
    ("finding", "body"),
    [
        ("division-by-zero", "return 100 / (IN - 98765);"),
        ("out-of-bounds", "int t[5] = {0}; return t[(IN & 0x70000) / 0x10000];"),
        ("null-pointer", "int v = 0, *p[] = {&v, 0}; return *p[IN == 98765];"),
    ],
)
def test_inputs_are_aimed_at_faults(finding, body, tmp_path):
    with searching(f"int main(void) {{ {body} }}", tmp_path) as search:
        assert search.until(lambda: finding in search.findings, 20)


def logged(caplog):
    return [re.sub(r"\S*program\.c", "program.c", line) for line in caplog.messages]


def test_the_log_tells_of_flips_cuts_and_new_coverage_in_the_sources_terms(tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "pincers.testing.concolic")
    with searching(FLAG_LOOP, tmp_path, search="dfs") as search:
        offer_flag_monitor(search)
        assert search.until(lambda: not search.board.wanted.any(), 100)
        assert search.step() is EngineStatus.WAITING
    lines, runs = logged(caplog), search.counts.runs
    assert lines[0].startswith("following 1 of 1 monitors")
    assert "turn: dfs" in lines
    assert "flip to program.c:14 `IN != 10` false: SAT, limit 0.15 s" in lines
    assert f"run {runs} on [{'10, ' * 8}and 22 more]: exited, 30 conditions" in lines
    assert f"run {runs} is the first to reach program.c:16 `!spoilt` true" in lines
    assert lines[-1].startswith("waiting: every wanted block is covered")
    cuts = re.findall(r"a monitor cuts (\d+) of the flips to \S+:14 `IN != 10`", caplog.text)
    assert sum(map(int, cuts)) == search.counts.monitor_cuts > 0


def test_the_log_tells_why_a_flip_is_given_up(tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "pincers.testing.concolic")
    text = "int main(void) { int x = IN; if (x > 5) { if (x < 3) goal(); } }"
    with searching(text, tmp_path) as search:
        assert not search.reaches_goal(20)
    lines = logged(caplog)
    assert "flip to program.c:10 `x < 3` true: UNSAT, limit 0.15 s" in lines
    assert "optimistic flip to program.c:10 `x < 3` true: SAT, limit 0.15 s" in lines


def test_distances_mind_where_a_call_returns(tmp_path):
    text = """
    static void check(int c) { if (c) abort(); }
    int main(void) { check(IN); if (IN) { check(IN); return 0; } if (IN) goal(); }
    """
    program = load(HEADER + text, tmp_path)
    stops, passes = (g.blocks[0] for g in program.goals if g.function == "check")
    wanted = np.zeros(len(program.proof.blocks), np.bool_)
    wanted[program.proof.functions["goal"].entry] = True
    flow = FlowDistances(program)
    flow.aim_at(wanted)
    callers = [b.end.next for b in program.proof.blocks if getattr(b.end, "callee", "") == "check"]
    near, far = sorted(flow.in_context(np.array([passes] * 2), np.array(callers)))
    assert (near, flow.anywhere[stops]) == (2, FAR)
    assert far > 10
