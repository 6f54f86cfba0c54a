"""Whole runs through the Python interface."""

import multiprocessing
import random
import shutil
import time
from dataclasses import replace
from pathlib import Path

import pytest

import pincers
from pincers.store import layout
from pincers.store.corpus import SavedTests
from pincers.store.reader import StoredRun

PROGRAM = """
int __VERIFIER_nondet_int(void);
int main(void) {
  int x = __VERIFIER_nondet_int() & MASK;
  if (x == 77) return 1;
  if (x > 300) return 2;
  return 0;
}
"""


@pytest.fixture
def options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.c").write_text(PROGRAM)
    return pincers.Options(
        sources=["a.c"], compiler_flags=["-DMASK=255"], engines=["intervals", "bmc"], jobs=1
    )


def test_options_go_in_and_the_stored_result_comes_out(options):
    seen = []
    result = pincers.run(options, seen.append)
    assert result.summary == pincers.Summary(4, 3, 1, 0) == seen[-1].summary
    assert pincers.load("pincers-out") == result
    assert "a.c" in Path("pincers-out/report.html").read_text()
    assert not Path("pincers-out", layout.SCRATCH).exists()


@pytest.mark.parametrize("change", ["nothing", "source", "flag", "library", "assumption"])
def test_a_change_keeps_tests_and_drops_proofs(options, change):
    pincers.run(options)
    if change == "source":
        Path("a.c").write_text(PROGRAM.replace("300", "301"))
    changes = {
        "flag": {"compiler_flags": ["-DMASK=127"]},
        "library": {"compiler_flags": ["-DMASK=255", "-lpthread"]},
        "assumption": {"assume": ["malloc-succeeds"]},
    }
    no_engine = {"engines": ["intervals"], "test_share": 1}
    result = pincers.run(replace(options, **no_engine, **changes.get(change, {})))
    engines = {goal.engine for goal in result.goals if goal.status == "covered"}
    assert (engines, result.summary.covered) == ({"earlier run"}, 3)
    assert result.summary.unreachable == (change == "nothing")


def test_an_earlier_runs_exports_do_not_pass_for_those_of_this_one(options):
    Path("pincers-out", layout.STATE).mkdir(parents=True)
    for name in (layout.CALLS, f"{layout.UNIT_TESTS}/Makefile"):
        Path("pincers-out", name).parent.mkdir()
        Path("pincers-out", name).write_text('{"test-0001.xml": "f(1);"}')
    pincers.run(options)
    assert StoredRun.read(Path("pincers-out")).calls == {}
    assert not Path("pincers-out", layout.UNIT_TESTS).exists()


def run_and_count(options, covered, begun):
    def progress(progress):
        covered.value = max(covered.value, progress.summary.covered)
        if progress.summary.goals:
            begun.send_bytes(b"")

    pincers.run(options, progress)


def test_20_kills_at_random_moments_lose_nothing_that_was_reported(options):
    steps = "".join(f"if (__VERIFIER_nondet_int() != {step}) return 0;\n" for step in range(150))
    Path("a.c").write_text(f"int __VERIFIER_nondet_int(void);\nint main(void) {{\n{steps}}}")
    options = replace(options, engines=["concolic"])
    fork, chance = multiprocessing.get_context("fork"), random.Random(7)
    covered, tests = fork.RawValue("i", 0), []
    for _ in range(20):
        ours, theirs = fork.Pipe()
        process = fork.Process(target=run_and_count, args=(options, covered, theirs))
        process.start()
        assert ours.poll(300)
        time.sleep(chance.uniform(0, 0.5))
        process.kill()
        process.join()
        earlier, tests = tests, SavedTests(Path("pincers-out", layout.TEST_JOURNAL)).load()
        assert tests[: len(earlier)] == earlier
    shutil.copytree("pincers-out", "copy", ignore=shutil.ignore_patterns("scratch"))
    resumed = pincers.run(replace(options, out="copy", engines=["intervals"]))
    assert resumed.summary.covered >= covered.value > 0
    assert pincers.run(options).summary == pincers.Summary(300, 300, 0, 0)
