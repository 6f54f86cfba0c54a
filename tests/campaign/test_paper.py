"""The paper's method on programs of the kinds that it uses to motivate it."""

import pytest
from support import run

PAPER = {"engines": ("concolic", "cegar"), "test_share": 0.8, "time": 60}
ONE_PATH_IN_A_BILLION = """
int __VERIFIER_nondet_int(void);
int main(void) {
  int spoiled = 0, highest = 0;
  for (int round = 0; round < 30; round++) {
    int sample = __VERIFIER_nondet_int();
    if (sample != 1000 + round) spoiled = 1;
    if (sample > highest) highest = sample;
  }
  if (highest < 0) return 2;
  return spoiled ? 0 : highest;
}
"""


@pytest.mark.parametrize("search", ["cfg", "dfs", "random-branch", "uniform-random"])
def test_testing_and_model_checking_decide_everything_together(search, tmp_path):
    result = run(ONE_PATH_IN_A_BILLION, tmp_path, search=search, **PAPER)
    left = [(goal.condition, goal.status) for goal in result.goals if goal.status != "covered"]
    assert left == [("highest < 0", "unreachable")]
