"""A proof names the assertions, overflows, orders and preconditions that it may rest on.

In each program the line marked `// dead` is unreachable. It rests on the lines marked `// needed`.
The analysis also names those marked `// struck`, which a proof in a variant then strikes out.
"""

import pytest
from premise_support import candidates_and_needs, dead_among, marked, named
from world_support import DEAD, program_of

from pincers.frontend.premises import premises_of
from pincers.ir.text.printer import function_lines
from pincers.results import Premise

MUSL = """_Noreturn void __assert_fail(const char *, const char *, int, const char *);
#define check(x) ((void)((x) || (__assert_fail(#x, __FILE__, __LINE__, __func__), 0)))
"""
NEWLIB = """_Noreturn void __assert_func(const char *, int, const char *, const char *);
#define check(e) ((e) ? (void)0 : __assert_func(__FILE__, __LINE__, __func__, #e))
"""
GLIBC = "#include <assert.h>\n#define check assert\n"

ASSERTIONS = {
    "guard": f"""int x = ANY;
        check(x < 8); // needed
        if (x >= 8) {DEAD}""",
    "over lines": f"""int x = ANY;
        check(x > 0 /* ) */ && // needed
              x < 8 && "small)");
        if (x >= 8) {DEAD}""",
    "either": f"""int x = ANY;
        check(x == 1 || x == 2); // needed
        if (x == 3) {DEAD}""",
    "in a callee": f"int x = ANY; small(x); if (x >= 8) {DEAD}",
    "unrelated": f"""int x = ANY & 7, y = ANY;
        check(y > 0 && y < 9); // struck
        if (x >= 8) {DEAD}""",
    "with a harmless call": f"""int x = ANY & 7;
        check(start()); // struck
        if (x >= 8) {DEAD}""",
    "later or elsewhere": f"""int x = ANY & 7;
        if (x == 2) {{ check(ANY); return 0; }}
        if (x >= 8) {DEAD}
        check(x < 8);""",
    "side effect of a call": f"""
        check(start()); // needed
        if (!started) {DEAD}""",
    "assignment": f"""int x = 0;
        check(++x); // needed
        if (!x) {DEAD}""",
    "fails for every value": f"""int zero = 0;
        check(zero); // needed
        {DEAD}""",
    "code that follows a constant": f"""if (ANY) {{
        check(0); // needed
        {DEAD} }}""",
    "effect of that code": f"""int x = 0; if (ANY) {{
        check(!"never"); // needed
        x = 1; }}
        if (x) {DEAD}""",
    "default of a switch": f"""int x = ANY; switch (x) {{ case 1: break; default:
        check(0); // needed
        }}
        if (x != 1) {DEAD}""",
    "unrelated default": f"""int x = ANY & 7; switch (ANY) {{ case 1: case 2: sink = 1; break;
        case 3: sink = 2; break; default:
        check(!"never"); // struck
        }}
        if (x >= 8) {DEAD}""",
    "constant before a result": f"""int pick(int), x = ANY; if (pick(x) == -1) {DEAD} return 0; }}
        int pick(int x) {{ if (x) return 1;
        check(0); // needed
        return -1;""",
    "constant in a function of its own": f"""void fail(void); if (ANY) {{ fail(); {DEAD} }} }}
        void fail(void) {{
        check(0); // needed
        }} int unused(void) {{""",
    "cannot fail but has an effect": f"""
        check(start() || 1); // needed
        if (!started) {DEAD}""",
    "wrapped": f"""int x = ANY;
        #define REQUIRE(c) do {{ check(c); }} while (0)
        REQUIRE(x < 8); // needed
        if (x >= 8) {DEAD}""",
}
HELPERS = """static int started; static int start(void) { return started = 1; }
static void small(int x) {
  check(x < 8);%s
}
"""

