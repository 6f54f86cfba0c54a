import json
import os
import shutil
import subprocess

import pytest
from support import load, run

EXAMPLES = {
    "mixed": "int f(int a, int b, int c) { return (a > 1 && b > 2) || c == 7; }",
    "masked": "int f(int a) { if (a > 5 && a > 3) return 1; return 0; }",
    "crossed": "int f(int a, int b, int c, int d) { return (a || b) && (c || d == 9) ? a : 4; }",
    "coupled": "int f(int a, int b) { return (a > 0 && b > 0) || (a > 0 && b < -5); }",
    "macro": "#define DIGIT(c) ((c) >= '0' && (c) <= '9')\n"
    "int f(char c, int strict) { return DIGIT(c) || (!strict && c == '_'); }",
    "loop": "int f(unsigned char n, int stop) { int i = 0; while (i < n && i != stop) i++;\n"
    "return i > 3 && 1 && n > 200; }",
}
NOT_INDEPENDENT = {"masked": ["a > 3"], "coupled": ["a > 0"]}


@pytest.mark.skipif(not shutil.which("llvm-cov-19"), reason="needs Debian's LLVM 19")
@pytest.mark.parametrize("name", EXAMPLES)
def test_llvm_cov_agrees_on_the_exported_tests(name, tmp_path):
    result = run(EXAMPLES[name] + "\n", tmp_path, functions=("f",), criterion="mcdc")
    left = [(goal.condition, goal.status) for goal in result.goals if goal.status != "covered"]
    assert left == [(text, "unreachable") for text in NOT_INDEPENDENT.get(name, [])]

    tests = tmp_path / "out/unit-tests"
    flags = "CFLAGS=-fprofile-instr-generate -fcoverage-mapping -fcoverage-mcdc"
    environment = os.environ | {"LLVM_PROFILE_FILE": str(tmp_path / "%p.profraw")}
    subprocess.run(
        ["make", "-C", tests, "check", "CC=clang-19", flags], env=environment, check=True
    )
    profile = tmp_path / "all.profdata"
    raw = tmp_path.glob("*.profraw")
    subprocess.run(["llvm-profdata-19", "merge", *raw, "-o", profile], check=True)
    (binary,) = (p for p in tests.rglob("*") if p.is_file() and os.access(p, os.X_OK))
    export = ["llvm-cov-19", "export", binary, f"-instr-profile={profile}", tmp_path / "program.c"]
    theirs = json.loads(subprocess.check_output(export))["data"][0]["totals"]["mcdc"]
    assert (theirs["count"], theirs["covered"]) == (result.summary.goals, result.summary.covered)


MAIN = "int __VERIFIER_nondet_int(void);\n#define in __VERIFIER_nondet_int()\n"


def test_the_truth_table_names_a_pair_of_kept_tests(tmp_path):
    result = run(MAIN + "int main(void) { return in == 3 && in == 4; }", tmp_path, criterion="mcdc")
    (decision,) = result.decisions
    rows = [(vector.values, vector.outcome) for vector in decision.vectors]
    assert rows == [("F-", False), ("TF", False), ("TT", True)]
    assert [condition.pair for condition in decision.conditions] == [(0, 2), (1, 2)]
    assert {vector.test for vector in decision.vectors} == set(result.tests)


def test_a_decision_with_too_many_vectors_stays_open(tmp_path):
    decision = " && ".join(["(in || in)"] * 11)
    result = run(f"{MAIN}int main(void) {{ return {decision}; }}", tmp_path, criterion="mcdc")
    assert {(goal.status, goal.obstacle.kind) for goal in result.goals} == {("open", "limit")}


def test_a_decision_that_clang_does_not_count_is_named(tmp_path):
    text = MAIN + "int f(int x) { return x; }\nint main(void) { return in && f(in || in); }"
    (warning,) = load(text, tmp_path, criterion="mcdc").warnings
    assert "program.c:4: clang's MC/DC does not count" in warning
