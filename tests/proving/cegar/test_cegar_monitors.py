"""Theorem 1: every native run is a path of the monitor."""

from dataclasses import replace

import numpy as np
import pytest
from support import load, setting

from pincers.clock import Deadline
from pincers.engine import Candidate, Claim, State
from pincers.monitor import FAR, FORBIDDEN, Monitor, distances
from pincers.native.tracing.tracer import Bounds, Tracer
from pincers.program.inputs import Inputs
from pincers.proving.cegar import Cegar, monitor_knowing, monitors, publisher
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
    with Tracer(program, setting(program, tmp_path)[0].options, tmp_path / "tracing") as tracer:
        for monitor in monitor_list:
            assert tracer.follow([monitor])
            for seed, inputs in enumerate([*tests[-12:], *[Inputs()] * 8]):
                yield tracer.run(inputs, Bounds(), seed)


def check_theorem(seed, tmp_path, slices):
    program = load(random_program(seed), tmp_path)
    given, reports = setting(program, tmp_path)
    engine = Cegar(given)
    for steps in slices:
        if engine.advance(Steps(steps)) is State.FINISHED:
            break
    found = [report for report in reports if isinstance(report, Monitor)]
    tests = [report.inputs for report in reports if isinstance(report, Candidate)]
    dead = {block for report in reports if isinstance(report, Claim) for block in report.blocks}
    assert bool(found) == program.orderly
    for run in runs_under(program, found[:2] + found[2:][-3:], tests, tmp_path):
        assert run.trace.forbidden_block is None
        assert dead.isdisjoint(run.entered.tolist())


@pytest.mark.parametrize("seed", range(12))
def test_every_run_is_a_path_of_every_monitor(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(publisher, "_REST", 0)
    check_theorem(seed, tmp_path, slices=(1, 10, 40, 150))


def flag_monitor(program):
    flag = [each for each in program.functions["main"].locals if each.source_name == "spoilt"]
    return monitor_knowing(program, flag)


def block_of(program, line, outcome):
    goals = (g for g in program.goals if (g.position.line, g.outcome) == (line, outcome))
    return next(goals).blocks[0]


def test_the_flag_separates_states_that_can_reach_the_goal(tmp_path):
    program = load(FLAG_LOOP, tmp_path)
    monitor = flag_monitor(program)
    again, leave = block_of(program, 5, "true"), block_of(program, 5, "false")
    miss, hit, goal = (block_of(program, *at) for at in ((6, "true"), (6, "false"), (8, "true")))
    wanted = np.arange(len(program.blocks)) == goal
    distance = distances(monitor, wanted, np.where(wanted, 0, FAR))

    def after(*blocks):
        state = 0
        for block in blocks:
            state = monitor.step(state, block)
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


def test_a_monitor_that_is_cut_short_allows_what_it_leaves_out(tmp_path, monkeypatch):
    program = load(FLAG_LOOP, tmp_path)
    whole, build = flag_monitor(program), monitors.monitor_of
    monkeypatch.setattr(monitors, "monitor_of", lambda graph, steps, _: build(graph, steps, 3))
    short = flag_monitor(program)
    assert short.states < whole.states
    assert all(r.trace.forbidden_block is None for r in runs_under(program, [short], [], tmp_path))
