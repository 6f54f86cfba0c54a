import os
import signal
import time
from dataclasses import replace

import numpy as np
import pytest
from support import ints, run

from pincers.campaign.hang_budget import HangBudget
from pincers.campaign.run import run_campaign
from pincers.campaign.workers.engines import ENGINE_SPECS, EngineSpec
from pincers.campaign.workers.schedule import Schedule
from pincers.engine import Candidate, Claim, EngineStatus
from pincers.monitor import Monitor
from pincers.native.execution.endings import Ending
from pincers.native.execution.runner import GLANCE_SECONDS, Run
from pincers.native.execution.server import RUN_SECONDS
from pincers.options import Options, campaign_settings
from pincers.program.goals import Position
from pincers.store import Store

PROGRAM = """
int __VERIFIER_nondet_int(void);
int main(void) {
  int x = __VERIFIER_nondet_int();
  if (x == 424242)
    return 1;
  if ((x & 1) == 2)
    return 2;
}
"""
REAL = {spec.name: spec for spec in ENGINE_SPECS}


def conduct_with(specs, tmp_path, text=PROGRAM, **options):
    (tmp_path / "program.c").write_text(text)
    options = {"jobs": 1} | options
    chosen = Options(sources=(tmp_path / "program.c",), out=tmp_path / "out", **options)
    with Store.open(chosen.out) as store:
        return run_campaign(
            campaign_settings(chosen), store, lambda _: None, time.monotonic(), specs=specs
        )


def engine(name, work):
    class Scripted:
        def __init__(self, setting):
            self.setting = setting

        def advance(self, deadline):
            work(self.setting)
            return EngineStatus.FINISHED

    return EngineSpec(name, Scripted, True, 100.0)


def until_three_are_covered(spec):
    """A search that ends by itself, where a prover's fault leaves the fourth goal open."""

    class Ending:
        def __init__(self, setting):
            self.search, self.setting = spec.make(setting), setting

        def advance(self, deadline):
            reached, goals = self.setting.board.reached, self.setting.program.goals
            if sum(reached[list(goal.blocks)].any() for goal in goals) == 3:
                return EngineStatus.FINISHED
            return self.search.advance(deadline)

    return replace(spec, make=Ending)


def statuses(result):
    return [goal.status for goal in result.goals]


def test_a_run_withdraws_all_claims_of_a_broken_prover(tmp_path):
    def claim_too_much(setting):
        _, wrong, right, _ = (goal.blocks for goal in setting.program.goals)
        setting.board.report(Claim(wrong + right, "a guess"))

    specs = [engine("intervals", claim_too_much), until_three_are_covered(REAL["fuzz"])]
    result = conduct_with(specs, tmp_path)
    (contradiction,) = result.contradictions
    assert (contradiction.engine, contradiction.line) == ("intervals", 7)
    assert contradiction.test in result.tests
    assert statuses(result) == ["covered", "covered", "open", "covered"]
    assert result.goals[2].obstacle.kind == "withdrawn-proof"


def test_a_claim_about_code_that_has_run_is_refused(tmp_path):
    def claim_late(setting):
        while not setting.board.reached.any():
            time.sleep(0.01)
        blocks = tuple(block for goal in setting.program.goals for block in goal.blocks)
        setting.board.report(Claim(blocks, "a guess"))

    late = EngineSpec("bmc", engine("bmc", claim_late).make, True, 1.0)
    result = conduct_with([late, until_three_are_covered(REAL["fuzz"])], tmp_path)
    assert [each.engine for each in result.contradictions] == ["bmc"]
    assert "unreachable" not in statuses(result)


def test_a_step_that_a_monitor_forbids_is_reported(tmp_path):
    forbidding = engine("cegar", lambda setting: setting.board.report(Monitor.of([{}])))
    result = conduct_with([forbidding, until_three_are_covered(REAL["concolic"])], tmp_path)
    assert [each.engine for each in result.contradictions] == ["cegar"]


def spin(_):
    while True:
        pass


