"""A proof stands in a batch only if no other job, with or without a result, can get round it."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from outputs import pincers as command
from outputs import result_of

import pincers
from pincers.batch.child import Reply
from pincers.batch.merge import merged
from pincers.batch.plan import plan_jobs
from pincers.batch.tally import Tally
from pincers.batch.unproved_lines import unproved_lines
from pincers.results import GoalResult, LineResult, Premise, Proof, SourceFile
from pincers.store import Store
from pincers.store.reader import StoredRun
from pincers.verification import verify
from pincers.verification.batch_terms import Plan, overstated

MAIN = "int main(void) { return 0; }\n"
"""Two files that have it make a batch."""
UNIT = """\
void listen_with(void (*f)(int));
{linkage} void on_level(int level) {{
  if (level > 5) listen_with(0);
}}
void api_unit(void) {{ on_level(1); }}
{more}
"""
ATTACH = "void attach(void) { listen_with(on_level); }"
TABLE = "void (*const handlers[])(int) = {on_level};"
ALIAS = 'void level_changed(int) __attribute__((alias("on_level")));'
FIRE = "void (*listener)(int); void api_other(int n) { listener(n); }"
QUIET = "int api_other(int n) { return n; }"
LINE = ("unit.c", 3)


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(tmp_path, other, linkage="static", more="", **options):
    Path("unit.c").write_text(UNIT.format(linkage=linkage, more=more) + MAIN)
    Path("other.c").write_text(f"{other}\n{MAIN}")
    sources = (Path("unit.c"), Path("other.c"))
    return plan_jobs(pincers.Options(sources=sources, functions=("api_*",), **options), tmp_path)


def unit_result(scope="callers", rests_on=(), file="unit.c", **fields):
    proof = Proof("intervals", "value ranges", scope=scope, rests_on=rests_on)
    place = file, 3, 7, 3, 16, "on_level", "level > 5", "true"
    return result_of(
        sources=(SourceFile(file, str(Path(file).absolute()), "", ()),),
        goals=(GoalResult("goal", *place, "unreachable", proof=proof),),
        lines=(LineResult(file, 3, "unreachable", scope),),
        **{"entry_points": ("api_unit",)} | fields,
    )


def other_result(**fields):
    sources = (SourceFile("other.c", str(Path("other.c").absolute()), "", ()),)
    return result_of(sources=sources, entry_points=("api_other",), **fields)


@pytest.mark.parametrize("is_missing", [False, True])
@pytest.mark.parametrize(
    ("other", "linkage", "more", "is_reached"),
    [
        (FIRE, "static", ATTACH, True),
        (FIRE, "static", TABLE, True),
        (FIRE, "", "", True),
        (FIRE, "static", "", False),
        (QUIET, "", ATTACH, False),
        ("int raise(int); void api_other(int n) { raise(n); }", "static", ATTACH, True),
        ("int raise(int); void api_other(int n) { raise(n); }", "", "", False),
        ("void wait_for(int); void api_other(int n) { wait_for(n); }", "", "", True),
        ("volatile int port; int api_other(void) { return port; }", "", "", True),
        ('void api_other(void) { __asm__("nop"); }', "", "", True),
        (
            "void level_changed(int); void api_other(int n) { level_changed(n); }",
            "static",
            ALIAS,
            True,
        ),
        ("void api_unit(void); void api_other(void) { api_unit(); }", "static", "", False),
        ("static void on_level(int n) {} void api_other(int n) { on_level(n); }", "", "", False),
    ],
)
def test_symbols_show_whether_a_job_may_get_there(
    tmp_path, other, linkage, more, is_reached, is_missing
):
    # With this, the job that has the proof calls nothing that it cannot see.
    jobs = planned(tmp_path, other, linkage, more + " void listen_with(void (*f)(int)) {}")
    results = {"unit": unit_result()} | ({} if is_missing else {"other": other_result()})
    assert (LINE in unproved_lines(jobs, results)) == is_reached


def test_a_closed_world_keeps_an_undefined_function_from_the_exports(tmp_path):
    jobs = planned(tmp_path, "void wait_for(int); void api_other(int n) { wait_for(n); }", "")
    assert not unproved_lines(jobs, {"unit": unit_result(assumptions=("whole-program",))})


@pytest.mark.parametrize(("scope", "status"), [("function", "unreachable"), ("callers", "open")])
def test_only_a_proof_for_any_caller_survives_a_job_that_may_get_there(tmp_path, scope, status):
    jobs, results = planned(tmp_path, FIRE, more=ATTACH), {"unit": unit_result(scope)}
    result = merged(results, unproved_lines(jobs, results))
    assert [result.goals[0].status, result.lines[0].status] == [status, status]
    assert scope == "function" or result.goals[0].obstacle.kind == "omission"


def test_no_proof_survives_a_missing_job_with_its_own_copy_of_the_function(tmp_path):
    Path("level.h").write_text(
        "\nstatic int on_level(int level) {\n  return LOW && level > 5;\n}\n"
    )
    text = '#define LOW {0}\n#include "level.h"\nint api_{1}(int n) {{ return on_level(n); }}\n'
    for number, name in enumerate(("unit", "other")):
        Path(f"{name}.c").write_text(text.format(number, name) + MAIN)
    options = pincers.Options(sources=(Path("unit.c"), Path("other.c")), functions=("api_*",))
    results = {"unit": unit_result("function", file="level.h")}
    gaps = unproved_lines(plan_jobs(options, tmp_path), results)
    assert merged(results, gaps).goals[0].status == "open"


def test_the_merged_scope_is_the_weakest_and_all_else_is_united():
    first, second = Premise("assert", "unit.c", 1), Premise("overflow", "unit.c", 2)
    results = {
        "a": unit_result("function", (second,), preconditions=("f: 1",), open_world=("a pointer",)),
        "b": unit_result("callers", (first,), preconditions=("g: 1",), filters=("--goal u.c:3",)),
    }
    result = merged(results, {})
    assert (result.goals[0].proof.scope, result.lines[0].scope) == ("callers", "callers")
    assert result.goals[0].proof.rests_on == (first, second)
    assert result.preconditions == ("f: 1", "g: 1")
    assert (result.filters, result.open_world) == (("--goal u.c:3",), ("a pointer",))
    general = merged({"a": results["a"], "b": results["a"]}, {})
    assert (general.goals[0].proof.scope, general.lines[0].scope) == ("function", "function")


@pytest.mark.parametrize(
    ("interrupted", "reply", "cause"),
    [
        (False, None, "the time ran out before its turn."),
        (True, None, "the batch was interrupted before its turn."),
        (False, Reply(error="the cluster did not finish it."), "the cluster did not finish it."),
    ],
)
def test_a_job_without_a_result_hides_goals(tmp_path, interrupted, reply, cause):
    unit, other = planned(tmp_path, QUIET)
    with Store.open(Path("out")) as store:
        with Store.open(Path("out/jobs/unit")) as own:
            own.write(unit_result(), {}, {})
        tally = Tally([unit, other], store)
        tally.add(unit, Reply())
        if reply:
            tally.add(other, reply)
        result = tally.write(1.0, interrupted)
    assert result.omissions == (pincers.Omission("job", "other", cause, "other.c", True),)
    assert result.summary.coverage < 100


def test_a_batch_with_a_failed_job_passes_no_gate(tmp_path):
    Path("good.c").write_text(MAIN)
    Path("bad.c").write_text("int main(void) { return 1 +; }")
    done = command("run", "good.c", "bad.c", "--fail-under", "0", cwd=tmp_path, status=1)
    assert "the job for bad.c: cannot compile" in done.stderr and "100.0%" not in done.stdout
    assert "Incomplete" in command("verify", "pincers-out", cwd=tmp_path).stdout

    # As release 0.1 wrote it.
    document = json.loads(Path("pincers-out/result.json").read_text())
    document |= {"omissions": [], "warnings": ["no result for bad.c: it failed."]}
    Path("pincers-out/result.json").write_text(json.dumps(document))
    command("report", "pincers-out", "--fail-under", "0", cwd=tmp_path, status=1)


def test_verify_rejects_a_proof_that_another_job_gets_round(tmp_path):
    planned(tmp_path, FIRE, more=ATTACH + " void listen_with(void (*f)(int)) {}")
    options = pincers.Options(
        sources=("unit.c", "other.c"), functions=("api_*",), engines=("intervals", "fuzz"), time=20
    )
    result = pincers.run(options)
    assert result.summary.unreachable == 0
    run = StoredRun.read(Path("pincers-out"))
    assert verify(run).passed
    (claim,) = (g for g in pincers.load("pincers-out/jobs/unit").goals if g.proof)
    goals = tuple(claim if goal.id == claim.id else goal for goal in result.goals)
    check = verify(replace(run, result=replace(result, goals=goals))).goals[claim.id]
    assert (check.outcome, check.detail[:19]) == ("rejected", "job other may reach")
    without_job = replace(result, jobs=("unit",), entry_points=("api_unit",))
    assert "job other" in verify(replace(run, result=without_job)).others


def test_verify_rejects_a_wider_scope_and_a_dropped_premise():
    job = unit_result("callers", (Premise("assert", "unit.c", 1),))

    def rejected(claimed):
        return [name for name, _ in overstated(claimed, [job], Plan())]

    assert rejected(job) == []
    assert rejected(unit_result("callers")) == ["goal"]
    assert rejected(unit_result("function", job.goals[0].proof.rests_on)) == [
        "goal",
        "line unit.c:3",
    ]


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ("int main(void) { return 0; }", {}),
        ("int shared(void); int main(void) { return shared(); }", {"shared.c": False}),
        ('#include "level.h"\nint main(void) { return level(); }', {"level.h": True}),
        ("int main(void) { return 1 +; }", {"shared.c": False, "level.h": False}),
    ],
)
def test_a_missing_program_may_reach_the_files_that_it_is_made_of(tmp_path, other, expected):
    files = {
        "unit.c": '#include "level.h"\nint shared(void); int main(void) { shared(); level(); }',
        "other.c": other,
        "shared.c": "int shared(void) { return 0; }",
    }
    for name, text in (*files.items(), ("level.h", "static int level(void) { return 0; }")):
        Path(name).write_text(text)
    (scratch := tmp_path / "scratch").mkdir()
    jobs = plan_jobs(pincers.Options(sources=tuple(map(Path, files))), scratch)
    parts = [unit_result(file=name) for name in ("unit.c", "shared.c", "level.h")]
    result = result_of(
        sources=tuple(part.sources[0] for part in parts),
        lines=tuple(part.lines[0] for part in parts),
    )
    gaps = unproved_lines(jobs, {"unit": result})
    assert {file: gap.is_other_copy for (file, _), gap in gaps.items()} == expected
