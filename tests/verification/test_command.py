"""`pincers verify` and the justification report, on whole results."""

import csv
import gzip
import io
import json
import shutil
import subprocess
import sys

import pytest
import support

from pincers.errors import UsageError
from pincers.reports.formats import render
from pincers.store.reader import StoredRun
from pincers.store.verification import write_verification
from pincers.verification import verify

SOURCE = """\
int __VERIFIER_nondet_int(void);
float __VERIFIER_nondet_float(void);
static int unused(int x) { return x > 4 ? 1 : 2; }
int (*hook)(int);
int main(void) {
  int gear = __VERIFIER_nondet_int() & 3, stale;
  if (__VERIFIER_nondet_float() == 3.0f && __VERIFIER_nondet_int() == -5)
    return 1;
  if (gear > 3)
    return gear == 7 ? 2 : 3;
  if (-gear == -2 /* <b> */)
    return 4;
  volatile int port = 0;
  if (port == 12345)
    return 5;
  return 0;
}
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    support.run(SOURCE, folder, time=6, engines=("intervals", "bmc"))
    return folder / "out"


@pytest.fixture
def out(original, tmp_path):
    return shutil.copytree(original, tmp_path / "out")


def pincers(*arguments):
    command = [sys.executable, "-m", "pincers", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def edit(out, change):
    document = json.loads((out / "result.json").read_text())
    changed = change(document)
    (out / "result.json").write_text(json.dumps(document))
    return changed


def goal(document, condition, outcome="true"):
    return next(
        g for g in document["goals"] if (g["condition"], g["outcome"]) == (condition, outcome)
    )


def checked(out, seconds=None):
    return verify(StoredRun.read(out), seconds)


def test_an_honest_result_is_confirmed(out):
    done = pincers("verify", out)
    assert (done.returncode, done.stderr) == (0, "")
    goals = StoredRun.read(out).result.goals
    saved = json.loads((out / "verification.json").read_text())["goals"]
    assert saved.keys() == {each.id for each in goals if each.status != "open"}
    assert {each.status for each in goals} == {"covered", "unreachable", "open"}
    assert all((out / each.proof.certificate).exists() for each in goals if each.proof)
    assert "Every claim is confirmed." in done.stdout


def test_a_covered_goal_relabelled_under_another_proof_is_named(out):
    def relabel(document):
        victim = goal(document, "-gear == -2")
        victim.update(status="unreachable", proof=goal(document, "gear > 3")["proof"], test=None)
        document["tests"] = []
        return victim["id"]

    name = edit(out, relabel)
    done = pincers("verify", out)
    assert done.returncode == 1
    assert f"  {name}  -gear == -2 is true, claimed unreachable" in done.stdout


def test_an_open_goal_needs_evidence_for_either_status(out):
    def relabel(**claim):
        edit(out, lambda document: goal(document, "port == 12345").update(claim))
        return [check.detail for check in checked(out).goals.values() if check.detail]

    proof = edit(out, lambda document: goal(document, "gear > 3")["proof"])
    assert relabel(status="unreachable", proof=proof) == ["no certificate rules it out"]
    assert relabel(proof=proof | {"certificate": None}) == ["it points to no certificate"]
    test = StoredRun.read(out).result.tests[0]
    assert relabel(status="covered", test=test) == [f"{test} does not cover it"]


def test_a_changed_test_no_longer_covers(out):
    claim = edit(out, lambda document: goal(document, "__VERIFIER_nondet_int() == -5"))
    path = out / "test-suite" / claim["test"]
    path.write_text(path.read_text().replace(">-5<", ">-6<"))
    assert checked(out).goals[claim["id"]].outcome == "rejected"
    path.write_text(path.read_text().replace(">-6<", ">six<"))
    assert "'six', which is no number" in checked(out).goals[claim["id"]].detail


@pytest.mark.parametrize(
    "data", [b"junk", gzip.compress(b"[" * 100_000), gzip.compress(b"{}")], ids=len
)
def test_a_damaged_certificate_is_rejected_with_its_goals(out, data):
    claim = edit(out, lambda document: goal(document, "gear > 3"))
    (out / claim["proof"]["certificate"]).write_bytes(data)
    check = checked(out).goals[claim["id"]]
    assert check.outcome == "rejected"
    assert check.detail.startswith("its certificate is damaged")


def test_claims_beside_the_goals_are_checked(out):
    def tamper(document):
        next(line for line in document["lines"] if line["line"] == 15)["status"] = "unreachable"
        return document["goals"].pop()["id"]

    dropped = edit(out, tamper)
    file = StoredRun.read(out).result.sources[0].file
    assert checked(out).others.keys() == {dropped, f"line {file}:15"}


def test_a_result_may_not_hide_an_assumption(out):
    edit(out, lambda document: document.update(assumptions=[]))
    assert "assumptions differ" in checked(out).others["result.json"].detail


def test_a_changed_source_fails(out, original):
    source = original.parent / "program.c"
    source.write_text(SOURCE + "\n")
    try:
        done = pincers("verify", out)
    finally:
        source.write_text(SOURCE)
    assert done.returncode == 1
    assert "program.c has changed" in done.stdout


def test_running_out_of_time_does_not_pass(out):
    verification = checked(out, 1e-9)
    assert not verification.passed
    for each in StoredRun.read(out).result.goals:
        if each.status != "open" and each.engine != "control-flow":
            assert verification.goals[each.id].outcome == "unchecked"


@pytest.mark.parametrize("options", [{"criterion": "mcdc"}, {"functions": ("shift",)}], ids=str)
def test_other_kinds_of_run_are_confirmed(tmp_path, options):
    text = (
        "int shift(int a, int b) { if (a > 3 && (a > 2 || b)) return 1; return b == 4 ? 2 : 3; }\n"
    )
    if "criterion" in options:
        text += "int __VERIFIER_nondet_int(void);\n"
        text += "int main(void) { return shift(__VERIFIER_nondet_int(), __VERIFIER_nondet_int()); }"
    summary = support.run(text, tmp_path, engines=("intervals", "bmc", "fuzz"), **options).summary
    assert summary.covered and summary.unreachable
    verification = checked(tmp_path / "out")
    assert verification.passed
    assert len(verification.goals) == summary.covered + summary.unreachable


def test_a_vector_is_checked_by_its_values_and_not_only_by_its_row(tmp_path):
    text = "int main(void) { int a = 1, b = 0; if (a && b) return 1; return 0; }"
    support.run(text, tmp_path, engines=("intervals", "bmc"), criterion="mcdc")

    def swap(document):
        rows = {row["values"]: row for row in document["decisions"][0]["vectors"]}
        assert (rows["TF"]["status"], rows["F-"]["status"]) == ("covered", "unreachable")
        rows["TF"]["values"], rows["F-"]["values"] = "F-", "TF"

    edit(tmp_path / "out", swap)
    others = checked(tmp_path / "out").others
    assert [check.outcome for check in others.values()] == ["rejected", "rejected"]


@pytest.mark.parametrize("criterion", ["branch", "mcdc"])
def test_a_batch_is_checked_against_all_its_jobs(tmp_path, criterion):
    texts = {
        "shared.c": "int both(int a, int b) { if (a > 0 && b > 0) return 1; return 0; }",
        "one.c": "int both(int, int); int main(void) { return both(1, 1); }",
        "two.c": "int both(int, int); int main(void) { return both(1, 0); }",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    out, sources = tmp_path / "out", [tmp_path / name for name in texts]
    options = "--criterion", criterion, "--engines", "intervals,bmc", "--jobs", 1
    assert pincers("run", *sources, "--out", out, *options).returncode == 0
    assert len(StoredRun.read(out).result.jobs) == 2
    assert checked(out).passed

    def relabel(document):
        victim = next(g for g in document["goals"] if g["condition"] == "b > 0")
        proof = next(g["proof"] for g in document["goals"] if g["status"] == "unreachable")
        victim.update(status="unreachable", proof=proof, test=None)
        return victim["id"]

    name = edit(out, relabel)
    assert checked(out).goals[name].outcome == "rejected"

    def leave_no_pairs(document):
        for each in document["decisions"]:
            del each["vectors"][1:]

    edit(out, leave_no_pairs)
    assert checked(out).goals[name].outcome == "rejected"


def table(out, config=None):
    rows = csv.DictReader(
        io.StringIO(render(StoredRun.read(out), "justification-csv", config=config))
    )
    return {(row["condition"], row["outcome"]): row for row in rows}


def test_the_justification_shows_the_outcome_for_this_result_only(out):
    run = StoredRun.read(out)
    assert len(table(out)) == run.result.summary.unreachable + run.result.summary.open
    assert table(out)["gear > 3", "true"]["verify"] == "not run"
    write_verification(run, checked(out))
    row = table(out)["gear > 3", "true"]
    assert (row["verify"], row["source"]) == ("confirmed", "if (gear > 3)")
    assert (row["assumptions"], row["entry_points"]) == ("no-memory-errors", "main")
    assert row["source_sha256"].lstrip("'") == run.result.sources[0].sha256
    edit(out, lambda document: goal(document, "gear > 3")["proof"].update(method="another"))
    assert table(out)["gear > 3", "true"]["verify"] == "not run"


def test_reasons_stay_the_users_and_stay_text(out, tmp_path):
    file = StoredRun.read(out).result.sources[0].file
    config = tmp_path / "pincers.toml"
    config.write_text(f'[reasons]\n"{file}:14" = "=cmd() <i>set by hardware"\n"{file}:9" = "stale"')
    rows = table(out, config)
    row = rows["port == 12345", "true"]
    assert (row["status"], row["verify"], row["method"]) == ("open", "", "")
    assert row["user_reason"] == "'=cmd() <i>set by hardware"
    assert rows["gear > 3", "true"]["user_reason"] == ""
    page = render(StoredRun.read(out), "justification", config=config)
    proved, rest = page.split("<h2>Open")
    assert "<q>=cmd() &lt;i&gt;set by hardware</q>" in rest
    assert "hardware" not in proved
    assert "<q>stale</q>" in rest.split("match no open goal")[1]
    config.write_text("[reasons]\nx = 3")
    with pytest.raises(UsageError, match="reasons: expected a string"):
        table(out, config)
