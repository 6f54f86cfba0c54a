"""How far proofs reach and what they rest on, in a run and in `verify`."""

import json
from dataclasses import replace

import pytest
from support import run

from pincers.store.reader import StoredRun
from pincers.verification import verify

PROVERS = {"engines": ("intervals", "fuzz", "bmc"), "time": 60}
HELPERS = """
int __VERIFIER_nondet_int(void);
static int clamp(int x) { return x < 0 ? 0 : x; }
static int scale(int x) {
  if (x > 100) return -1;
  if (clamp(x) < 0) return -2;
  return 0;
}
static int unused(int x) { return x == 7 ? 1 : 2; }
int main(void) {
  int x = __VERIFIER_nondet_int();
  return x <= 50 ? scale(x) : 0;
}
"""
SHORT = PROVERS | {"time": 10}
"""For programs with a goal that stays open, so that the run takes all its time."""
GUARDED = """#include <assert.h>
int set_gain(int gain, int other) {
  assert(other != 3);
  assert(gain < 8);
  if (gain >= 8) return 1;
  if (gain > 5 && gain < 2) return 2;
  return 0;
}
int __VERIFIER_nondet_int(void);
int main(void) {
  int gain = __VERIFIER_nondet_int();
  return set_gain(gain, __VERIFIER_nondet_int());
}
"""


def proofs(result):
    return {(g.condition, g.outcome): g.proof for g in result.goals if g.status == "unreachable"}


def premises(proof):
    return [(each.kind, each.line) for each in proof.rests_on]


def faults(run):
    checked = verify(run)
    checks = checked.goals | checked.others
    return {name: check.outcome for name, check in checks.items() if check.outcome != "confirmed"}


def with_proof(run, condition, **changes):
    goals = [
        replace(goal, proof=replace(goal.proof, **changes))
        if goal.proof and goal.condition == condition
        else goal
        for goal in run.result.goals
    ]
    return replace(run, result=replace(run.result, goals=tuple(goals)))


@pytest.fixture(scope="module")
def helpers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("helpers")
    run(HELPERS, folder, **PROVERS)
    return StoredRun.read(folder / "out")


def test_a_check_that_callers_satisfy_is_told_from_one_that_any_call_does(helpers):
    assert {key: proof.scope for key, proof in proofs(helpers.result).items()} == {
        ("x > 100", "true"): "callers",
        ("clamp(x) < 0", "true"): "function",
        ("x == 7", "true"): "callers",
        ("x == 7", "false"): "callers",
    }
    assert faults(helpers) == {}


@pytest.mark.parametrize("condition", ["x > 100", "x == 7"])
def test_verify_rejects_a_scope_that_is_too_wide(condition, helpers):
    assert set(faults(with_proof(helpers, condition, scope="function")).values()) == {"rejected"}


def test_verify_rejects_a_scope_without_its_evidence(helpers):
    bare = replace(helpers, result=replace(helpers.result, reproofs=()))
    assert [name.split(":")[1] for name in faults(bare)] == ["6"]


def test_a_proof_for_any_caller_gives_a_reason_that_holds_for_any(tmp_path):
    text = """int __VERIFIER_nondet_int(void);
    static int f(int x) { int y = x & 255; if (y > 300) return 1; return 0; }
    int main(void) { return f(__VERIFIER_nondet_int() & 3); }"""
    (proof,) = proofs(run(text, tmp_path, engines=("intervals", "fuzz"))).values()
    assert (proof.scope, proof.invariant) == ("function", "0 <= y && y <= 255")


def test_a_run_that_continues_keeps_the_scopes(tmp_path):
    first, second = (proofs(run(HELPERS, tmp_path, **PROVERS)) for _ in range(2))
    assert [each.scope for each in first.values()] == [each.scope for each in second.values()]
    assert faults(StoredRun.read(tmp_path / "out")) == {}


def test_only_the_assertion_that_matters_is_named(tmp_path):
    result = run(GUARDED, tmp_path, **PROVERS)
    found = proofs(result)
    assert premises(found["gain >= 8", "true"]) == [("assert", 4)]
    assert premises(found["gain < 2", "true"]) == []
    assert {proof.scope for proof in found.values()} == {"function"}
    stored = StoredRun.read(tmp_path / "out")
    assert faults(stored) == {}
    assert set(faults(with_proof(stored, "gain >= 8", rests_on=())).values()) == {"rejected"}


def test_a_precondition_narrows_only_the_proofs_that_need_it(tmp_path):
    text = "int f(int n) {\n if (n < 0) return 1;\n return n > 9 && n < 3 ? 2 : 0;\n}"
    result = run(text, tmp_path, functions=("f",), preconditions=("f: n >= 5",), **PROVERS)
    needy, free = proofs(result)["n < 0", "true"], proofs(result)["n < 3", "true"]
    assert (needy.scope, premises(needy)) == ("callers", [("precondition", 1)])
    assert (free.scope, free.rests_on) == ("function", ())
    stored = json.loads((tmp_path / "out" / "result.json").read_text())
    assert stored["preconditions"] == ["f: n >= 5"]


def test_a_line_behind_a_failing_assertion_rests_on_it(tmp_path):
    text = "#include <assert.h>\nint main(void) {\n assert(0);\n return -1;\n}"
    lines = run(text, tmp_path, **PROVERS).lines
    (line,) = (each for each in lines if each.status == "unreachable")
    assert (line.line, premises(line)) == (4, [("assert", 3)])


def test_a_goal_that_only_the_open_world_keeps_open_says_so(tmp_path):
    text = "int mode; void elsewhere(void);\nint main(void) { return mode ? elsewhere(), 1 : 0; }"
    (left,) = (g for g in run(text, tmp_path, **SHORT).goals if g.status == "open")
    assert (left.outcome, left.obstacle.kind) == ("true", "open-world")
    closed = run(text, tmp_path, assume=("whole-program",), **PROVERS)
    assert list(proofs(closed)) == [("mode", "true")]


def test_intervals_certifies_a_decision_whose_bookkeeping_it_skips(tmp_path):
    text = """static int same(int x) { return x; }
    int f(int a, int b) {
      int first = a != 2 && b < 0 && (a == 0 || a > 3) ? same(1) : 2;
      return a > 5 && a < 2 ? first : 0;
    }"""
    given = {"criterion": "mcdc", "engines": ("intervals",), "functions": ("f",)}
    assert run(text, tmp_path, **given).summary.unreachable >= 2
    assert faults(StoredRun.read(tmp_path / "out")) == {}


def test_a_precondition_may_name_a_function_with_a_dollar_sign(tmp_path):
    text = "int f$1(int n) { if (n < 0) return 1; return 0; }"
    result = run(text, tmp_path, functions=("f$1",), preconditions=("f$1: n >= 5",), **PROVERS)
    assert premises(proofs(result)["n < 0", "true"]) == [("precondition", 1)]
