"""No bound of a harness becomes a proof."""

import pytest
from harness_support import program, run

PROVERS = ("intervals", "bmc", "cegar", "induction")
BOUNDS = program("bounds.c")


def statuses(result, text, mark):
    lines = {number for number, line in enumerate(text.split("\n"), 1) if f"/* {mark} */" in line}
    found = [goal for goal in result.goals if goal.line in lines and goal.outcome == "true"]
    assert {goal.line for goal in found} == lines
    return {goal.status for goal in found}


@pytest.fixture(scope="module")
def bounded(tmp_path_factory):
    names = ("long_*", "aliased", "fire", "many_replies", "stubbed", "never")
    options = {"functions": names, "stubs": ("replaced",), "engines": PROVERS, "time": 9}
    return run(tmp_path_factory.mktemp("bounds"), BOUNDS, **options)


def test_what_some_call_can_do_is_not_proved_unreachable(bounded):
    assert "unreachable" not in statuses(bounded, BOUNDS["bounds.c"], "possible")
    assert bounded.contradictions == ()


def test_what_no_call_can_do_is_proved(bounded):
    assert statuses(bounded, BOUNDS["bounds.c"], "impossible") == {"unreachable"}


def test_the_result_names_its_entry_points_and_stubs(bounded):
    functions = {"long_buffer", "long_string", "long_list", "aliased", "fire", "many_replies"}
    assert set(bounded.entry_points) == functions | {"stubbed", "never"}
    assert bounded.stubs == ("poll_device", "replaced")


def test_code_that_was_not_asked_about_is_not_called_dead(bounded):
    assert "unselected" not in {goal.function for goal in bounded.goals}
    dead = [line.line for line in bounded.lines if line.status == "unreachable"]
    assert dead == [BOUNDS["bounds.c"].split("\n").index("int never(unsigned char byte) {") + 3]


def test_a_precondition_binds_both_the_tests_and_the_proofs(tmp_path):
    text = """
        int scale(int factor) {
            if (factor > 100) /* impossible */
                return 0;
            if (factor == 42) /* possible */
                return 1;
            return 1000 / factor;
        }"""
    conditions = ("scale: factor > 0", "scale: factor <= 100")
    result = run(tmp_path, {"scale.c": text}, functions=("scale",), preconditions=conditions)
    assert statuses(result, text, "impossible") == {"unreachable"}
    assert statuses(result, text, "possible") == {"covered"}
    assert result.findings == result.contradictions == ()


def test_a_constructor_that_runs_before_main_refutes_no_proof(tmp_path):
    text = """
        static int level(int number) { return number == 9 ? 1 : 0; }
        __attribute__((constructor)) static void start(void) { level(9); }
        int low(void) { return level(1); }"""
    result = run(tmp_path, {"early.c": text}, functions=("low",), engines=("intervals",))
    assert [goal.status for goal in result.goals] == ["covered", "covered"]
    assert result.contradictions == ()


@pytest.mark.parametrize(
    "text",
    [
        """#include <stdio.h>
        int main(int argc, char **argv) {
            long count = 0;
            if (argc == 500) /* possible */
                return argv[0][0];
            while (getchar() != EOF) count++;
            if (count == 1000000) /* possible */
                return 2;
            if ((count & 1) > 1) /* impossible */
                return 3;
        }""",
        """int LLVMFuzzerTestOneInput(const unsigned char *data, unsigned long size) {
            static int calls;
            if (size == 1000000) /* possible */
                return data[0];
            if (++calls == 1000) /* possible */
                return 2;
            if ((size & 1) > 1) /* impossible */
                return 3;
            return 0;
        }""",
    ],
    ids=["streams", "libfuzzer"],
)
def test_nor_do_the_bounds_on_other_kinds_of_input(tmp_path, text):
    result = run(tmp_path, {"program.c": text}, engines=PROVERS, time=4)
    assert "unreachable" not in statuses(result, text, "possible")
    assert statuses(result, text, "impossible") == {"unreachable"}
