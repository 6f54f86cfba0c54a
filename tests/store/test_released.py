"""Result folders as each format's first release wrote them. They must never be made anew."""

import shutil
from pathlib import Path

import pytest
from outputs import pincers as command
from support import needs

import pincers
from pincers.reports.formats import FORMATS, render
from pincers.store.reader import StoredRun

SUMMARIES = {"branch-1": pincers.Summary(22, 20, 2, 0), "mcdc-1": pincers.Summary(6, 6, 0, 0)}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("released"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("folder", SUMMARIES)
def test_it_is_loaded_and_exported(folder):
    assert pincers.load(folder).summary == SUMMARIES[folder]
    run = StoredRun.read(Path(folder))
    without_rows = ["justification-csv"] if folder == "mcdc-1" else []
    assert [name for name in FORMATS if "gear.c" not in render(run, name)] == without_rows


@pytest.mark.parametrize(
    ("folder", "line", "phrases"),
    [
        ("branch-1", 15, ["unreachable  rpm < 0 is true", "Invariant", "Inputs"]),
        ("mcdc-1", 17, ["Truth table", "show that C2 alone changes the outcome"]),
    ],
)
def test_it_is_explained(folder, line, phrases):
    printed = command("explain", folder, f"gear.c:{line}", cwd=".").stdout
    assert [phrase for phrase in phrases if phrase not in printed] == []


@needs("gcc", "gcov")
def test_it_is_replayed():
    printed = command("replay", "branch-1", cwd=".", CC="gcc").stdout
    assert "Ran 3 tests" in printed and "No claim is contradicted" in printed


@pytest.mark.parametrize("folder", SUMMARIES)
def test_a_run_continues_from_its_tests(folder):
    criterion = pincers.load(folder).criterion
    only_proofs = {"engines": ["intervals"], "jobs": 1}
    options = pincers.Options(sources=["gear.c"], out=folder, criterion=criterion, **only_proofs)
    assert pincers.run(options).summary == SUMMARIES[folder]
