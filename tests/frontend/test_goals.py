import pytest
from support import BITS, load, marked_lines, run

from pincers.errors import UsageError

READ = "int __VERIFIER_nondet_int(void);\n#define read __VERIFIER_nondet_int\n"
ONE = [("1", "true"), ("1", "false")]
TRAPS = "(x ? (__builtin_trap(), 1) : y | 1)"


def verdicts(body, tmp_path, before="", **options):
    text = f"{READ}{before}\nint main(void) {{ int x = read(); int y = read();\n{body}\n}}"
    return [(g.condition, g.outcome, g.status) for g in run(text, tmp_path, **options).goals]


def only_dead(found):
    assert {status for *_, status in found} <= {"covered", "unreachable"}
    return [(text, outcome) for text, outcome, status in found if status == "unreachable"]


@pytest.mark.parametrize(
    ("body", "goals", "dead"),
    [
        ("return x > 5 && x > 3;", 4, [("x > 3", "false")]),
        ("return x > 3 || x > 5;", 4, [("x > 5", "true")]),
        ("if (!(x > 5 && !(x < 2))) y++;", 4, [("!(x < 2)", "false")]),
        ("return (x & 2) == 1 ? 2 : 3;", 2, [("(x & 2) == 1", "true")]),
        ("return (x | 1) ?: 7;", 2, [("(x | 1)", "false")]),
        ("if ((x ? y > 1 : y < 0) && y == 1) y++;", 6, [("y == 1", "true")]),
        ("x &= 1; do y++; while (x > 1);", 2, [("x > 1", "true")]),
        ("if (sizeof(char) > 1) y++;", 2, [("sizeof(char) > 1", "true")]),
        ("do { y++; } while (0); while (1) break; return sizeof(x ? 1 : 2);", 0, []),
        ("do { if (x) break; } while (1); for (;;) break;", 2, []),
        ("while (0) y++;", 2, [("0", "true")]),
        ("if (__builtin_expect(0 && x, 0)) y++;", 2, [("__builtin_expect(0 && x, 0)", "true")]),
        (
            "while (0 && x) if (1) return 1;",
            6,
            [("0", "true"), ("x", "true"), ("x", "false"), *ONE],
        ),
        ("if (x) while (y++, 1) break;", 2, []),
        ("return (x ? (__builtin_trap(), 1) : y | 1) && y;", 6, [(TRAPS, "false")]),
        ("return __atomic_load_n(&x, y & 2);", 0, []),
        ("return 0; if (x) y++;", 2, [("x", "true"), ("x", "false")]),
        ("switch (x & 1) { case 0: y++; case 1: y--; }", 3, [("switch (x & 1)", "default")]),
        ("switch (x & 1) { case 2: y++; }", 2, [("case 2", "case")]),
        ("switch (x & 3) { default: y++; case 4 ... 999: y--; }", 2, [("case 4 ... 999", "case")]),
        ("switch (x & 255) { case 0 ... 999: y--; }", 2, [("switch (x & 255)", "default")]),
    ],
)
def test_each_outcome_belongs_to_its_own_condition(body, goals, dead, tmp_path):
    found = verdicts(body, tmp_path)
    assert (len(found), only_dead(found)) == (goals, dead)


@pytest.mark.parametrize("criterion", ["branch", "mcdc"])
@pytest.mark.parametrize(
    "loop",
    [
        "do {} while (1);",
        "do {} while (true);",
        "while (true) {}",
        "for (;;) {}",
        "do {} while (0);",
    ],
)
def test_endless_and_single_loops_have_no_goals(loop, criterion, tmp_path):
    loop = loop.replace("{}", "{ f(); }")
    text = f"#include <stdbool.h>\n#define LOOP {loop}\nvoid f(void) {{}}\n"
    text += f"void g(void) {{ LOOP }}\nint main(void) {{ {loop} }}"
    program = load(text, tmp_path, criterion=criterion)
    assert (program.goals, program.warnings, program.omissions) == ((), (), ())


