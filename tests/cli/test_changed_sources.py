"""A result is about the sources beside it, and only while they stay as they were."""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from outputs import ROOT, pincers
from support import needs

from pincers import Options, run
from pincers.reports.formats import render
from pincers.store.dependencies import Changes
from pincers.store.reader import StoredRun
from pincers.verification import verify

FILES = {
    "src/main.c": '#include <port.h>\n#include "limit.h"\nint ready;\n'
    "int main(void) {\n  if (READ(ready) > LIMIT)\n    return 1;\n  return 0;\n}\n",
    "include/limit.h": "#define LIMIT 3\n",
    "system/port.h": "#define READ(x) (*(int *)&(x))\n",
    "build/flags.rsp": "-DUNUSED\n",
}
FLAGS = ("-Iinclude", "-isystem", "system")
CONFIRMED = "confirmed every claim"


def checkout(folder, files=FILES):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def write_database(root, *flags):
    paths = [f"-I{root}/include", "-isystem", f"{root}/system", "@flags.rsp"]
    file = f"{root}/src/main.c"
    entry = {"directory": f"{root}/build", "file": file, "arguments": ["cc", *paths, *flags, file]}
    (root / "build/compile_commands.json").write_text(json.dumps([entry]))


def decide(directory, **options):
    plain = {"sources": ["src/main.c"], "compiler_flags": FLAGS}
    given = options if "compile_commands" in options else plain | options
    with chdir(directory):
        return run(Options(**{"engines": ["intervals", "fuzz"], "jobs": 1, "time": 20} | given))


def edit(path):
    path.write_text(path.read_text() + "\n")


def changes(folder):
    return StoredRun.read(folder).changes


def passes(folder):
    return verify(StoredRun.read(folder)).passed


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = checkout(tmp_path_factory.mktemp("original"))
    assert decide(folder).summary.unreachable == 1
    pincers("verify", "pincers-out", cwd=folder)
    return folder


@pytest.fixture
def copy(original, tmp_path):
    return shutil.copytree(original, tmp_path / "the copy")


def test_an_untouched_copy_keeps_its_verification_and_has_its_own_paths(copy):
    stored = StoredRun.read(copy / "pincers-out")
    assert CONFIRMED in render(stored, "justification")
    assert f"SF:{copy}/src/main.c\n" in render(stored, "lcov")


@needs("gcc", "gcov")
def test_every_command_sees_an_edit_in_a_copy_from_any_directory(original, copy):
    edit(copy / "src/main.c")
    out, message = copy / "pincers-out", "src/main.c has changed"
    assert message in pincers("explain", out, "main", cwd=original).stdout
    audit = pincers("report", out, "--format", "justification", cwd=original)
    assert message in audit.stdout and message in audit.stderr and CONFIRMED not in audit.stdout
    for gate in (("--fail-under", "0"), ("--fail-on-finding",)):
        assert "out of date" in pincers("report", out, *gate, cwd=original, status=1).stdout
    assert message in pincers("verify", out, cwd=original, status=1).stdout
    assert message in pincers("replay", out, cwd=original, status=2, CC="gcc").stderr


@pytest.mark.parametrize("header", ["include/limit.h", "system/port.h"])
def test_a_header_without_code_counts(copy, header):
    edit(copy / header)
    assert changes(copy / "pincers-out") == Changes((header,))
    assert not passes(copy / "pincers-out")
    assert "port.h" not in (copy / "pincers-out/result.json").read_text()


def test_verify_sees_a_header_that_hides_the_one_that_was_read(copy):
    (copy / "src/limit.h").write_text("#define LIMIT 4\n")
    assert list(verify(StoredRun.read(copy / "pincers-out")).others) == ["src/limit.h"]


def test_a_run_drops_its_proofs_when_a_header_gains_volatile(tmp_path):
    assert decide(checkout(tmp_path)).summary.unreachable == 1
    assert decide(tmp_path, engines=["fuzz"]).summary.unreachable == 1
    (tmp_path / "system/port.h").write_text("#define READ(x) (*(volatile int *)&(x))\n")
    assert decide(tmp_path, engines=["fuzz"], time=2).summary.unreachable == 0


def test_absent_sources_are_no_error_for_report(tmp_path):
    decide(checkout(tmp_path / "project"))
    (tmp_path / "project/pincers-out").rename(tmp_path / "kept")
    assert passes(tmp_path / "kept")
    shutil.rmtree(tmp_path / "project")
    done = pincers("report", "kept", "--fail-under", "100", cwd=tmp_path)
    assert "Not here to be compared" in done.stdout
    assert not passes(tmp_path / "kept")


