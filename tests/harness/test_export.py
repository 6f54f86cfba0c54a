"""Findings, stubs, odd names and the options that shape unit-tests/."""

import json

import pytest
from harness_support import (
    assert_passes,
    bodies_for,
    check,
    exported,
    needs_make,
    program,
    run,
    undecided,
)

from pincers import UsageError


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    return folder, run(folder, program("faults.c"), functions=("*",), time=7)


def test_bad_calls_are_findings(faults):
    lines = program("faults.c")["faults.c"].split("\n")
    found = {(finding.kind, lines[finding.line - 1].strip()) for finding in faults[1].findings}
    assert found == {
        ("segfault", "return length == 3 ? bytes[length] : 0;"),
        ("segfault", "if (key == 11) free(block);"),
        ("failed-assertion", "assert(key != 13);"),
        ("out-of-bounds", "int before_the_start(const char *bytes, size_t length) {"),
        ("out-of-bounds", "int local_overflow(int index) {"),
    }


def test_a_call_that_faults_in_the_search_covers_nothing(faults):
    assert [each.split(" ", 1)[1] for each in undecided(faults[1])] == ["length == 3", "key == 11"]


def test_findings_are_shown_as_c(faults):
    out = faults[0] / "out"
    assert "int key = 13;\n" in (out / "unit-tests" / "findings.txt").read_text()
    calls = json.loads((out / "harness" / "calls.json").read_text())
    assert {finding.test for finding in faults[1].findings} <= calls.keys()


@needs_make
def test_bad_calls_stay_out_of_the_suite(faults):
    assert_passes(faults[0], flags="-w -fsanitize=address")


STUBBED = {
    "board.h": """
        #include <stddef.h>
        struct sample { short level; unsigned char flags; };
        typedef enum { BUS_OK, BUS_BUSY = 4 } bus_status;
        bus_status bus_read(unsigned char *bytes, size_t count);
        int sample(struct sample *out);
        const char *setting(const char *name);
        int calibration(int channel);
        extern int board_revision;
    """,
    "logic.c": """
        #include <stdlib.h>
        #include <time.h>
        #include "board.h"
        static int self_test(void) { return 0; }
        int decide(void) {
            unsigned char bytes[2];
            struct sample taken;
            const char *name = setting("name");
            if (bus_read(bytes, 2) == BUS_BUSY) return 1;
            if (bytes[1] == 0x5a) return 2;
            if (sample(&taken) < 0) return 3;
            if (taken.level == -300) return 4;
            if (name != NULL && name[0] == 'x') return 5;
            if (calibration(3) == 17) return 6;
            if (self_test()) return 7;
            if (time(NULL) == 86400) return 8;
            if (board_revision == 2) return 9;
            return system("touch created") ? 10 : 11;
        }
    """,
    "board/logic.c": """
        static int self_test(void) { return 1; }
        int calibration(int channel) { return channel + self_test(); }
        int main(void) { return calibration(0); }
    """,
}


@needs_make
def test_stubs_give_results_and_out_parameters(tmp_path):
    result = run(tmp_path, STUBBED, functions=("decide",), stubs=("calibration", "self_test"))
    assert undecided(result) == []
    assert {"bus_read", "calibration", "self_test", "system", "time"} <= set(result.stubs)
    text = "".join(bodies_for(exported(tmp_path, "logic"), "decide"))
    assert all(f"PINCERS_ASSERT_INT({number}, result);" in text for number in range(1, 12))
    assert "setting('name'); bus_read(_, 2);" in text
    assert_passes(tmp_path)
    assert not list(tmp_path.rglob("created"))


@needs_make
def test_names_and_strings_stay_text(tmp_path):
    folder = "a b$(shell touch made)`touch made`#'\"*/;"
    files = {
        f"{folder}/include/limit.h": "#define LIMIT 3\n",
        f"{folder}/é $x.c": r"""
            #include <string.h>
            #include "limit.h"
            int same(const char *result) { return strcmp(result, "*/ \"?\?/\\") == 0 ? LIMIT : 0; }
            int word(int count) { return count == sizeof WORD ? 1 : 0; }
        """,
    }
    flags = (f"-I{tmp_path / folder / 'include'}", '-DWORD="$(shell touch made); # \'"')
    result = run(tmp_path, files, functions=("same", "word"), compiler_flags=flags)
    assert (undecided(result), result.warnings) == ([], ())
    assert_passes(tmp_path)
    assert not list(tmp_path.rglob("made"))


