"""No name hides a function's goals, and what does hide them is an omission."""

import os

import pytest
from support import load, x86_only

from pincers.frontend import load_program
from pincers.frontend.goals.conditions import ConditionFinder
from pincers.options import Options, frontend_settings

MAIN = "int n; int main(void) { return f(n); }\n"
BODY = "(int x) { if (x > 3) return 1; return 0; }\n"
UNPROFILED = "__attribute__((no_profile_instrument_function))"


def load_files(files, tmp_path, **options):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    (scratch := tmp_path / "scratch").mkdir()
    sources = tuple(tmp_path / name for name in files if not name.endswith(".h"))
    return load_program(frontend_settings(Options(sources=sources, **options)), scratch)


def hidden(program):
    assert all(each.kind == "function" and each.hides_goals for each in program.omissions)
    return [(each.subject, os.path.basename(each.file)) for each in program.omissions]


@pytest.mark.parametrize(
    "name",
    ["my gear.c", "c++.c", "café.c", 'q"uo\'te.c', "back\\slash.c", "a;b:c.c", "a,b(1)$#%@.c",
     os.fsdecode(b"caf\xe9.c")],
    ids=ascii,
)  # fmt: skip
def test_a_file_s_name_changes_no_goal(name, tmp_path):
    program = load_files({name: f"static int f{BODY}{MAIN}"}, tmp_path)
    assert [(each.function, each.condition) for each in program.goals] == [("f", "x > 3")] * 2
    assert {os.path.basename(each.position.file) for each in program.goals} == {name}
    assert ((str(tmp_path / name), 1) in program.lines, program.omissions) == (True, ())


@pytest.mark.parametrize("storage", ["", "static"])
@pytest.mark.parametrize(
    ("name", "label"), [("a$b", ""), ("größe", ""), ("g", "other.name"), ("g", r"\001raw")]
)
def test_a_function_s_name_changes_no_goal(name, label, storage, tmp_path):
    declaration = f'{storage} int {name}(int) __asm__("{label}");' if label else ""
    text = f"{declaration}\n{storage} int {name}{BODY}#define f {name}\n{MAIN}"
    program = load(text, tmp_path)
    assert ([each.function for each in program.goals], program.omissions) == ([name] * 2, ())


def test_files_of_one_base_name_have_their_own_goals(tmp_path):
    files = {
        "a/unit.c": f"static int g{BODY}int f(int x) {{ return g(x); }}",
        "b/unit.c": f"int f(int);\nstatic int g{BODY}int main(void) {{ return f(1) + g(2); }}",
    }
    goals = load_files(files, tmp_path).goals
    assert [(each.position.file[-8:], each.position.line) for each in goals[::2]] == [
        ("a/unit.c", 1),
        ("b/unit.c", 2),
    ]


@pytest.mark.parametrize("name", ["unit.c", "unit.i"])
@pytest.mark.parametrize("marker", ['#line 70 "x y.y"', '# 1 "/usr/include/x.h" 1 3 4'])
def test_a_line_marker_hides_no_goal(marker, name, tmp_path):
    program = load_files({name: f"{marker}\nstatic int f{BODY}{MAIN}"}, tmp_path)
    assert ([each.position.line for each in program.goals], program.omissions) == ([2, 2], ())


@pytest.mark.parametrize(
    ("header", "file"),
    [
        (f"{UNPROFILED} static int f{BODY}", "own.h"),
        (f"{UNPROFILED} __attribute__((nodebug)) static int f{BODY}", "unit.c"),
        (f"#pragma GCC system_header\nstatic int f{BODY}", "own.h"),
        (f'# 1 "made.h" 3\nstatic int f{BODY}', "made.h"),
        (
            "__attribute__((nodebug)) int f(int x) { switch (x) case 1: x++; return x; }",
            "own.h",
        ),
    ],
)
def test_a_function_that_lacks_goals_is_an_omission(header, file, tmp_path):
    program = load_files({"own.h": header, "unit.c": f'#include "own.h"\n{MAIN}'}, tmp_path)
    assert hidden(program) == [("f", file)]


def test_a_function_without_lines_is_an_omission_of_the_line_criterion(tmp_path):
    text = f"__attribute__((nodebug)) int f{BODY}{MAIN}"
    assert hidden(load(text, tmp_path, criterion="line")) == [("f", "program.c")]
    assert hidden(load(text, tmp_path)) == []