OVERFLOWS = {
    "wrap as a test": f"""int n = ANY;
        if (n + 100 < n) return 0; // needed
        if (n > 2147483547) {DEAD}""",
    "folded product": f"""int x = ANY;
        int twice = x * 2; // needed
        if (twice / 2 > 1 << 30) {DEAD}""",
    "folded comparison": f"""int x = ANY;
        if (x + 1 > x) // needed
          if (x == 2147483647) {DEAD}""",
    "loop that ends by wrapping": f"""unsigned turns = 0;
        for (int i = 2147483646; i > 0; i++) // needed
          if (++turns > 2) {{ {DEAD} break; }}""",
    "negation": f"""int x = ANY; if (x >= 0) return 0;
        if (-x > 0) // needed
          if (x == -2147483647 - 1) {DEAD}""",
    "absolute value": f"""int abs(int), x = ANY;
        if (abs(x) >= 0) // needed
          if (x == -2147483647 - 1) {DEAD}""",
    "through memory and calls": f"""int x = ANY, cell[2];
        put(cell, x - 1); // needed
        if (get(cell) < x && x == -2147483647 - 1) {DEAD}""",
    "through a branch": f"""int x = ANY, rises = 0;
        if (x + 1 > x) rises = 1; // needed
        if (rises && x == 2147483647) {DEAD}""",
    "through a switch": f"""int x = ANY;
        switch (x * 2 / 2) {{ // needed
        case 2000000000: {DEAD} }}""",
    "in range": f"""int x = ANY; if (x < 0 || x > 100) return 0;
        if (x * 3 > 300) // struck
        {DEAD}""",
    "unrelated": f"""int x = ANY & 7, y = ANY;
        y++; if (y * y > 9) sink = y;
        if (x > 7) {DEAD}""",
    "counters": f"""int x = ANY & 7, n = ANY;
        for (int i = 0; i < n; i++) sink += i;
        for (int i = n; i >= 0; i--) sink += i;
        if (x > 7) {DEAD}""",
    "later": f"""int x = ANY; if (x > 7 && x < 3) {DEAD} x++; sink = x;""",
    "narrow and unsigned": f"""short a = ANY, b = ANY; unsigned u = ANY;
        if (a * b + 1 == 2000000000 || u * 2 == 1 || (ANY & 255) + 1 == 0) {DEAD}""",
}
CELLS = """static void put(int *to, int x) { to[1] = x; }
static int get(int *from) { return from[1]; }
"""

ORDERS = {
    "arguments": f"""
        int d = minus(next(), next()); // needed
        if (d == 1) {DEAD}""",
    "operands": f"""
        if (count == next()) // needed
        {DEAD}""",
    "sides of an assignment": f"""int a[2] = {{0, 0}};
        a[count] = next(); // needed
        if (a[0]) {DEAD}""",
    "initialisers": f"""
        int a[2] = {{next(), next()}}; // needed
        if (a[0] == 2) {DEAD}""",
    "through a pointer": f"""int x = 0;
        int d = minus(x, set(&x)); // needed
        if (d == 1) {DEAD}""",
    "inside a condition": f"""
        int d = minus(next() && 1, count); // needed
        if (d == 1) {DEAD}""",
    "sequenced": f"""int d = next() && count; d = (next(), count); count = minus(count, 1);
        if (next() == 7 || d != 2) {DEAD}""",
    "apart": f"""int x = 0, d = minus(next(), set(&x));
        if (d != 1) {DEAD}""",
    "unrelated": f"""int x = ANY & 7; sink = minus(next(), next());
        if (x > 7) {DEAD}""",
}
COUNTING = """static unsigned count; static unsigned next(void) { return ++count; }
static unsigned minus(unsigned a, unsigned b) { return a - b; }
static int set(int *to) { *to = 1; return 0; }
"""


def assert_rests_on(kind, text, tmp_path, **options):
    program = program_of(text, tmp_path, **options)
    (line,) = marked(program, "dead")
    candidates, needs = candidates_and_needs(program, line, tmp_path)
    needed, struck = marked(program, "needed"), marked(program, "struck")
    assert {each.kind for each in candidates} <= {kind}
    assert sorted((each.file, each.line) for each in candidates) == sorted(needed + struck)
    assert sorted((each.file, each.line) for each in needs) == needed


def in_main(body):
    return f"int main(void) {{ {body}\n return 0; }}"


@pytest.mark.parametrize("library", [GLIBC, MUSL, NEWLIB], ids=["glibc", "musl", "newlib"])
@pytest.mark.parametrize("name", ASSERTIONS)
def test_assertions(name, library, tmp_path):
    helpers = HELPERS % (" // needed" if name == "in a callee" else "")
    text = library + helpers + in_main(ASSERTIONS[name])
    assert_rests_on(
        "assert", text, tmp_path, compiler_flags=("-fwrapv",), assume=("whole-program",)
    )


OWN_CHECKS = {
    "abort": 'do { if (!(c)) { puts("failed"); abort(); } } while (0)',
    "endless loop": "if (!(c)) for (;;)",
    "function": "require(c)",
}


@pytest.mark.parametrize("name", OWN_CHECKS)
def test_own_macros_that_depend_on_ndebug(name, tmp_path):
    header = f"""void abort(void); int puts(const char *);
        static void require(int holds) {{ if (!holds) abort(); }}
        #if CHECKED
        #define CHECK(c) {OWN_CHECKS[name]}
        #define LOG(text) puts(text)
        #endif
        #define ALWAYS(c) if (!(c)) abort()"""
    body = f"""int x = ANY; LOG("start"); ALWAYS(x > 0);
        if (x >= 8) {{
        CHECK(x < 8); // needed
        {DEAD} }}"""
    texts = {
        "config.h": "#ifndef NDEBUG\n#define CHECKED 1\n#endif\n",
        "check.h": header,
        "program.c": '#include "config.h"\n#include "check.h"\n' + in_main(body),
    }
    assert_rests_on("assert", texts, tmp_path)


