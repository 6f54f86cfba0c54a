"""The closing summary and `explain`."""

from dataclasses import replace
from pathlib import Path

import pytest
from outputs import MARKUP, sample

from pincers.errors import UsageError
from pincers.reports import terms, wording
from pincers.reports.explain.selection import select
from pincers.reports.explain.text import explanation
from pincers.reports.summary import summary
from pincers.results import OBSTACLES, Contradiction


def summarised(result, limit=15):
    return "\n".join(row.plain for row in summary(result, Path("out"), limit))


def explained(run, target):
    return "\n".join(row.plain for row in explanation(run, select(run, target)))


def test_the_summary_lists_places_and_figures(tmp_path):
    text = summarised(sample(tmp_path).result)
    for expected in (
        "sample.c:4:7: x > 9 is true  [value ranges (intervals): x <= 3]",
        "sample.c:6:7: hash(x) == 7 is true  [it depends on a function",
        "sample.c:3: division-by-zero  [test-1.xml]",
        "64-bit runs from main",
        "Stubs (1)\n  hash",
        "Warnings (1)\n  a warning",
        "6 branch goals: 4 covered, 1 unreachable, 1 open",
        "Coverage 80.0% (66.7% of all goals), decided 83.3%, 2 tests",
    ):
        assert expected in text
    assert wording.MEMORY_ERROR_NOTE not in text


def test_a_long_list_of_entry_points_is_cut_unless_all_are_asked_for(tmp_path):
    result = replace(sample(tmp_path).result, entry_points=tuple(f"f{n}" for n in range(20)))
    assert "f6, f7 and 12 more, in which" in summarised(result)
    assert "f18, f19, in which" in terms.proof_terms(result, None)


def test_lists_are_capped_but_never_the_contradictions(tmp_path):
    result = sample(tmp_path).result
    contradictions = (Contradiction("bmc", "sample.c", 5, "test-1.xml"),) * 4
    text = summarised(replace(result, goals=result.goals * 9, contradictions=contradictions), 2)
    assert text.count("sample.c:4:7") == 2 and "and 7 more" in text
    assert text.count("which bmc had ruled out") == 4


def test_a_memory_error_is_noted_beside_the_proofs(tmp_path):
    run = sample(tmp_path)
    result = replace(run.result, findings=(replace(run.result.findings[0], kind="segfault"),))
    assert wording.MEMORY_ERROR_NOTE in summarised(result).split("\n\n")[0]
    assert wording.MEMORY_ERROR_NOTE in explained(replace(run, result=result), "sample.c:4")


def test_coverage_is_never_rounded_up_to_all():
    assert [wording.percent(value) for value in (99.99, 100)] == ["99.9%", "100.0%"]


def test_every_obstacle_has_advice():
    assert all(wording.OBSTACLES[kind].advice for kind in OBSTACLES)


def test_explain_underlines_the_condition_and_gives_the_evidence(tmp_path):
    text = explained(sample(tmp_path), "sample.c:4")
    assert "> 4 |   if (x > 9)\n    |       ^~~~~\n" in text
    assert "x <= 3" in text and "-17, 5" in text


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("./sample.c:6:7", "--stub"),
        ("main", "sample.c:6 in main"),
        ("sample.c:5", "No run executes this line."),
        ("sample.c:3", "division-by-zero"),
    ],
)
def test_explain_takes_several_kinds_of_place(tmp_path, target, expected):
    assert expected in explained(sample(tmp_path), target)


@pytest.mark.parametrize(
    ("target", "message"),
    [("other.c:1", "one of: sample.c"), ("sample.c:99", "last line is 9"), ("sample.c", "neither")],
)
def test_explain_refuses_a_place_that_is_not_there(tmp_path, target, message):
    with pytest.raises(UsageError, match=message):
        select(sample(tmp_path), target)


def test_markup_and_escapes_stay_text(tmp_path):
    run = sample(tmp_path, "a\x1b]0;b\a:1.c", MARKUP)
    for text in (
        summarised(run.result),
        explained(run, "main" + MARKUP),
        explained(run, "a\x1b]0;b\a:1.c:9"),
    ):
        assert wording.printable(MARKUP) in text
        assert not {"\x1b", "\a", "\u202e"} & set(text)
