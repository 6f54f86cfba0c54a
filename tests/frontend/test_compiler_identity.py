"""Code that asks which compiler reads it, in a build with gcc."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
from support import needs

import pincers
from pincers.frontend.project.gcc_version import OLD_AND_RECENT, gcc_versions
from pincers.frontend.project.selection import units_of
from pincers.frontend.project.sources import as_entry
from pincers.options import frontend_settings

MAIN = "int main(void) { return 0; }\n"
ABSENT = "/nowhere/gcc"
HINTS = """\
#include <stdlib.h>
#if __GNUC__ >= 5 && !defined __clang__
#pragma GCC diagnostic ignored "-Wformat-truncation"
#define HINTS __attribute__((noinline, cold, nonnull, malloc, alloc_size(2), noclone, nothrow))
#define FALL __attribute__((fallthrough))
#else
#define HINTS
#define FALL
#endif
HINTS void *make(char *p, int n) { switch (n) { case 1: *p = 0; FALL; default: ; } return 0; }
const char *use(char *p) { return make(p, 1) ? "__clang__" : p; }
"""


@pytest.fixture(autouse=True)
def in_project(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")


def units(entries):
    Path("compile_commands.json").write_text(json.dumps(entries))
    scratch = Path.cwd().parent / "scratch"
    scratch.mkdir(exist_ok=True)
    options = pincers.Options(compile_commands=Path("compile_commands.json"))
    return units_of(frontend_settings(options), scratch)


def built(files, compiler="gcc", flags=()):
    for name, text in files.items():
        Path(name).write_text(text)
    sources = [name for name in files if name.endswith(".c")]
    return units([{"file": name, "arguments": [compiler, *flags, name]} for name in sources])


def omissions(*arguments):
    return [each for unit in built(*arguments) for each in unit.source.omissions]


def choosing(condition):
    return f"#if {condition}\nint chosen(void) {{ return 1; }}\n#endif\n{MAIN}"


@needs("gcc")
@pytest.mark.parametrize(
    "condition",
    [
        "defined __clang__",
        "defined __cla\\\nng__",
        "defined __GNUC__",
        "__GNUC__ >= 3",
        "__GNUC__ >= 8",
        "__GNUC__ >= 8 || __clang_major__ >= 8",
        "__GNUC__ > 99 || defined __llvm__",
        "__GNUC_MINOR__ == 2 && __GNUC_PATCHLEVEL__ == 1",
        "__GNUC_PREREQ(4, 1)",
        "__GNUC_PREREQ(7, 1)",
        "defined __has_feature",
        "defined __has_builtin",
        "IS_NEW",
    ],
)
def test_there_is_an_omission_just_if_gccs_preprocessor_chooses_otherwise(condition):
    flags = ["-DIS_NEW=(__GNUC__>4)"] * (condition == "IS_NEW")
    (unit,) = built({"a.c": "#include <stdio.h>\n" + choosing(condition)}, "gcc", flags)
    theirs = subprocess.check_output(["gcc", "-E", *flags, "a.c"], text=True)
    differs = ("int chosen" in theirs) != ("chosen" in unit.ir.defined_functions)
    assert [each.kind for each in unit.source.omissions] == ["flag"] * differs


def test_hints_cost_nothing():
    assert omissions({"a.c": HINTS + MAIN}, ABSENT) == []


@pytest.mark.parametrize(
    ("ours", "theirs", "differs"),
    [("(void)a", "", False), ("(void)v", "", True), ("a = b", "b = a", True), ("*p", "", True)],
)
def test_only_the_unused_value_of_a_variable_is_no_difference(ours, theirs, differs):
    text = f"#ifdef __clang__\n#define STEP {ours}\n#else\n#define STEP {theirs}\n#endif\n"
    text += "int f(int a, int b, int *p) { volatile int v = 0; STEP; return a && b ? a : 2; }\n"
    assert len(omissions({"a.c": text + MAIN}, ABSENT)) == differs


def test_the_reason_names_the_use_that_matters():
    header = "/* __clang__ */\n#ifdef __clang__\n#define N 1\n#else\n#define N 2\n#endif\n"
    text = f'#include "h.h"\n#include "n.h"\n#ifdef __GNUC__\nint n = N;\n#endif\n{MAIN}'
    (omission,) = omissions({"h.h": HINTS, "n.h": header, "a.c": text}, ABSENT)
    assert (omission.subject, omission.file) == ("__clang__", "a.c")
    assert omission.reason.startswith("__clang__ in n.h:2 gives gcc ")


@pytest.mark.parametrize(
    "only_for_gcc",
    [
        "#if __GNUC__ > 4\nint more;\n#endif",
        "#pragma pack(1)",
        "#define start __attribute__((constructor)) start",
        "void outer(void) { void nested(void) {} }",
    ],
)
def test_a_header_that_only_gcc_reads_counts(only_for_gcc):
    text = '#ifndef __clang__\n#include "g.h"\n#endif\nstruct { char c; int i; } s;\n'
    files = {"g.h": only_for_gcc + "\n", "a.c": text + "void start(void) {}\n" + MAIN}
    assert [each.kind for each in omissions(files, ABSENT)] == ["flag"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [("__attribute__((constructor)) void f(void) {}", ["b.c"]), ("static int unused = 1;", [])],
)
def test_a_file_outside_the_program_counts_if_its_symbols_differ(body, expected):
    files = {"a.c": MAIN, "b.c": f"#ifndef __clang__\n{body}\n#endif\n"}
    assert [each.subject for each in omissions(files, ABSENT)] == expected


def test_a_build_with_clang_has_nothing_to_compare():
    assert omissions({"a.c": choosing("__clang__")}, "clang") == []


def test_a_job_keeps_the_builds_compiler():
    (unit,) = built({"a.c": choosing("__GNUC__ >= 8")}, ABSENT)
    (again,) = units([as_entry(unit.source)])
    assert again.source.gcc_versions == OLD_AND_RECENT
    assert "gives gcc 15.2.0" in again.source.omissions[-1].reason


@needs("gcc")
def test_only_an_installed_compiler_is_asked(tmp_path):
    version = subprocess.check_output(["gcc", "-dumpfullversion"], text=True).strip()
    assert gcc_versions("gcc", [Path.cwd()]) == (version,)
    script = tmp_path / "gcc"
    script.write_text(f"#!/bin/sh\ntouch {tmp_path}/ran\necho 9.9.9\n")
    script.chmod(0o755)
    own = shutil.copy(shutil.which("gcc"), Path.cwd() / "gcc")
    for compiler in (str(script), str(own), "./gcc"):
        assert gcc_versions(compiler, [Path.cwd()]) == OLD_AND_RECENT
    assert not (tmp_path / "ran").exists()
    assert gcc_versions("/nowhere/gcc-9", []) == ("9.1.0", "9.5.0")


def test_cc_may_be_clang(tmp_path):
    (tmp_path / "clang-19").touch(0o755)
    (tmp_path / "cc").symlink_to("clang-19")
    assert gcc_versions(str(tmp_path / "cc"), [Path.cwd()]) == ()
