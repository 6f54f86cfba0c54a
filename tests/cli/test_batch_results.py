"""The commands that read a result, on that of a batch."""

import shutil

import pytest
from outputs import pincers
from support import needs

from pincers import Options, run

FILES = {
    "up.c": "int sign(int);\nint main(void) { return sign(1); }\n",
    "down.c": "int sign(int);\nint main(void) { return sign(-1); }\n",
    "shared.c": "int sign(int x) {\n  if (x < 0)\n    return -1;\n  return 1;\n}\n",
}
WITH_ARGUMENTS = "int main(int n, char **words) {\n  return n > 1 ? 1 : 0;\n}\n"


@pytest.fixture
def decide(tmp_path, monkeypatch):
    def run_on(files, **options):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        result = run(
            Options(sources=tuple(files), jobs=1, engines=("intervals", "fuzz"), **options)
        )
        assert result.jobs == ("up", "down")

    monkeypatch.chdir(tmp_path)
    return run_on


def test_a_graph_calls_nothing_unreachable_that_another_job_covers(decide, tmp_path):
    decide(FILES)
    of_one_job = pincers("explain", "pincers-out/jobs/up", "sign", cwd=tmp_path).stdout
    assert "■ unreachable  x < 0 is true" in of_one_job
    graph = pincers("explain", "pincers-out", "sign", "--graph", "cfg", cwd=tmp_path).stdout
    assert "● x < 0 is true" in graph and "■" not in graph


def test_a_test_is_shown_in_the_terms_of_its_job(decide, tmp_path):
    decide(FILES | {"down.c": WITH_ARGUMENTS})
    merged, own = (
        pincers("explain", folder, "down.c:2", cwd=tmp_path).stdout
        for folder in ("pincers-out", "pincers-out/jobs/down")
    )
    assert "Call" in own and merged.replace("down-test", "test") == own


def test_a_renamed_folder_is_verified(decide, tmp_path):
    decide(FILES)
    (tmp_path / "pincers-out").rename(tmp_path / "kept")
    assert "2 covered goals: 2 confirmed" in pincers("verify", "kept", cwd=tmp_path).stdout


@needs("gcc", "gcov")
def test_replay_goes_on_after_a_job_with_nothing_to_replay(decide, tmp_path):
    decide(FILES, functions=("main",))
    shutil.rmtree(tmp_path / "pincers-out/jobs/up/unit-tests")
    finished = pincers("replay", "pincers-out", cwd=tmp_path, CC="gcc")
    assert "job up is skipped" in finished.stderr
    assert "Job down\nRan 1 test " in finished.stdout
