"""One run on a function of each shape, and what its exported tests must be like."""

import re
import shutil
import subprocess

import pytest
from harness_support import (
    STRICT,
    assert_passes,
    bodies_for,
    check,
    exported,
    needs_make,
    program,
    run,
    undecided,
)


@pytest.fixture(scope="module")
def shapes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shapes")
    return folder, run(folder, program("shapes.c"), functions=("*",))


def written_for(shapes, function):
    return "".join(bodies_for(exported(shapes[0], "shapes"), function))


def test_every_branch_is_covered_without_a_bad_call(shapes):
    _, result = shapes
    assert undecided(result) == []
    assert result.summary.covered == result.summary.goals > 70
    assert (result.findings, result.warnings) == ((), ())
    assert {"is_greeting", "scalars"} <= set(result.entry_points)


@pytest.mark.parametrize(
    ("function", "text"),
    [
        ("scalars", "uint64_t wide = 18364758544493064720ULL;"),
        ("next_colour", "PINCERS_ASSERT_INT(BLUE, result);"),
        ("is_greeting", "PINCERS_ASSERT_INT("),
        ("checksum", "size_t length = 3;"),
        ("blanks", "char *end = start + "),
        ("divide", "unsigned int *rest = NULL;"),
        ("divide", "PINCERS_ASSERT_UINT(77, *rest);"),
        ("spell", 'PINCERS_ASSERT_STRING("#'),
        ("far_corner", "shape->depth = -9;"),
        ("far_corner", "PINCERS_ASSERT_INT(-1, result.y);"),
        ("third_key", "->key = 99;"),
        ("retry", 'pincers_reply_integer("attempt_callback: result", 1234);'),
        ("retry", '"attempt_callback(0, _); attempt_callback(1, _); attempt_callback(2, _);"'),
        ("starts_with_mark", 'pincers_file("#'),
        ("check_mode", "mode = 500;"),
        ("check_mode", ", alarms);"),
        ("overlaps", "int *second = first;"),
        ("counted_is_long", "counted text = counted_make(count);"),
        ("twice", "pincers_fail_allocation(1);"),
        ("announce", r'PINCERS_ASSERT_STRING("five\n", pincers_output());'),
    ],
)
def test_the_tests_read_as_a_person_would_write_them(shapes, function, text):
    assert text in written_for(shapes, function)


def test_null_is_passed_only_where_the_code_tests_for_it(shapes):
    nulls = set(re.findall(r"\*(\w+) = NULL;", exported(shapes[0], "shapes")))
    assert nulls == {"rest"}


def test_each_test_says_which_branches_it_is_for(shapes):
    line = (
        program("shapes.c")["shapes.c"].split("\n").index("    if (mode == 500) alarms += 2;") + 1
    )
    comment = f"/* shapes.c:{line}: mode == 500 is true */\nstatic void test_check_mode_"
    assert comment in exported(shapes[0], "shapes")


def test_addresses_and_uninitialised_bytes_are_not_asserted(shapes):
    made, filled = written_for(shapes, "half_made"), written_for(shapes, "half_filled")
    assert "PINCERS_ASSERT_INT(31, result->set);" in made
    assert "unset" not in made
    assert "address" not in made
    assert re.search(r"PINCERS_ASSERT_INT\(8, point(->|\[0\]\.)x\);", filled)
    assert not re.search(r"ASSERT.*point(->|\[0\]\.)y", filled)


@needs_make
@pytest.mark.parametrize(("cc", "flags"), [("gcc", "-O2"), ("clang", "-O1"), ("gcc", "-std=c99")])
def test_the_tests_build_without_warnings_and_pass(shapes, cc, flags):
    if not shutil.which(cc):
        pytest.skip(f"needs {cc}")
    assert_passes(shapes[0], cc=cc, flags=f"{STRICT} {flags}")


@needs_make
def test_the_tests_are_clean_under_address_sanitizer(shapes):
    assert_passes(shapes[0], flags="-g -fsanitize=address")


@needs_make
def test_the_tests_take_every_branch_that_gcov_counts(shapes):
    assert_passes(shapes[0], flags="--coverage")
    folder = shapes[0] / "out" / "unit-tests"
    report = subprocess.check_output(["gcov", "-bn", "test_shapes.o"], cwd=folder, text=True)
    assert "Taken at least once:100.00%" in report.split("/shapes.c'")[1].split("File")[0]


@needs_make
def test_changed_results_fail_their_tests(shapes):
    changes = {
        "scalars": ("> 2.5f ? 1 : 0", "> 2.5f ? 2 : 0"),
        "divide": ("? 77 :", "? 78 :"),
        "spell": ('"#%d"', '"=%d"'),
        "far_corner": ("{-1, -1}", "{-1, -2}"),
        "largest": ("return best;", "return best * 1.001 + 1;"),
        "retry": ("attempt(number,", "attempt(number + 1,"),
        "check_mode": ("alarms += 2", "alarms += 3"),
        "twice": ("return copy;", 'free(copy); return strdup("?");'),
        "announce": ('"five"', '"5"'),
        "is_origin": ("return point.x", "exit(0); return point.x"),
    }
    source = shapes[0] / "shapes.c"
    original = text = source.read_text()
    for old, new in changes.values():
        text = text.replace(old, new)
    source.write_text(text)
    finished = check(shapes[0])
    source.write_text(original)
    assert finished.returncode != 0
    assert set(re.findall(r"FAILED test_(\w+)_\d+", finished.stdout)) == set(changes)
