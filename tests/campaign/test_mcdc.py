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


ANY = ["FFT", "FT-", "T--"]


def tables(expression, tmp_path, before=""):
    text = f"{before}\nint a, b, c, d; int f(int x) {{ return x; }}\n"
    program = load(f"{text}int main(void) {{ return {expression}; }}", tmp_path, criterion="mcdc")
    return {
        each.text: each.limit or [vector.letters for vector in each.vectors if vector.outcome]
        for each in program.decisions
    }


@pytest.mark.parametrize(
    ("expression", "true_vectors"),
    [
        ("!(a || b) && c", {"!(a || b) && c": ["FFT"]}),
        ("a && !(b || c)", {"a && !(b || c)": ["TFF"]}),
        ("!(a && b) ? f(1) : 2", {"a && b": ["TT"]}),
        ("!(a || b) && !(c || d) ? f(1) : 2", {"!(a || b) && !(c || d)": ["FFFF"]}),
        ("!((a && b) && (c && d)) ? f(1) : 2", {"(a && b) && (c && d)": ["TTTT"]}),
        ("!(a || b) && f(c && d)", {"!(a || b) && f(c && d)": ["FFT"], "c && d": ["TT"]}),
        ("a || ((b ? c && d : 0) || a)", {"a || ((b ? c && d : 0) || a)": ANY, "c && d": ["TT"]}),
        ("a && true", {"a && true": ["TT"]}),
    ],
)
def test_the_outcomes_are_those_of_the_expression(expression, true_vectors, tmp_path):
    assert tables(expression, tmp_path, "#include <stdbool.h>") == true_vectors


def test_each_decision_in_a_macro_s_argument_has_goals(tmp_path):
    text = "#define SAME(x) x\nint a, b; int main(void) { return SAME((a && b) + (a || b)); }"
    assert len(load(text, tmp_path, criterion="mcdc").goals) == 4


@pytest.mark.parametrize(
    "expression", ["SAME((a || b) && (c || d) ? f(1) : 2)", "(a && b) && EITHER(c, d)"]
)
def test_a_decision_whose_outcome_is_not_known_has_a_limit(expression, tmp_path):
    header = tmp_path / "system.h"
    header.write_text("#pragma GCC system_header\n#define EITHER(x, y) ((x) || (y))\n")
    found = tables(expression, tmp_path, '#include "system.h"\n#define SAME(x) x')
    assert [*found.values()] == ["the decision's outcome cannot be told from the compiled code"]


def test_a_decision_in_dropped_code_is_unreachable(tmp_path):
    text = MAIN + "int main(void) { return 0; return in && !(in || in); }"
    assert [each.status for each in run(text, tmp_path, criterion="mcdc").goals] == [
        "unreachable"
    ] * 3