def test_a_macro_has_goals_at_each_use(tmp_path):
    text = f"{READ}#define POS(v) ((v) > 0 ? (v) : 0)\nint main(void) {{\n  int x = POS(read());\n"
    goals = load(text + "  return POS(x); }", tmp_path).goals
    assert [(g.position[1:], g.condition) for g in goals[::2]] == [
        ((5, 11), "(v) > 0"),
        ((6, 10), "(v) > 0"),
    ]


@pytest.mark.parametrize("bits", BITS)
def test_lines(bits, tmp_path):
    text = """
    #include <stdlib.h>
    int __VERIFIER_nondet_int(void);
    static int unused(int x) {
      return x;                        // unused
    }                                  // brace
    static inline int from_header(int x) { return x; } // inline
    int main(void) {
      int x = __VERIFIER_nondet_int(); // first
      if (0)
        x++;                           // folded
      else                             // else
        x--;                           // other
      if (x == 77) {
        exit(1);                       // exit
        x++;                           // after-exit
      }
      return x;
      x = 2;                           // after-return
    #if 0
      x = 3;                           // skipped
    #endif
    }"""
    marks = marked_lines(text, run(text, tmp_path, bits=bits))
    dead = dict.fromkeys(("unused", "folded", "after-exit", "after-return"), "unreachable")
    unlisted = dict.fromkeys(("brace", "inline", "else", "skipped"))
    assert marks == dead | unlisted | dict.fromkeys(("first", "other", "exit"), "covered")


def test_line_markers_do_not_move_lines(tmp_path):
    text = '# 1 "other.c"\nint n; int main(void) {\n#line 900\n  return n ? 1 : n;\n}\n'
    assert {goal.line for goal in run(text, tmp_path, "program.i").goals} == {4}


ERRORS = f"""{READ}void reach_error(void);
int main(void) {{
  int x = read() & 7;
  if (x == 5) reach_error();
  if (x == 9)
    reach_error();
}}"""


def test_error_criterion(tmp_path):
    result = run(ERRORS, tmp_path, criterion="error")
    assert [(g.line, g.status) for g in result.goals] == [(6, "covered"), (8, "unreachable")]
    assert result.goals[0].test in result.error_tests


def test_line_criterion(tmp_path):
    result = run(ERRORS, tmp_path, criterion="line")
    assert [g.line for g in result.goals if g.status != "covered"] == [8]
    assert len(result.goals) == 5


def test_chosen_goals(tmp_path):
    assert {g.position.line for g in load(ERRORS, tmp_path, goals=("program.c:7",)).goals} == {7}
    with pytest.raises(UsageError, match="no goal on that line"):
        load(ERRORS, tmp_path, goals=("program.c:5",))


def test_unsequenced_reads_are_named(tmp_path):
    text = f"""{READ}int f(int a, int b) {{ return a - b; }}
    int main(void) {{
      int a = read(), b = read() && read();
      return f(read(), a) +
        b + f(read(), read());
    }}"""
    lines = [warning.split(":")[1] for warning in load(text, tmp_path).warnings]
    assert lines == ["7"]


def test_each_edge_of_a_nested_decision_is_a_block_of_its_own(tmp_path):
    text = f"{READ}int main(void) {{ int a = read(); if (a > 8 || (a > 5 || a < 5)) a++; }}"
    program = load(text, tmp_path)
    entered = [successor for block in program.proof.blocks for successor in block.successors]
    assert {entered.count(step) for step in program.search.steps} == {1}


def test_a_line_that_runs_without_code_of_its_own_is_not_dead(tmp_path):
    text = f"""{READ}#define NONE 0
    int same(int x) {{ return x; }}
    int main(void) {{
      int x = read() & 1, y = x < 2 ?
        1 : same(x);                   // first-arm
      y += x > 1 && y ?
        same(x) : NONE;                // second-arm
      y += x > 1 ?
        same(x)                        // dead-arm
        : 0;
      y += _Generic(y, int: 1, default: __builtin_abort());
      return same(
        2);                            // argument
    }}"""
    assert marked_lines(text, run(text, tmp_path)) == {
        "first-arm": "covered",
        "second-arm": "covered",
        "dead-arm": "unreachable",
        "argument": None,
    }
