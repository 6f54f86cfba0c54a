"""`pincers replay` with real compilers, and the graphs of `pincers explain`."""

import json
import os
import shutil
import subprocess

import pytest
from outputs import COMMAND, pincers
from support import needs

from pincers import Options, run

PROGRAM = r"""#line 500 "elsewhere.c"
#include <stdio.h>
#include <string.h>
float __VERIFIER_nondet_float(void);
signed char __VERIFIER_nondet_char(void);
void __VERIFIER_assume(int);
long sensor(void);
char *lookup(const char *);
int main(void) {
  signed char c = __VERIFIER_nondet_char();
  __VERIFIER_assume(c != 0);
  if (c == -100)
    puts("minus a hundred");
  if (c == 0)
    puts("never");
  if (__VERIFIER_nondet_float() == 0.1f)
    puts("a tenth");
  if (sensor() == -5)
    puts("stub");
  if (lookup("\"<&>") != NULL)
    puts("found");
  return 0;
}
int pthread_mutex_lock(void *only_gcov_calls_this) { return 0; }
int missing(void);
int unused(void) { return missing(); }
"""


def decide(directory, text, **options):
    (directory / "a.c").write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(directory)
        return run(Options(sources=["a.c"], engines=["intervals", "concolic"], jobs=1, **options))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    directory = tmp_path_factory.mktemp("original")
    assert decide(directory, PROGRAM).summary.open == 0
    return directory


@pytest.fixture
def project(original, tmp_path):
    return shutil.copytree(original, tmp_path / "moved project")


def edit_result(project, change):
    path = project / "pincers-out" / "result.json"
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


@pytest.mark.parametrize(
    "compiler",
    [
        pytest.param("gcc", marks=needs("gcc", "gcov")),
        pytest.param("clang-19", marks=needs("clang-19", "llvm-cov-19")),
    ],
)
def test_true_claims_hold(project, compiler):
    printed = pincers("replay", "pincers-out", "--cc", compiler, cwd=project).stdout
    assert "No claim is contradicted" in printed and "Not confirmed" not in printed


OTHER_INPUTS = {
    "libfuzzer": """int LLVMFuzzerTestOneInput(const char *data, unsigned long size) {
        return size == 2 && data[1] == 'x' ? 1 : 0; }""",
    "klee": """#include <klee/klee.h>
        int main(void) { char c[3]; klee_make_symbolic(c, 3, "c");
        return c[2] == 'k' && klee_range(0, 9, "n") == 7 ? 1 : 0; }""",
    "crest": """#include <crest.h>
        int main(void) { int a; CREST_int(a); return a > 5 && a == 77 ? 1 : 0; }""",
    "bytes": """#include <stdio.h>
        int main(int n, char **words) { return n == 3 && getchar() == 'q' ? 1 : 0; }""",
    "numbers": """#include <stdio.h>
        int main(void) { int a; return scanf("%d", &a) == 1 && a == -77 ? 1 : 0; }""",
}


@needs("gcc", "gcov")
@pytest.mark.parametrize("kind", OTHER_INPUTS)
def test_programs_with_other_inputs_are_replayed(tmp_path, kind):
    assert decide(tmp_path, OTHER_INPUTS[kind]).summary.covered == 4
    printed = pincers("replay", "pincers-out", cwd=tmp_path, CC="gcc").stdout
    assert "4 of 4 branches" in printed and "No claim is contradicted" in printed


