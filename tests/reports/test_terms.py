"""Every output says how far a proof reaches, what it rests on, and what the figures leave out."""

import csv
import io
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from outputs import MARKUP, pincers, sample, write
from support import ints

from pincers.reports.explain.selection import select
from pincers.reports.explain.text import explanation
from pincers.reports.formats import FORMATS, notes_beside, render
from pincers.reports.summary import summary
from pincers.results import Obstacle, Omission, Premise

PREMISES = (
    Premise("assert", "sample.c", 2, "assert(x < 8)"),
    Premise("evaluation-order", "sample.c", 6, "f() + g()"),
    Premise("overflow", "sample.c", 3, "x - 4"),
    Premise("precondition", "sample.c", 1, "main: " + "rpm != 1 && " * 20 + "rpm != 1234"),
)
JOB = Omission("job", "other", "the time ran out before its turn.", "other.c", hides_goals=True)
OUTPUTS = ("summary", "explain", *FORMATS)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return sample(tmp_path)


def changed(run, **fields):
    return replace(run, result=replace(run.result, **fields))


def proved(run, **fields):
    goals = (
        (g.proof and replace(g, proof=replace(g.proof, **fields))) or g for g in run.result.goals
    )
    lines = (replace(row, scope=fields.get("scope")) for row in run.result.lines)
    return changed(run, goals=tuple(goals), lines=tuple(lines))


def all_covered(run, **fields):
    goals = tuple(goal for goal in run.result.goals if goal.status == "covered")
    lines = tuple(row for row in run.result.lines if row.status == "covered")
    return changed(run, goals=goals, lines=lines, **fields)


def shown(run, output, limit=15, place="sample.c:4"):
    if output == "summary":
        return "\n".join(row.plain for row in summary(run.result, run.folder, limit))
    if output == "explain":
        return "\n".join(row.plain for row in explanation(run, select(run, place)))
    text = "\n".join([render(run, output), *notes_beside(run, output)])
    return text.replace("\\&", "&").replace("&amp;", "&")


@pytest.mark.parametrize("output", OUTPUTS)
def test_each_premise_is_named_with_its_line(run, output):
    text = shown(proved(run, rests_on=PREMISES), output)
    for pattern in (
        "sample.c:2: an assertion that NDEBUG removes",
        "sample.c:3: a signed overflow",
        "sample.c:6: an order of evaluation",
        "sample.c:1: the precondition main: .* rpm != 1234",
    ):
        assert re.search(pattern, text)
    assert "NDEBUG" not in shown(run, output)


@pytest.mark.parametrize("output", [name for name in OUTPUTS if name != "justification-csv"])
def test_a_proof_holds_for_any_caller_or_names_the_entry_points(run, output):
    general, relative = (shown(proved(run, scope=s), output) for s in ("function", "callers"))
    assert "for any caller" in general and "from main" not in general
    assert "from main" in relative and "for any caller" not in relative


def test_the_table_for_audits_has_a_column_for_the_scope(run):
    rows = csv.DictReader(io.StringIO(render(proved(run, scope="function"), "justification-csv")))
    assert [(row["status"], row["scope"]) for row in rows] == [
        ("unreachable", "function"),
        ("open", ""),
    ]


@pytest.mark.parametrize("output", OUTPUTS)
def test_what_was_stated_and_left_out_is_named(run, output):
    stated = changed(
        run,
        preconditions=("main: speed != 77",),
        filters=("--goal sample.c:4",),
        omissions=(Omission("flag", "-fodd", "it is not known", "sample.c"),),
        open_world=("vectors.S is assembly",),
    )
    text = shown(stated, output)
    for phrase in ("speed != 77", "-goal sample.c:4", "-fodd of sample.c", "vectors.S is assembly"):
        assert phrase in text


def test_premises_are_shown_when_their_goals_are_not(run):
    goals = (*run.result.goals * 3, *proved(run, rests_on=PREMISES).result.goals)
    text = shown(changed(run, goals=goals), "summary", limit=1)
    assert text.count("[1 proof]") == len(PREMISES)


def test_a_dead_line_has_its_own_scope_and_premises(run):
    run = proved(run, scope="function")
    lines = tuple(replace(row, rests_on=PREMISES) for row in run.result.lines)
    text = shown(changed(run, lines=lines), "explain", place="sample.c:5")
    assert "for any caller" in text and "Rests on     sample.c:2: an assertion" in text


def test_sarif_points_at_the_premises(run):
    (log,) = json.loads(render(proved(run, rests_on=PREMISES), "sarif"))["runs"]
    (goal,) = (each for each in log["results"] if each["ruleId"] == "unreachable-goal")
    regions = [each["physicalLocation"]["region"] for each in goal["relatedLocations"]]
    assert [region["startLine"] for region in regions] == [2, 6, 3, 1]


@pytest.mark.parametrize("output", ["summary", "markdown", "html", "justification"])
def test_it_is_said_how_much_a_closed_world_would_prove(run, output):
    (goal,) = (goal for goal in run.result.goals if goal.status == "open")
    goals = (replace(goal, obstacle=Obstacle("open-world")),) * 3
    advice = "--assume whole-program would prove 3 more goals"
    assert advice in shown(changed(run, goals=(goal, *goals)), output)
    assert "whole-program" not in shown(run, output)


def test_what_was_not_judged_keeps_every_figure_below_all(run):
    assert all_covered(run).result.summary.coverage == 100
    partial = all_covered(run, omissions=(JOB,))
    totals = partial.result.summary
    assert (totals.open, totals.coverage, totals.decided) == (1, 80, 80)
    for output in OUTPUTS:
        assert "the job for other.c" in shown(partial, output)
    assert "Coverage 80.0%" in shown(partial, "summary")
    assert "80.0% branch coverage (incomplete)" in render(partial, "markdown")
    assert f"SF:{run.folder.parent}/other.c\nBRDA:1,0,0,-\n" in render(partial, "lcov")
    assert ElementTree.fromstring(render(partial, "cobertura")).get("branch-rate") == "0.8"


def test_no_gate_on_coverage_passes_while_goals_are_hidden(run, tmp_path):
    tests = {name: ints(1) for name in run.result.tests}
    write(run.folder, all_covered(run, omissions=(JOB,)).result, tests, run.sources)
    failed = pincers("report", "out", "--fail-under", "0", cwd=tmp_path, status=1)
    assert "the job for other.c: the time ran out" in failed.stderr
    write(run.folder, all_covered(run, omissions=(replace(JOB, hides_goals=False),)).result, tests)
    pincers("report", "out", "--fail-under", "100", cwd=tmp_path)


@pytest.mark.parametrize("name", FORMATS)
def test_these_texts_are_never_taken_for_markup(run, name):
    odd = MARKUP + "--> {subject} \n"
    run = changed(
        proved(run, rests_on=(Premise("assert", odd, 1, odd),)),
        preconditions=(odd,),
        filters=(odd,),
        omissions=(Omission("function", odd, odd, odd, True),),
        open_world=(odd,),
    )
    text = render(run, name)
    assert "\x1b" not in text and (name not in ("html", "justification") or "<img" not in text)
    if name == "cobertura":
        assert ElementTree.fromstring(text).tag == "coverage"