def test_a_result_that_is_moved_inside_a_copy_finds_its_sources(copy):
    (copy / "results").mkdir()
    (copy / "pincers-out").rename(copy / "results/first")
    edit(copy / "src/main.c")
    assert changes(copy / "results/first") == Changes(("src/main.c",))


def test_a_result_outside_the_checkout_is_held_against_the_checkout_that_one_is_in(tmp_path):
    first = checkout(tmp_path / "first")
    decide(first, out=tmp_path / "out")
    second = shutil.copytree(first, tmp_path / "second")
    edit(second / "src/main.c")
    assert changes(tmp_path / "out") == Changes()
    with chdir(second):
        assert changes(tmp_path / "out") == Changes(("src/main.c",))


@needs("gcc", "gcov")
def test_a_database_with_absolute_paths_moves_with_its_checkout(tmp_path):
    first, second = checkout(tmp_path / "first"), tmp_path / "second"
    write_database(first)
    decide(first / "build", compile_commands=".")
    first.rename(second)
    out = second / "build/pincers-out"
    assert passes(out)
    pincers("replay", out, cwd=tmp_path, CC="gcc")
    write_database(second)
    assert changes(out) == Changes() and passes(out)
    edit(second / "build/flags.rsp")
    write_database(second, "-DNDEBUG")
    assert changes(out) == Changes(("flags.rsp", "compile_commands.json"))


def test_the_flags_of_the_configuration_count_and_its_reasons_do_not(tmp_path):
    config = checkout(tmp_path) / "pincers.toml"
    config.write_text(f"compiler-flags = {json.dumps(FLAGS)}\n")
    decide(tmp_path)
    config.write_text(config.read_text() + '[reasons]\n"a.c:1" = "why"\n')
    assert changes(tmp_path / "pincers-out") == Changes()
    config.write_text('compiler-flags = ["-DNDEBUG"]\n')
    assert changes(tmp_path / "pincers-out") == Changes(("pincers.toml",))


def test_a_batch_moves_and_goes_out_of_date_as_a_whole(tmp_path):
    first = checkout(tmp_path / "first", FILES | {"src/other.c": "int main(void) { return 0; }"})
    assert decide(first, sources=["src/main.c", "src/other.c"]).jobs == ("main", "other")
    second = first.rename(tmp_path / "second")
    assert passes(second / "pincers-out")
    (second / "src/other.c").unlink()
    assert changes(second / "pincers-out") == Changes(("src/other.c",))
    assert not passes(second / "pincers-out")


@needs("gcc", "gcov", "make")
def test_unit_tests_are_replayed_on_the_sources_beside_them_or_not_at_all(tmp_path):
    first = checkout(tmp_path / "first", {"src/main.c": "int f(int x) { return x > 3 ? 1 : 2; }"})
    decide(first, functions=["f"], goals=["src/main.c:1"], time=6)
    second = first.rename(tmp_path / "second")
    for command in ("replay", "verify"):
        printed = pincers(command, second / "pincers-out", cwd=tmp_path, CC="gcc").stdout
        assert "Only some goals count: --goal src/main.c:1" in printed
    (second / "pincers-out").rename(tmp_path / "out")
    refused = pincers("replay", tmp_path / "out", cwd=second, status=2, CC="gcc")
    assert "the unit tests include" in refused.stderr


def test_a_folder_of_the_first_release_goes_out_of_date_too(tmp_path):
    shutil.copytree(ROOT / "tests/store/released", tmp_path, dirs_exist_ok=True)
    out = Path(tmp_path, "branch-1")
    pincers("verify", out, cwd=ROOT)
    assert CONFIRMED in render(StoredRun.read(out), "justification")
    edit(tmp_path / "gear.c")
    assert changes(out) == Changes(("gear.c",))
    assert CONFIRMED not in render(StoredRun.read(out), "justification")


def test_the_headers_of_a_copy_count_even_if_its_sources_lie_elsewhere(tmp_path):
    first = checkout(tmp_path / "first")
    decide(first, sources=[(first / "src").rename(tmp_path / "shared") / "main.c"])
    second = shutil.copytree(first, tmp_path / "second")
    edit(second / "include/limit.h")
    assert changes(second / "pincers-out") == Changes(("include/limit.h",))
