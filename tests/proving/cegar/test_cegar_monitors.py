"""Theorem 1: every native run is a path of the monitor."""

from dataclasses import replace

import numpy as np
import pytest
from monitor_support import monitor_knowing, step
from support import engine_context, load

from pincers.clock import Deadline
from pincers.engine import Candidate, Claim, EngineStatus
from pincers.monitor import FAR, FORBIDDEN, Distances, Monitor, Tracked
from pincers.native.tracing.tracer import Bounds, Tracer
from pincers.program.inputs import Inputs
from pincers.proving.cegar import Cegar, publisher
from tools.soundness.generator import random_program

FLAG_LOOP = """
int __VERIFIER_nondet_int(void);
int main(void) {
  int spoilt = 0;
  for (int round = 0; round < 25; round++)
    if (__VERIFIER_nondet_int() != 7)
      spoilt = 1;
  if (!spoilt)
    return 1;
  return 0;
}
"""


class Steps(Deadline):
    """A slice that ends after a number of steps, so that graphs are cut off at many points."""

    def __init__(self, count):
        self._left = count

    def passed(self):
        self._left -= 1
        return self._left < 0


def runs_under(program, monitor_list, tests, tmp_path):
    """The candidates and random inputs, run under each monitor in turn."""
    (tmp_path / "tracing").mkdir()
    with Tracer(
        program, engine_context(program, tmp_path)[0].settings.execution, tmp_path / "tracing"
    ) as tracer:
        for monitor in monitor_list:
            assert tracer.follow([monitor])
            for seed, inputs in enumerate([*tests[-12:], *[Inputs()] * 8]):
                yield tracer.run(inputs, Bounds(), seed)


def check_theorem(seed, tmp_path, slices):
    program = load(random_program(seed), tmp_path)
    given, reports = engine_context(program, tmp_path)
    engine = Cegar(given)
    for steps in slices:
        if engine.advance(Steps(steps)) is EngineStatus.FINISHED:
            break
    found = [report for report in reports if isinstance(report, Monitor)]
    tests = [report.inputs for report in reports if isinstance(report, Candidate)]
    dead = {block for report in reports if isinstance(report, Claim) for block in report.blocks}
    assert bool(found) == program.monitors_apply
    for run in runs_under(program, found[:2] + found[2:][-3:], tests, tmp_path):
        assert run.trace.forbidden_block is None
        assert dead.isdisjoint(run.entered.tolist())


@pytest.mark.parametrize("seed", range(12))
def test_every_run_is_a_path_of_every_monitor(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(publisher, "_REST", 0)
    check_theorem(seed, tmp_path, slices=(1, 10, 40, 150))


def flag_monitor(program, **options):
    return monitor_knowing(program, "spoilt", **options)


def block_of(program, line, outcome):
    goals = (g for g in program.goals if (g.position.line, g.outcome) == (line, outcome))
    return next(goals).blocks[0]


def test_the_flag_separates_states_that_can_reach_the_goal(tmp_path):
    program = load(FLAG_LOOP, tmp_path)
    monitor = flag_monitor(program)
    again, leave = block_of(program, 5, "true"), block_of(program, 5, "false")
    miss, hit, goal = (block_of(program, *at) for at in ((6, "true"), (6, "false"), (8, "true")))
    wanted = np.arange(len(program.proof.blocks)) == goal
    distance = Distances(monitor).to(wanted, np.where(wanted, 0, FAR))

    def after(*blocks):
        state = 0
        for block in blocks:
            state = step(monitor, state, block)
        return state

    assert distance[after(again, hit, again, hit)] == 2
    assert distance[after(again, miss, again, hit)] == FAR
    assert after(again, miss, leave, goal) == FORBIDDEN


def test_the_check_notices_a_monitor_that_lacks_a_step(tmp_path):
    program = load(FLAG_LOOP, tmp_path)
    monitor, miss = flag_monitor(program), block_of(program, 6, "true")
    broken = replace(monitor, targets=np.zeros_like(monitor.targets))
    runs = list(runs_under(program, [broken], [], tmp_path))
    assert miss in {run.trace.forbidden_block for run in runs}


def test_a_monitor_that_is_cut_short_allows_what_it_leaves_out(tmp_path):
    program = load(FLAG_LOOP, tmp_path)
    whole, short = flag_monitor(program), flag_monitor(program, effort=3)
    assert short.states < whole.states
    assert all(r.trace.forbidden_block is None for r in runs_under(program, [short], [], tmp_path))


def test_a_monitor_names_the_globals_that_refinement_found_to_matter(tmp_path):
    text = """
    int __VERIFIER_nondet_int(void);
    short level; int noise; struct { int unused, open; } door;
    int main(void) {
      while (__VERIFIER_nondet_int()) {
        noise++;
        if (__VERIFIER_nondet_int()) level = 30, door.open = 1; else level = 5, door.open = 0;
      }
      if (level > 20 && !door.open) return 1;
    }"""
    given, reports = engine_context(load(text, tmp_path), tmp_path)
    engine = Cegar(given)
    while engine.advance(Steps(5)).has_work:
        continue
    last = [report for report in reports if isinstance(report, Monitor)][-1]
    assert sorted(last.tracked) == [
        Tracked("door", 4, 4, (0, 1, 1 << 31)),
        Tracked("level", 0, 2, (0, 21, 1 << 15)),
    ]


def test_code_that_leads_to_no_goal_does_not_blind_the_monitor(tmp_path):
    text = """int __VERIFIER_nondet_int(void), elsewhere(void);
    int main(void) {
      int odd = __VERIFIER_nondet_int() ? 1 : 3;
      if (odd == 2) return elsewhere();
    }
    int pthread_mutex_lock(void *lock) { return 0; }
    int never_called(void) { return elsewhere(); }"""
    program = load(text, tmp_path)
    given, reports = engine_context(program, tmp_path)
    one, dead = block_of(program, 3, "true"), block_of(program, 4, "true")
    given.board.wanted[:] = np.arange(len(program.proof.blocks)) == dead
    assert Cegar(given).advance(Steps(1000)) is EngineStatus.FINISHED
    monitor = [report for report in reports if isinstance(report, Monitor)][-1]
    assert step(monitor, 0, one) >= 0
    assert step(monitor, step(monitor, 0, one), dead) == FORBIDDEN
    assert all(
        r.trace.forbidden_block is None for r in runs_under(program, [monitor], [], tmp_path)
    )