@needs_make
def test_input_functions_in_the_code_under_test_are_stubs_too(tmp_path):
    text = """
        int __VERIFIER_nondet_int(void);
        int pick(int key) { return key == 12345 && __VERIFIER_nondet_int() == 678 ? 1 : 0; }"""
    result = run(tmp_path, {"pick.c": text}, functions=("pick",))
    assert (result.summary.covered, result.summary.goals) == (4, 4)
    assert '"__VERIFIER_nondet_int: result", 678' in exported(tmp_path, "pick")
    assert_passes(tmp_path)


GROW = """
    #include <stdlib.h>
    int grow(int size) {
        void *block = malloc(8);
        if (block == NULL) return -1;
        free(block);
        return size > 4 ? 4 : size;
    }
"""
SMALL_UNITY = {
    "unity/unity.h": """
        extern struct Unity { unsigned TestFailures; } Unity;
        #define UnityBegin(file) ((void)(file))
        #define UnityDefaultTestRun(run, name, line) (run)()
        #define TEST_ASSERT_EQUAL_INT64(a, b) (Unity.TestFailures += (a) != (b))
    """,
    "unity/unity.c": '#include "unity.h"\nstruct Unity Unity;\n',
}


@needs_make
def test_unity_and_allocations_that_succeed(tmp_path):
    options = {"functions": ("grow",), "framework": "unity", "assume": ("malloc-succeeds",)}
    result = run(tmp_path, {"grow.c": GROW}, **options)
    assert [goal.condition for goal in result.goals if goal.status != "covered"] == [
        "block == NULL"
    ]
    assert "TEST_ASSERT_EQUAL_INT64(4, result);" in exported(tmp_path, "grow")
    assert "pincers_fail_allocation" not in exported(tmp_path, "grow")
    assert "UNITY=" in check(tmp_path).stderr
    (tmp_path / "unity").mkdir()
    for name, text in SMALL_UNITY.items():
        (tmp_path / name).write_text(text)
    assert_passes(tmp_path, f"UNITY={tmp_path / 'unity'}")
    (tmp_path / "grow.c").write_text(GROW.replace("? 4", "? 5"))
    assert "1 failed" in check(tmp_path, f"UNITY={tmp_path / 'unity'}").stdout


def test_an_edited_harness_replaces_the_generated_one(tmp_path):
    files = {"magic.c": "int magic(int key) { return key == 5 ? 1 : 0; }"}
    run(tmp_path, files, functions=("magic",))
    generated = (tmp_path / "out" / "harness" / "magic_harness.c").read_text()
    edited = tmp_path / "mine.h"
    edited.write_text(generated.replace("__VERIFIER_nondet_int()", "__VERIFIER_nondet_int() & 3"))
    result = run(tmp_path, files, functions=("magic",), harnesses=(edited,), fresh=True, time=15)
    assert {goal.outcome: goal.status for goal in result.goals} == {
        "true": "open",
        "false": "covered",
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"functions": ("grew",)}, "no such function. Did you mean grow?"),
        ({"functions": ("grow",), "stubs": ("grow",)}, "both tested and stubbed"),
        ({"functions": ("grow",), "stubs": ("shrink",)}, "neither define nor call"),
        ({"functions": ("grow",), "preconditions": ("size > 0",)}, "'FUNCTION: EXPRESSION'"),
        (
            {"functions": ("grow",), "preconditions": ("grow: sise",)},
            "undeclared identifier 'sise'",
        ),
    ],
)
def test_bad_options_name_their_cause(tmp_path, options, message):
    with pytest.raises(UsageError) as raised:
        run(tmp_path, {"grow.c": GROW}, **options)
    assert message in str(raised.value)