def test_a_header_s_function_is_no_omission_if_unused_or_without_branches(tmp_path):
    header = f"#pragma GCC system_header\nstatic inline int g{BODY}"
    header += "static inline int f(int x) { return x; }"
    assert (
        hidden(load_files({"own.h": header, "unit.c": f'#include "own.h"\n{MAIN}'}, tmp_path)) == []
    )


@pytest.mark.parametrize(
    "code", ["if (x > 3) x++;", "x = x > 3 ? 1 : 2;", "switch (x) { case 1: case 2: x++; }"]
)
def test_a_branch_that_loses_its_goal_is_an_omission(code, tmp_path, monkeypatch):
    find = ConditionFinder.outcomes

    def all_but_one(finder):
        found = find(finder)
        finder.located.clear()
        return found[1:]

    monkeypatch.setattr(ConditionFinder, "outcomes", all_but_one)
    (omission,) = load(f"int f(int x) {{\n{code} return x; }}\n{MAIN}", tmp_path).omissions
    assert omission.subject == "f" and "program.c:2:" in omission.reason


EXEMPT = """
#include <assert.h>
#include <complex.h>
#include <ctype.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <vendor.h>
DEFINE(made)
static void release(int *p) {}
inline __attribute__((always_inline)) int inlined(int x) { return x ? x : 1; }
int sum(int n, ...) { va_list l; va_start(l, n); n += va_arg(l, int); va_end(l); return n; }
int f(int n) {
  static void *labels[] = {&&one, &&two};
  _Atomic float total = 0; atomic_int flag = 0; double complex z = n;
  int row[n + 1];
  total += 1; z *= z;
  atomic_compare_exchange_strong(&flag, &n, 1);
  n += atomic_load_explicit(&flag, n);
  for (;;) {
    int held __attribute__((cleanup(release)));
    if (n == 1) break;
    if (n == 2) goto two;
    if (n == 3) continue;
  }
  assert(n > 0 && isdigit(n));
  goto *labels[n & 1];
one:
  return sum(EITHER(n, n > 2), 1) + vendor(n) + made(n) + inlined(n);
two:
  switch (n) { case 5 ... 999: return 1; }
  return 0;
}
"""
VENDOR = f"""
#define EITHER(a, b) ((a) || (b))
#define DEFINE(name) int name(int x) {{ return x ? x : 3; }}
static inline int vendor{BODY}
"""


@pytest.mark.parametrize("criterion", ["branch", "mcdc", "line"])
def test_branches_of_the_compiler_and_of_system_headers_are_exempt(criterion, tmp_path):
    files = {"vendor/vendor.h": VENDOR, "unit.c": EXEMPT + MAIN}
    flags = ("-isystem", str(tmp_path / "vendor"))
    program = load_files(files, tmp_path, compiler_flags=flags, criterion=criterion)
    assert (program.omissions, program.warnings) == ((), ())
    if criterion == "branch":
        assert [each.outcome for each in program.goals].count("default") == 1
        assert len(program.goals) == 2 + 6 + 4 + 2


@x86_only
def test_a_naked_function_is_no_omission(tmp_path):
    text = f'__attribute__((naked)) int f(int x) {{ __asm__("ret"); }}\n{MAIN}'
    assert load(text, tmp_path).omissions == ()


@pytest.mark.parametrize("declaration", ["extern inline int f(int);", "int f(int);"])
def test_an_inline_function_has_goals_where_it_is_declared_extern(declaration, tmp_path):
    files = {
        "f.h": f"inline int f{BODY}",
        "f.c": f'#include "f.h"\n{declaration}\nstatic int unused{BODY}',
        "main.c": f'#include "f.h"\n{MAIN}',
    }
    program = load_files(files, tmp_path)
    assert sorted(goal.function for goal in program.goals) == ["f", "f", "unused", "unused"]
    assert (program.omissions, program.open_world) == ((), ())


def test_an_inline_function_that_gets_no_body_is_an_omission(tmp_path):
    assert hidden(load(f"inline int f{BODY}{MAIN}", tmp_path)) == [("f", "program.c")]