@needs("gcc", "gcov")
def test_a_sanitizer_sees_a_fuzz_targets_overrun_by_one_byte(tmp_path):
    text = "int LLVMFuzzerTestOneInput(char *p, unsigned long n) { return n == 3 ? p[3] : 0; }"
    (finding,) = decide(tmp_path, text).findings
    arguments = "replay", "pincers-out", "--test", finding.test
    command = [*COMMAND, *arguments, "--cc", "gcc", "--", "-fsanitize=address"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "heap-buffer-overflow" in printed


@needs("gcc", "gcov")
def test_false_claims_are_listed(project):
    def falsify(document):
        next(row for row in document["lines"] if row["line"] == 17)["status"] = "unreachable"
        next(goal for goal in document["goals"] if goal["line"] == 12)["status"] = "unreachable"
        next(goal for goal in document["goals"] if goal["line"] == 20)["line"] = 15

    edit_result(project, falsify)
    printed = pincers("replay", "pincers-out", "--cc", "gcc", cwd=project, status=1).stdout
    assert "a.c:17: called unreachable, but it ran" in printed
    assert "a.c:12: 1 of 2 outcomes called unreachable, but 2 were taken" in printed
    assert "a.c:15: test-" in printed and "the line did not run" in printed


@needs("gcc", "gcov")
def test_one_test_and_a_binary_for_a_debugger(project):
    goals = json.loads((project / "pincers-out/result.json").read_text())["goals"]
    test = next(goal["test"] for goal in goals if (goal["line"], goal["outcome"]) == (16, "true"))
    arguments = "--cc", "gcc", "--test", test.removesuffix(".xml"), "--binary", "debug"
    printed = pincers("replay", "pincers-out", *arguments, cwd=project).stdout
    assert "| a tenth" in printed and "Ran 1 test " in printed
    command = printed.partition("Debug with: ")[2].replace("gdb ", "")
    assert b"a tenth" in subprocess.check_output(command, shell=True, cwd=project)


@needs("gcc", "gcov")
def test_crashes_are_named_and_the_build_is_contained(tmp_path):
    text = f"""#include <stdio.h>
    int __VERIFIER_nondet_int(void);
    int main(void) {{
      remove("{tmp_path}/precious");
      if (__VERIFIER_nondet_int() == 3) return *(volatile int *)0;
      return 0;
    }}"""
    (tmp_path / "precious").touch()
    decide(tmp_path, text)
    if not (tmp_path / "precious").exists():
        pytest.skip("this kernel has no Landlock")
    assert ": Segmentation fault" in pincers("replay", "pincers-out", cwd=tmp_path, CC="gcc").stdout
    assert (tmp_path / "precious").exists()


@needs("gcc", "gcov", "make")
def test_unit_tests_are_replayed_in_a_copy(tmp_path):
    text = "#ifndef STEP\n#define STEP 1\n#endif\nint f(int x) { return x == 9 ? STEP : x; }\n"
    decide(tmp_path, text, functions=["f"])
    before = sorted((tmp_path / "pincers-out").rglob("*"))
    assert "2 of 2 branches" in pincers("replay", "pincers-out", cwd=tmp_path, CC="gcc").stdout
    failed = pincers("replay", "pincers-out", "--", "-DSTEP=2", cwd=tmp_path, status=1, CC="gcc")
    assert "1 unit test failed" in failed.stdout
    assert sorted((tmp_path / "pincers-out").rglob("*")) == before


@needs("gcc", "gcov", "make")
def test_a_source_that_unit_tests_include_through_a_link_is_counted(tmp_path, monkeypatch):
    (tmp_path / "é.c").write_text("int f(int x) { return x == 9 ? 1 : x; }\n")
    monkeypatch.chdir(tmp_path)
    run(Options(sources=["é.c"], functions=["f"], engines=["fuzz"], jobs=1))
    assert "2 of 2 branches" in pincers("replay", "pincers-out", cwd=tmp_path, CC="gcc").stdout


@needs("gcc", "gcov")
def test_refusals_name_their_cause(original, tmp_path):
    project = shutil.copytree(original, tmp_path / "copy")
    silent = pincers("replay", "pincers-out", "--gcov", "true", cwd=project, status=2, CC="gcc")
    assert "counted no line" in silent.stderr
    edit_result(project, lambda document: document["sources"][0].update(sha256="0"))
    for arguments, message in [
        (("--cc", "no-such-cc"), "no-such-cc is not installed"),
        (("--test", "none"), "has no test none"),
        (("--cc", "gcc"), "a.c has changed"),
    ]:
        assert message in pincers("replay", "pincers-out", *arguments, cwd=project, status=2).stderr


@needs("dot")
@pytest.mark.parametrize("graph", ["cfg", "monitor"])
def test_graphviz_draws_the_graphs(original, graph):
    folder = original / "pincers-out"
    text = pincers("explain", folder, "a.c:14", "--graph", graph, cwd=os.sep).stdout
    drawn = subprocess.run(["dot", "-Tsvg"], input=text, capture_output=True, text=True, check=True)
    assert "● c == 0 is false" in drawn.stdout and drawn.stderr == ""
    assert ("■ c == 0 is true" in drawn.stdout) == (graph == "cfg")
    assert graph == "monitor" or "lookup(&quot;\\&quot;&lt;&amp;&gt;&quot;)" in drawn.stdout
