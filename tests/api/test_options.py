"""Options, from Python and from pincers.toml."""

import re
from pathlib import Path

import pytest
from outputs import ROOT

import pincers
from pincers.api.config import Checks, configure
from pincers.api.testcomp import apply_property, apply_task
from pincers.api.validation import validated
from pincers.options import Options
from pincers.settings import ASSUMPTIONS


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.c").write_text("int main(void) { return 0; }")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": 0}, "--time must be above 0"),
        ({"time": float("nan")}, "time: expected a number"),
        ({"time": float("inf")}, "time: expected a number"),
        ({"jobs": 0}, "--jobs must be from 1"),
        ({"jobs": True}, "jobs: expected a whole number"),
        ({"bits": 16}, "32 or 64"),
        ({"seed": -1}, "--seed"),
        ({"memory": 5}, "--memory"),
        ({"test_share": 1.5}, "--test-share must be from 0 to 1"),
        ({"criterion": "path"}, "Choose from branch, line"),
        ({"search": "bfs"}, "Choose from cfg"),
        ({"engines": ()}, "--engines"),
        ({"engines": ["fuzz", "klee"]}, "does not take 'klee'"),
        ({"assume": ["nothing"]}, "malloc-succeeds"),
        ({"framework": "gtest"}, "plain, unity"),
        ({"goals": ["a.c"]}, "FILE:LINE"),
        ({"goals": ["a.c:0"]}, "FILE:LINE"),
        ({"functions": [""]}, "needs the name"),
        ({"functions": "parse"}, "functions: expected a list"),
        ({"sources": ()}, "no source given"),
        ({"sources": ["b.c"]}, "b.c does not exist"),
        ({"sources": ["."]}, "is a folder"),
        ({"sources": ["a\0.c"]}, "NUL"),
        ({"compile_commands": "none.json"}, "none.json does not exist"),
        ({"property_file": "a.c"}, "not a coverage property"),
        ({"out": "a.c"}, "is a file"),
        ({"out": "a.c/out"}, "cannot write to"),
    ],
)
def test_nonsense_is_refused_before_anything_is_written(options, message):
    with pytest.raises(pincers.UsageError, match=message):
        pincers.run(Options(**{"sources": ["a.c"]} | options))
    assert [path.name for path in Path().iterdir()] == ["a.c"]


def test_strings_and_lists_do_for_paths_and_tuples():
    given = Options(sources=["a.c", Path("a.c")], out="x", time=3, engines=["bmc"])
    expected = Options(sources=(Path("a.c"),), out=Path("x"), time=3.0, engines=("bmc",))
    assert validated(given) == expected


def test_flags_override_the_file_whose_paths_start_at_itself():
    Path("sub").mkdir()
    Path("sub/p.toml").write_text(
        '\ufeffsources = ["a.c"]\ntime = 5\nbits = 32\nfunction = ["f"]\nmonitor = false\n'
        "fail-under = 90\n"
    )
    options, checks = configure({"time": 2.0}, Path("sub/p.toml"))
    expected = {"time": 2, "bits": 32, "functions": ("f",), "monitor": False}
    assert options == Options(sources=(Path("sub/a.c"),), **expected)
    assert checks == Checks(fail_under=90)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"functions = []", "unknown key 'functions'. Did you mean function?"),
        (b'time = "long"', "pincers.toml: time: expected a number, found 'long'"),
        (b"time = ", "not valid TOML"),
        (b"\xff\xfe", "not valid TOML"),
        (b"fail-under = 101", "from 0 to 100"),
    ],
)
def test_a_bad_file_is_refused_by_name(text, message):
    Path("pincers.toml").write_bytes(text)
    with pytest.raises(pincers.UsageError, match=message):
        configure({}, None)


@pytest.mark.parametrize(
    ("edges", "criterion"),
    [
        ("@DECISIONEDGE", "branch"),
        ("@CONDITIONEDGE", "branch"),
        ("@BASICBLOCKENTRY", "line"),
        ("@CALL(reach_error)", "error"),
    ],
)
def test_a_property_sets_the_criterion_and_every_assumption(edges, criterion):
    text = f"COVER( init(main()), FQL(COVER EDGES({edges})) )"
    Path("p.prp").write_text(text + "\r\n")
    options, specification = apply_property(Options(property_file=Path("p.prp")))
    assert (options.criterion, options.assume, specification) == (criterion, ASSUMPTIONS, text)
    with pytest.raises(pincers.UsageError, match="Leave out one"):
        apply_property(Options(property_file=Path("p.prp"), criterion="mcdc"))


def test_a_task_gives_its_files_and_its_data_model():
    Path("t.yml").write_text("input_files: '*.c'\noptions: {language: C, data_model: ILP32}")
    assert apply_task(Options(sources=(Path("t.yml"),))) == Options(sources=(Path("a.c"),), bits=32)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[", "not valid YAML"),
        ("- a", "not a task"),
        ("input_files: 3", "input_files must"),
        ("input_files: a.c\noptions: {language: Java}", "not a task in C"),
        ("input_files: a.c\noptions: {data_model: [1]}", "ILP32 or LP64"),
        ("input_files: b.c", "b.c does not exist"),
    ],
)
def test_a_bad_task_is_refused(text, message):
    Path("t.yml").write_text(text)
    with pytest.raises(pincers.UsageError, match=message):
        pincers.run(Options(sources=(Path("t.yml"),)))


def test_every_exported_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs" / "python-api.md").read_text()
    for name in pincers.__all__:
        assert getattr(pincers, name).__name__ == {"Hindrance": "Obstacle"}.get(name, name)
        assert re.search(rf"[`.]{name}[`(]", manual), name