@pytest.mark.parametrize(
    ("work", "warning"),
    [
        (spin, None),
        (lambda _: os.kill(os.getpid(), signal.SIGKILL), "ended unexpectedly"),
        (lambda _: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_stuck_or_dead_engine_does_not_stop_the_others(work, warning, tmp_path):
    faulty = EngineSpec("cegar", engine("cegar", work).make, True, 1.0)
    result = conduct_with([faulty, REAL["bmc"]], tmp_path)
    assert statuses(result) == ["covered", "covered", "unreachable", "covered"]
    assert [warning in each for each in result.warnings] == ([True] if warning else [])


def test_an_engine_that_exceeds_the_memory_limit_is_stopped(tmp_path):
    def hoard(_):
        spin(b"x" * (900 << 20))

    result = conduct_with([engine("bmc", hoard)], tmp_path, memory=1000)
    assert any("--memory 1000" in warning for warning in result.warnings)


def test_a_second_run_continues_from_the_first(tmp_path):
    first = run(PROGRAM, tmp_path)
    second = conduct_with([], tmp_path)
    assert statuses(second) == statuses(first) == ["covered", "covered", "unreachable", "covered"]


def test_spare_cores_get_more_searches_with_other_seeds_and_orders(tmp_path):
    def note(setting):
        (tmp_path / f"{setting.settings.seed}-{setting.settings.search}.seen").touch()

    searching = replace(engine("concolic", note), proves=False)
    conduct_with([searching, engine("bmc", lambda _: None)], tmp_path, jobs=4)
    seen = sorted(path.stem for path in tmp_path.glob("*.seen"))
    assert seen == ["0-None", "1000-cfg", "2000-dfs"]


def test_searches_of_one_kind_work_side_by_side(tmp_path):
    result = conduct_with([REAL["fuzz"], REAL["concolic"], REAL["bmc"]], tmp_path, jobs=6)
    assert statuses(result) == ["covered", "covered", "unreachable", "covered"]
    assert not result.warnings


def test_a_run_that_is_put_off_after_a_hang_is_made_in_full_later(tmp_path):
    text = """int __VERIFIER_nondet_int(void);
    int main(void) {
      int x = __VERIFIER_nondet_int();
      while (x == 1) {}
      while (x == 2) {}
    }"""

    def propose(setting):
        for value in (1, 2, 3):
            setting.board.report(Candidate(ints(value), complete=True))

    result = conduct_with([engine("fuzz", propose)], tmp_path, text)
    assert result.summary.covered == 4
    assert [(each.kind, each.line) for each in result.findings] == [("hang", 4), ("hang", 5)]


def test_hangs_beyond_their_share_wait_and_new_loops_go_first():
    def stopped_at(line):
        return Run(ints(), np.array([]), Ending.HANG, Position("a.c", line, 1), 1.0)

    budget = HangBudget()
    assert budget.seconds() == RUN_SECONDS
    budget.note(stopped_at(1), 1000)
    assert budget.seconds() == GLANCE_SECONDS
    for line in (1, 2):
        budget.put_off(stopped_at(line), "fuzz", Candidate(ints(line)))
    assert budget.next_waiting() == ("fuzz", Candidate(ints(2)))
    assert budget.next_waiting(only_new_loops=True) is None
    assert budget.next_waiting() == ("fuzz", Candidate(ints(1)))


def test_the_suite_is_minimal(tmp_path):
    assert len(run(PROGRAM, tmp_path).tests) == 2


def test_obstacles_say_what_no_input_controls(tmp_path):
    text = """#include <stdlib.h>
    volatile int port;
    int main(void) {
      if (!malloc(4))
        return port ? 1 : port;
      if (port) return 2;
    }"""
    result = run(text, tmp_path, engines=("intervals", "fuzz"))
    kinds = [goal.obstacle.kind for goal in result.goals if goal.obstacle]
    assert kinds == ["allocation-failure", "not-approached", "not-approached", "volatile-read"]


def shares(schedule, names, decides=()):
    spent = dict.fromkeys(names, 0.0)
    for _ in range(1000):
        name = schedule.choose(names)
        schedule.charge(name, 0.1, name in decides)
        spent[name] += 0.001
    return spent


def test_a_fixed_share_is_kept():
    schedule = Schedule([REAL["concolic"], REAL["cegar"]], 0.8, 100)
    spent = shares(schedule, ["concolic", "cegar"], decides=["cegar"])
    assert spent["concolic"] == pytest.approx(0.8, abs=0.01)


def test_time_follows_success_and_nobody_starves():
    spent = shares(Schedule(ENGINE_SPECS, None, 100), list(REAL), decides=["bmc"])
    assert max(spent, key=spent.get) == "bmc"
    assert min(spent.values()) > 0.025


def test_an_engine_that_is_closing_in_is_believed_for_a_while():
    schedule, names, turns = Schedule(ENGINE_SPECS, None, 10), ["bmc", "induction"], []
    for _ in range(400):
        turns.append(schedule.choose(names))
        schedule.charge(turns[-1], 0.1, 0, closing_in=turns[-1] == "induction")
    assert turns[:40].count("induction") > 34
    assert turns[-100:].count("induction") < 60