@pytest.mark.parametrize("stop", ["abort();", "for (;;);"])
@pytest.mark.parametrize(("value", "mark"), [("ANY", "needed"), ("ANY & 7", "struck")])
def test_statements_that_depend_on_ndebug(value, mark, stop, tmp_path):
    body = f"""void abort(void); int x = {value};
        #ifndef NDEBUG
        if (x >= 8 || x == 3) {stop} // {mark}
        #endif
        if (x >= 8) {DEAD}"""
    assert_rests_on("assert", in_main(body), tmp_path)


@pytest.mark.parametrize("name", OVERFLOWS)
def test_overflows(name, tmp_path):
    assert_rests_on("overflow", CELLS + in_main(OVERFLOWS[name]), tmp_path)


@pytest.mark.parametrize("name", ORDERS)
def test_orders(name, tmp_path):
    assert_rests_on("evaluation-order", COUNTING + in_main(ORDERS[name]), tmp_path)


@pytest.mark.parametrize("flag", ["-fwrapv", "-fno-strict-overflow"])
def test_a_build_that_wraps_has_no_overflow(flag, tmp_path):
    text = in_main(OVERFLOWS["wrap as a test"].replace("// needed", ""))
    assert_rests_on("overflow", text, tmp_path, compiler_flags=(flag,))


def test_the_code_that_runs_still_wraps(tmp_path):
    text = in_main("int abs(int); sink = abs(ANY + 1) * -ANY + ((long)&sink + 1);")
    printed = "\n".join(function_lines(program_of(text, tmp_path).search.module.functions["main"]))
    assert " add i32 " in printed and "nsw" not in printed and "i1 true" not in printed


def test_a_call_that_no_macro_made_is_no_premise(tmp_path):
    body = f'int x = ANY; if (x > 7) __assert_fail("", "", 1, ""); if (x > 7) {DEAD}'
    assert_rests_on("assert", MUSL + in_main(body), tmp_path)


def test_a_failing_branch_does_not_rest_on_its_own_assertion(tmp_path):
    text = GLIBC + in_main("for (;;) { int x = ANY & 7; check(x >= 0 && x < 8); }")
    proof = program_of(text, tmp_path).proof
    (assertion,) = proof.sites.assertions
    assert assertion.premise.text == "check(x >= 0 && x < 8)"
    assert not premises_of(proof, assertion.failing)


def test_a_function_that_only_cut_off_code_calls_rests_on_the_assertion(tmp_path):
    body = "if (ANY) {\n check(0); // needed\n recover(); }"
    assert_rests_on(
        "assert", f"{GLIBC}static void recover(void) {{{DEAD}}}{in_main(body)}", tmp_path
    )


def test_related_premises_come_first_and_one_is_enough(tmp_path):
    others = "".join(f"check(y != {number});\n" for number in range(5))
    body = f"int x = ANY, y = ANY;\ncheck(x < 8);\n{others} if (x >= 8) {DEAD}"
    program = program_of(GLIBC + in_main(body), tmp_path)
    (line,) = marked(program, "dead")
    (block,) = program.lines[line]
    first, *rest = premises_of(program.proof, [block])[block]
    assert [each.text for each in (first, *rest)] == [
        "check(x < 8)",
        "check(y != 4)",
        "check(y != 3)",
    ]
    variant, dead = dead_among([block], program, tmp_path, kept=[first])
    assert dead and named(variant, line, [block]) == {first}
    assert not dead_among([block], program, tmp_path, kept=rest)[1]


def test_a_precondition_is_named_in_its_function_and_below(tmp_path):
    text = f"""static void set(int rpm) {{ if (rpm < 0) {DEAD} }}
        void speed(int rpm) {{ set(rpm); }} // needed
        void other(unsigned char c) {{ if (c > 255)\nsink = 3; // free\n}}"""
    options = {"functions": ("speed", "other"), "preconditions": ("speed: rpm >= 1234",)}
    program = program_of(text, tmp_path, **options)
    (line,), (free,), (header,) = (marked(program, each) for each in ("dead", "free", "needed"))
    stated = {Premise("precondition", *header, "rpm >= 1234")}
    assert candidates_and_needs(program, line, tmp_path) == (stated, stated)
    assert not named(program.proof, free, program.lines[free])
