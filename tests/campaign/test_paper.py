"""The paper's effect: a monitor leads the concolic search to a goal that it misses alone."""

import pytest
from search_support import HEADER, searching
from support import engine_context, run

from pincers.engine import Candidate, Claim
from pincers.monitor import Monitor
from pincers.proving.cegar import Cegar
from pincers.settings import SEARCHES

PAPER = {"engines": ("concolic", "cegar"), "test_share": 0.8, "time": 60}
# The paper's motivating loop, changed so that only the two engines together can cover the goal.
# The model checker knows nothing of `ilogb`, so its own tests do not get there. To prove that
# `alarmed` is never true it must track `spoilt`, and so its monitor knows the flag.
ONE_PATH_IN_A_BILLION = """
int main(void) {
  int spoilt = 0, alarmed = 0;
  for (int i = 0; i < 30; i++)
    if (IN != 1000 + ilogb(i + 1))
      spoilt = alarmed = 1;
  if (spoilt) return 0;
  if (alarmed) return 1;
  goal();
}
"""


@pytest.mark.parametrize("order", SEARCHES)
def test_testing_and_model_checking_decide_everything_together(order, tmp_path):
    result = run(HEADER + ONE_PATH_IN_A_BILLION, tmp_path, search=order, **PAPER)
    verdicts = {(g.condition, g.outcome): (g.status, g.engine) for g in result.goals}
    assert verdicts.pop(("alarmed", "true")) == ("unreachable", "cegar")
    assert {status for status, _ in verdicts.values()} == {"covered"}
    assert verdicts["spoilt", "false"] == ("covered", "concolic")
    assert result.statistics["concolic"].monitor_cuts > 0


def model_check(search, folder):
    """Give the search all that `cegar` finds, as a campaign would."""
    folder.mkdir()
    context, reports = engine_context(search.program, folder)
    cegar = Cegar(context)
    assert any(not cegar.advance(context.meter.deadline(1)).has_work for _ in range(60))
    search.board.monitors = [report for report in reports if isinstance(report, Monitor)][-3:]
    search.board.tests += [report.inputs for report in reports if isinstance(report, Candidate)]
    for claim in (report for report in reports if isinstance(report, Claim)):
        search.board.wanted[list(claim.blocks)] = False


@pytest.mark.parametrize("order", SEARCHES)
def test_without_the_monitor_ten_times_the_runs_do_not_cover_the_goal(order, tmp_path):
    with searching(ONE_PATH_IN_A_BILLION, tmp_path / "guided", search=order) as guided:
        model_check(guided, tmp_path / "cegar")
        assert guided.reaches_goal(100)
        assert guided.counts.monitor_cuts > 0
    runs = 10 * guided.counts.runs
    with searching(ONE_PATH_IN_A_BILLION, tmp_path / "blind", search=order, monitor=False) as blind:
        blind.board.monitors, blind.board.tests = guided.board.monitors, guided.board.tests
        assert not blind.reaches_goal(runs)
        assert blind.counts.runs >= runs
        assert blind.counts.monitor_cuts == 0
